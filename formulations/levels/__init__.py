"""Level auctions, as a MIP."""
