"""The built-in metrics. Each scores the answer of a solver, or returns None if it does not apply."""
