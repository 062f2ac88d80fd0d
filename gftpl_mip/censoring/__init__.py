"""Reserves that hide the bids below them. docs/censoring.md gives the arguments."""
