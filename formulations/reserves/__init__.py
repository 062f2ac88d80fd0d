"""Reserve prices for identical units, as a MIP."""
