"""The solvers `mcp` and `scad`: least squares with a folded concave penalty, by coordinate descent.

Both penalties act like the lasso on small entries, and leave large entries unbiased. They differ only in
their thresholding rule, so they share the main loop at the end of this file.
"""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Gt

import csbench
from csbench.toolkit import Count, Positive, adjoint, norm
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers.concave._coordinate_descent import coordinate_sweep

#: Without noise, the default lambda is this fraction of the smallest lambda at which x is zero.
_NOISELESS_RELATIVE_LAM = 1e-6
#: Each stage has about this fraction of the lambda of the stage before it.
_LAM_RATIO = 0.85
#: The tolerance of every stage but the last, as a fraction of that stage's lambda.
_INTERMEDIATE_TOL = 0.01
#: A stage may use an equal share of the remaining sweeps, reckoned as if at most this many stages were left.
_MAX_SHARES = 8


@csbench.solver(cite="Zhang 2010; Breheny & Huang 2011", complex_data=True)
def mcp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    gamma: Annotated[float, Gt(1)] = 3.0,
    tol: Positive = 1e-4,
    max_iterations: Count = 20_000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least squares with the minimax concave penalty, whose slope is max(lam - |x| / gamma, 0).

    After the columns of A are scaled to unit length, it solves

        minimise  |A x - y|^2 / 2 + sum_i P(|x_i|),  where  P'(t) = max(lam - t / gamma, 0).

    The minimum is local. It is the one that coordinate descent follows as lambda decreases from max|A'y|,
    as in Breheny & Huang. Zhang follows that path exactly.

    Parameters
    ----------
    lam
        The penalty's slope at zero. The default is noise_std sqrt(log n), or 1e-6 max|A'y| without noise.
    gamma
        Entries above gamma lam are not shrunk. Near 1 this gives hard thresholding, and a large gamma gives
        the lasso.
    tol
        The solver has converged when no entry, set alone to its best value, moves by more than this
        fraction of lam.
    max_iterations
        The largest number of sweeps over the nonzero entries, in all stages together.
    """
    return _pathwise_coordinate_descent(
        A,
        y,
        knee=0.0,
        gamma=gamma,
        lam=lam,
        noise_std=noise_std,
        tol=tol,
        max_iterations=max_iterations,
        callback=callback,
    )


@csbench.solver(cite="Fan & Li 2001; Breheny & Huang 2011", complex_data=True)
def scad(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    a: Annotated[float, Gt(2)] = 3.7,
    tol: Positive = 1e-4,
    max_iterations: Count = 20_000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least squares with the smoothly clipped absolute deviation, whose slope is lam up to |x| = lam.

    After the columns of A are scaled to unit length, it solves

        minimise  |A x - y|^2 / 2 + sum_i P(|x_i|).

    The slope P'(t) is lam up to t = lam. From there it falls linearly, and reaches zero at t = a lam. The
    method is that of `mcp`. Fan & Li iterate on local quadratic approximations instead.

    Parameters
    ----------
    lam
        The penalty's slope at zero. The default is noise_std sqrt(log n), or 1e-6 max|A'y| without noise.
    a
        Entries above a lam are not shrunk. A large value gives the lasso.
    tol
        The solver has converged when no entry, set alone to its best value, moves by more than this
        fraction of lam.
    max_iterations
        The largest number of sweeps over the nonzero entries, in all stages together.
    """
    return _pathwise_coordinate_descent(
        A,
        y,
        knee=1.0,
        gamma=a,
        lam=lam,
        noise_std=noise_std,
        tol=tol,
        max_iterations=max_iterations,
        callback=callback,
    )


def _pathwise_coordinate_descent(
    A: np.ndarray,
    y: np.ndarray,
    *,
    knee: float,
    gamma: float,
    lam: float | None,
    noise_std: float | None,
    tol: float,
    max_iterations: int,
    callback: Callable[..., object] | None,
) -> csbench.Recovery:
    """Find a stationary point by coordinate descent, lowering lambda in stages from where x is zero.

    The penalty's slope is lam up to |x_i| = knee * lam, and falls linearly to zero at gamma * lam.
    """
    n = A.shape[1]
    A, column_factors = unit_columns(A)
    columns = np.ascontiguousarray(A.T)
    apply_adjoint = adjoint(A)
    x = np.zeros(n, y.dtype)
    residual = y.copy()

    lam_max = float(np.abs(apply_adjoint(y)).max())  # At this lambda or above, the answer is zero.
    products = 1.0
    lam_for_noise = (noise_std or 0.0) * math.sqrt(math.log(n))
    lam = lam or max(lam_for_noise, _NOISELESS_RELATIVE_LAM * lam_max)
    if lam_max <= lam:
        return csbench.Recovery(x, iterations=0, products=1, converged=True)
    path = _lam_path(lam_max, lam)

    residual_norms: list[float] = []
    for stage, stage_lam in enumerate(path):
        stages_left = len(path) - stage
        stage_tol = stage_lam * (_INTERMEDIATE_TOL if stages_left > 1 else tol)
        # A stage gets only a share of the remaining sweeps, so that the last lambda is always reached.
        max_sweeps = (max_iterations - len(residual_norms)) // min(stages_left, _MAX_SHARES)

        converged = False
        largest_move = 0.0
        for sweep in range(max_sweeps):
            # At the start, and whenever the active entries have settled, look for zeros that should enter.
            if largest_move <= stage_tol:
                correlations = np.abs(apply_adjoint(residual))
                products += 1
                entering = (correlations > stage_lam + stage_tol) & (x == 0)
                if sweep > 0 and not entering.any():
                    converged = True
                    break
                active = np.flatnonzero(entering | (x != 0))

            # Minimise over each active entry in turn.
            largest_move = coordinate_sweep(columns, active, x, residual, stage_lam, knee, gamma)
            products += 2 * len(active) / n

            residual_norms.append(norm(residual))
            if callback:
                callback(x * column_factors, products=round(products))

    return csbench.Recovery(
        x * column_factors,
        iterations=len(residual_norms),
        products=round(products),
        converged=converged,
        trace={"residual": residual_norms},
    )


def _lam_path(lam_max: float, lam: float) -> list[float]:
    """Return the lambda of each stage: a geometric sequence from just below `lam_max` down to `lam`."""
    stage_count = math.ceil(math.log(lam / lam_max, _LAM_RATIO))
    return np.geomspace(lam_max, lam, stage_count + 1)[1:].tolist()
