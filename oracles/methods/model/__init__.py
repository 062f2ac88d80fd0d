"""Solving a user's model without joining its rounds."""
