"""Methods for a user's model: moves, and solving it without joining its rounds."""
