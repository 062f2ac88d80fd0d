"""Multi-unit allocation, as a MIP."""
