"""Coordinate descent along a falling lam, for penalties whose slope falls linearly from lam to zero.

The slope is lam up to |x| = knee lam, and zero from |x| = gamma lam on. MCP has knee = 0, and SCAD knee = 1.
"""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import adjoint, kernel, norm
from csbench_plugins.solvers._columns import unit_columns

#: Without noise, lam ends at this share of the least value at which x is zero.
_NOISELESS = 1e-6
#: Each stage has `_LOWER` times the lam of the last, and is solved to `_STAGE_TOL` lam.
_LOWER, _STAGE_TOL = 0.85, 0.01

#: lam, knee and gamma.
Penalty = tuple[float, float, float]


@kernel
def threshold(size: float, penalty: Penalty) -> float:
    """The t >= 0 that minimises (t - size)^2 / 2 + penalty(t)."""
    lam, knee, gamma = penalty
    if size <= (1 + knee) * lam:
        return max(size - lam, 0.0)
    if size < gamma * lam:
        return ((gamma - knee) * size - gamma * lam) / (gamma - knee - 1)
    return size


@kernel
def _sweep(
    columns: np.ndarray, among: np.ndarray, x: np.ndarray, residual: np.ndarray, penalty: Penalty
) -> float:
    """Minimise over each of these entries in turn. Returns the largest move."""
    largest = 0.0
    for j in among:
        column, target = columns[j], x[j]
        for i in range(len(residual)):
            target += column[i].conjugate() * residual[i]
        size = abs(target)
        new = target * (threshold(size, penalty) / max(size, 1e-300))
        move = new - x[j]
        if move != 0:
            for i in range(len(residual)):
                residual[i] -= move * column[i]
            x[j], largest = new, max(largest, abs(move))
    return largest


def descend(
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
    """A stationary point of |A x - y|^2 / 2 + penalty, on unit columns."""
    A, scale = unit_columns(A)
    columns, back, n = np.ascontiguousarray(A.T), adjoint(A), len(scale)
    x, residual = np.zeros(n, y.dtype), y.copy()
    largest = float(np.abs(back(y)).max())
    lam = lam or max((noise_std or 0.0) * math.sqrt(math.log(n)), _NOISELESS * largest)
    if largest <= lam:
        return csbench.Recovery(x, iterations=0, products=1, converged=True)
    stages = np.geomspace(largest, lam, 1 + math.ceil(math.log(lam / largest, _LOWER)))[1:].tolist()
    norms, products = list[float](), 1.0
    for done, level in enumerate(stages):
        left = len(stages) - done
        enough = level * (_STAGE_TOL if left > 1 else tol)
        moved, converged = 0.0, False
        # A stage gets only a share of the sweeps left, so that the last lam is always reached.
        for sweep in range((max_iterations - len(norms)) // min(left, 8)):
            if moved <= enough:  # These entries have settled, so see whether others want to leave zero.
                wanting = (np.abs(back(residual)) > level + enough) & (x == 0)
                among = np.flatnonzero(wanting | (x != 0))
                products += 1
                if converged := sweep > 0 and not wanting.any():
                    break
            moved = _sweep(columns, among, x, residual, (level, knee, gamma))
            norms.append(norm(residual))
            products += 2 * len(among) / n
            if callback:
                callback(x * scale, products=round(products))
    return csbench.Recovery(
        x * scale,
        iterations=len(norms),
        products=round(products),
        converged=converged,
        trace={"residual": norms},
    )
