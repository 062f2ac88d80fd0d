"""The MIP for a small decision tree."""
