"""Finding what a folder or another installed package offers."""
