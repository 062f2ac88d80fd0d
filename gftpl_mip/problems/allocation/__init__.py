"""Multi-unit allocation."""
