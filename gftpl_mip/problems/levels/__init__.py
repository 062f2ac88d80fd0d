"""Level auctions."""
