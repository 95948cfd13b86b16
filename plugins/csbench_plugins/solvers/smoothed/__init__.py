"""Solvers that minimise a smoothed sparsity penalty subject to A x = y."""
