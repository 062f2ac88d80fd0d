"""A relaxation for any problem that can draw a round's payoff as a diagram. docs/branching.md gives the mathematics."""
