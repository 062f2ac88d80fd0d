"""Methods for reserves: a bound by passes over the log, branch and bound on it, moves, and a surrogate."""
