"""Reserve prices for identical units."""
