"""The rules of each mechanism, and the datasets that perturb it. No solver here."""
