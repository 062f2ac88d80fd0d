"""The readers of LP and MPS files. docs/model-files.md states their rules."""
