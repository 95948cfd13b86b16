"""Solvers that minimise total variation."""
