"""Loops that numba compiles, and their code on disk."""
