"""Reading users' files, and saved state."""
