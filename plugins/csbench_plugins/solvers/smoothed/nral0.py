"""NRAL0."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Factor, NonNegative, Positive
from csbench_plugins.solvers._continuation import Callback, Descent, Stage, minimize, shrinking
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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Null-space reweighted approximate l0, by BFGS, for exact measurements.

    Minimises sum w_i (1 - exp(-x_i^2 / 2 sigma^2)) subject to A x = y as sigma falls, with
    w_i = 1 / (|x_i| + `offset`) renewed at every step. BFGS, the null space and `converged` are as in
    `ualp`, and the line search is Fletcher's. Matrix-free if the rows are orthogonal and of one length.

    Departures from print:
    - The thesis uses one letter for the weights' offset and for the first sigma's margin. Its experiment
      has two numbers, and the offset is read as the 0.09 and the margin as the 0.01.
    - By default those two and the last sigma are shares of the shortest solution's largest entry, so that
      the scale of the data does not matter. The last sigma is 1e-5, as the printed 1e-4 leaves near misses.

    Parameters
    ----------
    sigma_first, sigma_last
        The first width of the Gaussian, and the one at or below which it ends, in the units of x.
    factor
        What sigma is multiplied by after each stage.
    margin
        Without `sigma_first`, sigma starts this far above the shortest solution's largest entry.
    offset
        What is added to |x_i| in the weights, to keep them finite.
    steps
        The most steps in a stage.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's sigma.
    """
    n = A.shape[1]
    penalty = _ReweightedCount(n)
    objective = Constrained(A, y, penalty)
    peak = objective.peak
    penalty.offset, penalty.unit = (offset, 1.0) if offset else (0.09 * peak, peak)
    first = sigma_first or peak + (0.01 * peak if margin is None else margin)
    sigmas = () if objective.solved else shrinking(first, sigma_last or 1e-5 * peak, factor)
    schedule = (Stage(sigma, sigma**2, steps) for sigma in sigmas)
    return minimize(Descent(objective, tol, callback), schedule, Bfgs(n, penalty), fletcher(20))
