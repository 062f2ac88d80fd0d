"""Oracles with no proof of their own. Each file's `ORACLE` is offered under the file's name."""
