"""Fitting a tree, with any oracle of the base problem in its leaves."""
