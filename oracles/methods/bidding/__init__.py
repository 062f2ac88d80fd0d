"""Methods made for bidding."""
