"""`Answer`: what a solver found, beside the problem that it was asked to solve."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.problems.arrays import read_only
from csbench.problems.problem import Problem


@dataclass(frozen=True, eq=False, slots=True)
class Answer:
    """An estimate of a problem's signal. Both arrays are flat and read-only.

    Attributes
    ----------
    problem
        The problem, whose true signal is known.
    x_hat
        The estimated coefficients.
    signal_hat
        The estimated signal, Psi x_hat.
    """

    problem: Problem
    x_hat: np.ndarray
    signal_hat: np.ndarray

    @classmethod
    def of(cls, problem: Problem, estimate: np.ndarray, domain: str = "coefficients") -> "Answer":
        """Make the answer from its coefficients, or from the flat signal if `domain` is "signal"."""
        estimate = read_only(estimate)
        if problem.basis is None:
            return cls(problem, estimate, estimate)
        if domain == "signal":
            return cls(problem, read_only(problem.to_coefficients(estimate)), estimate)
        return cls(problem, estimate, read_only(problem.to_signal(estimate)))

    def metric_inputs(self, needs_matrix: bool) -> dict[str, Any]:
        """Return the values that a metric may ask for, by their keywords.

        Forming A from Phi and the basis can be slow, so it is left out unless it is needed.
        """
        problem = self.problem
        support = problem.support
        return {
            "x_true": problem.x_true,
            "x_hat": self.x_hat,
            "signal": problem.flat_signal,
            "signal_hat": self.signal_hat,
            "A": problem.A if needs_matrix else None,
            "y": problem.y.copy(),  # Some libraries refuse a read-only array.
            "k": problem.k,
            "support": None if support is None else read_only(support),
            "shape": problem.shape,
            "peak": problem.peak,
        }
