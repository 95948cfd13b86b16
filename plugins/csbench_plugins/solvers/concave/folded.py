"""MCP and SCAD: penalties that act as the lasso on small entries and leave large ones unbiased."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from annotated_types import Gt

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.solvers.concave._descent import descend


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

    The columns are scaled to unit length, and the misfit is |A x - y|^2 / 2. The minimum is local: it is
    the one that coordinate descent follows as lam falls from max|A'y| (Breheny & Huang), where Zhang
    follows the path exactly.

    Parameters
    ----------
    lam
        The penalty's slope at zero. The default is noise_std sqrt(log n), or 1e-6 max|A'y| without noise.
    gamma
        Entries above gamma lam are not shrunk. Near 1 it thresholds hard; a large gamma gives the lasso.
    tol
        It has converged when no entry, moved alone to its best value, moves by over this share of lam.
    max_iterations
        The most sweeps over the nonzero entries, in all stages together.
    """
    return descend(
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

    From there the slope falls linearly, to zero at a lam. The scaling and the method are those of `mcp`,
    where Fan & Li iterate on local quadratic approximations.

    Parameters
    ----------
    lam
        The penalty's slope at zero. The default is noise_std sqrt(log n), or 1e-6 max|A'y| without noise.
    a
        Entries above a lam are not shrunk. A large value gives the lasso.
    tol
        It has converged when no entry, moved alone to its best value, moves by over this share of lam.
    max_iterations
        The most sweeps over the nonzero entries, in all stages together.
    """
    return descend(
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
