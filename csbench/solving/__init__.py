"""Calling a solver on a problem."""
