"""NRAL0."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive
from csbench_plugins.solvers._continuation import Stage, minimize, shrinking
from csbench_plugins.solvers._directions import Bfgs
from csbench_plugins.solvers._line_search import fletcher
from csbench_plugins.solvers._objectives import Constrained
from csbench_plugins.solvers._penalties import Reweighted


class _ReweightedCount(Reweighted):
    """The Gaussian count, whose weights are 1 at first and follow x from then on (2.9)."""

    def __init__(self, n: int) -> None:
        super().__init__(n, 0.0)
        self._started = False

    def gradient(self, x: np.ndarray, plus: np.ndarray, out: np.ndarray) -> None:
        if self._started:
            self.reweight(x)
        self._started = True
        super().gradient(x, plus, out)


@csbench.solver(cite="Pant 2012, Table 2.1", matrix_free=True)
def nral0(
    A: Any,
    y: np.ndarray,
    *,
    sigma_first: Positive | None = None,
    sigma_last: Positive | None = None,
    factor: Factor = 1 / 3,
    margin: NonNegative | None = None,
    offset: Positive | None = None,
    steps: Count = 50,
    tol: NonNegative | None = None,
) -> csbench.Recovery:
    """Null-space reweighted approximate l0, by BFGS, for exact measurements.

    Minimises sum w_i (1 - exp(-x_i^2 / 2 sigma^2)) subject to A x = y, with w_i = 1 / (|x_i| + `offset`)
    renewed at every step. Sigma starts `margin` above the largest entry of the shortest solution and
    falls by `factor`. Matrix-free if the rows are orthogonal and of one length.

    Departures from print: the offset is the table's epsilon, not the tau of 2.9. By default the margin
    (0.01), the offset (0.09) and the last sigma are relative to that largest entry, and the last sigma
    is 1e-5, because 1e-4 leaves near misses.
    """
    n = A.shape[1]
    penalty = _ReweightedCount(n)
    objective = Constrained(A, y, penalty)
    peak = objective.peak
    penalty.offset, penalty.unit = (offset, 1.0) if offset else (0.09 * peak, peak)
    first = sigma_first or peak + (0.01 * peak if margin is None else margin)
    sigmas = () if objective.solved else shrinking(first, sigma_last or 1e-5 * peak, factor)
    schedule = (Stage(sigma, sigma**2, steps) for sigma in sigmas)
    return minimize(objective, schedule, Bfgs(n, penalty), fletcher(20), tol)
