"""Solver back ends."""
