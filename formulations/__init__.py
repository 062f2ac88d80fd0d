"""Mixed-integer programs: history in, solver-neutral model out, values back to an action."""
