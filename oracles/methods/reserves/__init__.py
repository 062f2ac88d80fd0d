"""Branch and bound for reserves, which narrows a large log's prices before a solver or in its place."""
