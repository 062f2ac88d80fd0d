"""A solver on a model that belongs to no oracle."""
