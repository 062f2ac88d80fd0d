# The checks of `make lint`, with the tools of the active environment: see CONTRIBUTING.md.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: ruff check --fix --force-exclude
        language: system
        types_or: [python, jupyter]
      - id: ruff-format
        name: ruff format
        entry: ruff format --force-exclude
        language: system
        types_or: [python, jupyter, markdown]
      - id: mypy
        name: mypy
        entry: bash .ci/types
        language: system
        files: ^(gftpl_mip|formulations|oracles|benchmarks)/.*\.py$
        pass_filenames: false
