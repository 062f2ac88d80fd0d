"""What several problems are built from."""
