"""Comparing oracles."""
