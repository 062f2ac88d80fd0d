"""What each auction pays, and how it is perturbed. Nothing in this package calls a solver."""
