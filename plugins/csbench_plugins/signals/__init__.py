"""The built-in signals. Each returns the true coefficients x that a solver has to recover."""
