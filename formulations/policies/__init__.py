"""Reserves that depend on features, as a MIP."""
