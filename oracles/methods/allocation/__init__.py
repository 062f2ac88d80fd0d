"""Methods for allocation: the exact knapsack, a recursion, moves, and the range of whole bundles."""
