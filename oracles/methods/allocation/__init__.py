"""The exact knapsack: `items.py` restates an allocation in integers, and `search.py` runs `states.py` on it."""
