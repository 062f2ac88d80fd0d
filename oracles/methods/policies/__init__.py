"""Methods for policies."""
