"""Continuous prices for unit-demand buyers and unlimited supply: annealing finds them, and `cells.py` bounds them."""
