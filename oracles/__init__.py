"""Offline oracles: a weighted history in, the best action out."""
