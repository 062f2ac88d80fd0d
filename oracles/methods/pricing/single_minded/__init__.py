"""Continuous prices for single-minded buyers and unlimited supply: a walk finds them, and a tree bounds them."""
