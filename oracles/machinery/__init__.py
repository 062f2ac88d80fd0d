"""What the oracles are built from. No user names anything here."""
