"""A learner's state, and writing any file safely."""
