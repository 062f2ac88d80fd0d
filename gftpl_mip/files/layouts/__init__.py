"""Which columns and rows of a table are rounds, names and amounts."""
