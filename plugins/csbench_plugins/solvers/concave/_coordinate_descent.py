"""One sweep of coordinate descent, for the solvers `mcp` and `scad`.

Both penalties are described by three numbers: lam, knee and gamma. As a function of |x_i|, the slope of the
penalty is lam up to knee * lam. It then falls linearly, and is zero from gamma * lam on. MCP has knee = 0,
and SCAD has knee = 1.
"""

import numpy as np

from csbench.toolkit import kernel

#: A floor under a magnitude that is used as a divisor.
_TINY = 1e-300


@kernel
def threshold(magnitude: float, lam: float, knee: float, gamma: float) -> float:
    """Return the t >= 0 that minimises (t - magnitude)^2 / 2 + penalty(t)."""
    if magnitude <= (1 + knee) * lam:
        # Here the penalty is that of the lasso, and the answer is soft thresholding.
        return max(magnitude - lam, 0.0)
    if magnitude < gamma * lam:
        # Here the penalty's slope is falling, and so is the shrinkage.
        return ((gamma - knee) * magnitude - gamma * lam) / (gamma - knee - 1)
    return magnitude


@kernel
def coordinate_sweep(
    columns: np.ndarray,
    indices: np.ndarray,
    x: np.ndarray,
    residual: np.ndarray,
    lam: float,
    knee: float,
    gamma: float,
) -> float:
    """Minimise the objective over each of these entries of x in turn, and return the largest move.

    Row j of `columns` is column j of A, which must have unit length. `residual` is y - A x, and is updated
    along with x.
    """
    largest_move = 0.0
    for j in indices:
        column = columns[j]

        # Without the penalty, the best value of this entry would be x_j + column^H residual.
        unpenalised = x[j]
        for i in range(len(residual)):
            unpenalised += column[i].conjugate() * residual[i]

        # The penalty shrinks the magnitude of that value, and keeps its sign or phase.
        magnitude = abs(unpenalised)
        new_value = unpenalised * (threshold(magnitude, lam, knee, gamma) / max(magnitude, _TINY))

        move = new_value - x[j]
        if move != 0:
            for i in range(len(residual)):
                residual[i] -= move * column[i]
            x[j] = new_value
            largest_move = max(largest_move, abs(move))
    return largest_move
