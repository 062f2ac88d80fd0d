"""Tables of cells, and the numbers and names in them."""
