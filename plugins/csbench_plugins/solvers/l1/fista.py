"""The lasso by accelerated proximal gradients."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint
from csbench_plugins.solvers._whitening import whitened
from csbench_plugins.solvers.l1._descent import Descent, column_squares
from csbench_plugins.solvers.l1._log import Log
from csbench_plugins.solvers.l1._penalty import Penalty, Weights, penalized

#: Without noise, lam is this share of the least value at which x is zero.
_NOISELESS = 1e-6
#: A stage ends when its optimality conditions hold to `_STAGE_TOL` lam; the next has `_LOWER` times its lam.
_STAGE_TOL, _LOWER = 0.01, 0.2


def largest_lam(A: Any, y: np.ndarray, penalty: Penalty) -> float:
    return float(penalty.pulls(adjoint(A)(y)).max())


def default_lam(A: Any, noise_std: float | None, largest: float) -> float:
    m, n = A.shape
    level = noise_std * math.sqrt(column_squares(A).mean() * max(1, math.log(n / m))) if noise_std else 0.0
    return max(level, _NOISELESS * largest) or 1.0


@csbench.solver(
    cite="Beck & Teboulle 2009; O'Donoghue & Candes 2015",
    matrix_free=True,
    complex_data=True,
    added=("weights", "nonnegative", "whiten"),
)
def fista(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    tol: Positive = 1e-3,
    max_iterations: Count = 5000,
    weights: Weights | None = None,
    nonnegative: bool = False,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The lasso, min |A x - y|^2 / 2 + lam |x|_1, by FISTA with restarts and continuation.

    Departures from Beck & Teboulle, none of which changes the minimiser: momentum restarts when it
    points uphill (O'Donoghue & Candes); lam falls in stages from max|A'y|; the backtracked step may
    grow again; and each entry's step is scaled to its column's length.

    Parameters
    ----------
    lam
        The penalty's factor. Without noise it defaults to 1e-6 max|A'y|, which approaches basis pursuit.
        With noise it is noise_std times the columns' root mean square length, times sqrt(log(n/m)) where
        that exceeds 1.
    tol
        It stops, and has converged, when the optimality conditions hold to this share of lam.
    max_iterations
        The most steps, over all stages.
    weights
        The w of the penalty sum w|x|, as for `bp`: an array, or a file that holds one.
    nonnegative
        Whether x is real and at least zero.
    whiten
        Whether to make the rows orthonormal first, which helps with an ill-conditioned A and nearly exact
        data. The misfit, and so lam, is then that of the new rows.
    """
    log = Log(A, callback)
    if whiten:
        A, y, noise_std = whitened(A, y, noise_std)
    rows, y, penalty = penalized(A, y, weights, nonnegative)
    largest = largest_lam(rows, y, penalty)
    log.spend(rows, 1)
    lam = lam or default_lam(A, noise_std, largest)
    if largest <= (0 if len(penalty.free) else lam):
        return log.recovery(np.zeros(A.shape[1], y.dtype), True)
    count = math.ceil(math.log(lam / largest) / math.log(_LOWER))
    descent = Descent(rows, y, penalty, log)
    for done, level in enumerate(np.geomspace(largest, lam, max(count, 1) + 1)[1:-1].tolist()):
        # A stage gets only a share of the iterations left, so that the last lam is always reached.
        descent.minimise(level, _STAGE_TOL, (max_iterations - log.steps) // min(count - done, 4))
    converged = descent.minimise(lam, tol, max_iterations - log.steps)
    return log.recovery(descent.x, converged)
