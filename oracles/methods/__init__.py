"""A folder for each problem, with the methods that are made for it. `game/methods.py` says how they are found."""
