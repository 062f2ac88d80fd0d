"""Reserve prices in any environment, as a MIP."""
