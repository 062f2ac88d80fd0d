"""From each format of file or frame to a table of cells. `sheets.py` chooses among them."""
