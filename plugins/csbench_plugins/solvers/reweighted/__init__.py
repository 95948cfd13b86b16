"""Solvers that replace a nonconvex penalty by a weighted sum of squares, and renew the weights."""
