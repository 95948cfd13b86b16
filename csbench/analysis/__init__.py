"""Queries on results: summaries, transitions, paired tests and theory."""
