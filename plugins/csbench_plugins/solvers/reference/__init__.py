"""Least-squares baselines, which show the worst and the best that a sparse solver should achieve."""
