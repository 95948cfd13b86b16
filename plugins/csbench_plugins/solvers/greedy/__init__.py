"""Greedy solvers, which build or revise a support of k columns."""
