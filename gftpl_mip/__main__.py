"""`python -m gftpl_mip` is the `gftpl` command."""

from gftpl_mip.cli.main import main

if __name__ == "__main__":
    main()
