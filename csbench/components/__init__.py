"""Decorators, hooks, the registry, and the hash of a plugin's code."""
