"""Reserves that depend on features."""
