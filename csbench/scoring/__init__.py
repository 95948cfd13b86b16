"""Scoring: the metrics of an answer, computed from the problem and the answer alone.

No solver is needed here, so an answer can be scored long after it was found, and many can be scored at once.
"""
