"""Reserve prices in any environment."""
