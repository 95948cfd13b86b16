"""The start that the methods constrained to A x = y share."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, orthonormalize


class Feasible:
    """The solutions of A x = y (of least squares, if there are none), as Q x = z with orthonormal rows.

    `shortest` is the minimum-norm solution and `peak` its largest magnitude: the unit of x in which
    defaults are scale-free.
    """

    def __init__(self, A: Any, y: np.ndarray) -> None:
        self.Q, self.z = orthonormalize(A, y)
        self.shortest = adjoint(self.Q)(self.z)
        self.peak = float(np.abs(self.shortest).max())

    def settled(self) -> csbench.Recovery | None:
        """The answer, if it needs no search: zero fits the data, or only one x does."""
        if self.peak and self.Q.shape[0] < self.Q.shape[1]:
            return None
        return csbench.Recovery(self.shortest, iterations=0, converged=True)
