"""Methods for level auctions."""
