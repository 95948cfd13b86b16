"""Solvers that come from a probabilistic model: message passing and sparse Bayesian learning."""
