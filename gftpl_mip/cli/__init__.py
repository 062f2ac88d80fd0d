"""The `gftpl` command, one file a subcommand."""
