"""Branch and bound, for any problem that can bound a part of its actions."""
