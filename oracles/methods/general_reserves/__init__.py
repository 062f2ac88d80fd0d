"""Methods for reserves in an environment."""
