"""Bidding in simultaneous auctions, as a MIP."""
