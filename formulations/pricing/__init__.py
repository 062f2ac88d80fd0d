"""Item prices, as a MIP."""
