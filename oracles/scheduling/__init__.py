"""Sharing the time limit among parts and methods."""
