"""Solving one part of an instance by its formulation: build, solve, score again."""
