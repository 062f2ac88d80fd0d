"""Looking for better actions, with no proof."""
