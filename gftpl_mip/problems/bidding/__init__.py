"""Bidding in simultaneous auctions."""
