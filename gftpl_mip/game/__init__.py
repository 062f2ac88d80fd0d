"""The vocabulary: problem, history, perturbation, oracle and solution."""
