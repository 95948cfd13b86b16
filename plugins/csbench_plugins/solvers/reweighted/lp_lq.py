"""The solver `lp-lq`: an lp penalty with an lq misfit, from Majumdar and Ward (2009).

The lq misfit is meant for noise that need not be Gaussian. Numbers in parentheses are equations of the
paper, and the steps are those of the algorithm in its Section 2.4.
"""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count, Factor, Positive, norm
from csbench_plugins.solvers._schedules import ROUNDING_MARGIN
from csbench_plugins.solvers.reweighted._early_stopped_cg import EarlyStoppedCg

#: x is at a fixed point if its last step was below this fraction of its norm.
_SETTLED_STEP = 1e-3
#: A fixed point whose residual is this fraction of y or more may be a stall, in which cross-validation ends
#: every fit too soon. It does not count as convergence.
_STALLED_RESIDUAL = 0.5
#: By default, one fit may take m/4 conjugate-gradient steps, or this many if that is more.
_MIN_CG_STEPS = 10


@csbench.solver(matrix_free=True, complex_data=True, cite="Majumdar & Ward 2009")
def lp_lq(
    A: Any,
    y: np.ndarray,
    *,
    p: Annotated[float, Gt(0), Le(2)] = 0.6,
    q: Positive = 2.0,
    delta_first: Positive = 1.0,
    delta_last: Positive = 1e-4,
    factor: Factor = 0.5,
    shrink: Literal["always", "on-progress"] = "always",
    cg_steps: Count | None = None,
    max_iterations: Count = 100,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Least lp norm with a small lq misfit, regularised by stopping conjugate gradients early.

    The problem is

        minimise  |x|_p  subject to  a small |y - A x|_q.

    Each iteration scales the columns of A by (|x| + delta)^(1 - p/2), and the rows by
    (|y - A x| + delta)^(q/2 - 1). It then fits y by conjugate gradients from zero, until the score of
    generalised cross-validation begins to rise. So the solver needs no noise level. It does not resist
    impulsive noise, but `lp-lq-direct` does. It has `converged` if delta reached its end, the last iteration
    moved x by less than 1e-3 of its norm, and the residual is less than half of y.

    Departures from print:
    - The paper scales the columns by the penalty's weights, where its derivation needs their inverses. It
      scales y by a matrix that it never defines, which is read as the weights of the rows.
    - The printed delta starts at 0, and is added before magnitudes are taken, so it bounds no weight. Here
      it starts positive, and is added afterwards. By default it halves in every iteration. The paper's
      schedule is `factor=0.1, delta_last=1e-6, shrink="on-progress"`.
    - Cross-validation divides the weighted squared residual by (m - steps)^2. The paper has the unweighted
      residual, and n in place of m.
    - For q > 2 the update is damped by 1/(q - 1). Without that, it oscillates.
    - The minimum is local, as the paper allows beside its algorithm. Earlier it argues for a global minimum
      because the penalty is quasi-convex. But for p < 1 the penalty is higher at (1/2, 1/2) than at (1, 0)
      and (0, 1), so it is not quasi-convex.

    Parameters
    ----------
    p
        The power in the penalty on x.
    q
        The power in the misfit. Below 2 it gives large residuals less weight, and above 2 more.
    delta_first, delta_last
        The first smoothing, and the smoothing below which the solver ends. For x they are fractions of the
        first fit's largest entry, and for the residual they are fractions of the root mean square of y.
    factor
        The number by which delta is multiplied when it shrinks.
    shrink
        Whether delta shrinks `always`, or only `on-progress`, which is when the lq misfit has fallen.
    cg_steps
        The largest number of conjugate-gradient steps in one fit. By default it is m/4, and at least 10.
    max_iterations
        The largest number of iterations.
    """
    m, n = A.shape
    # Conjugate gradients square their numbers, which would overflow on very large data.
    y_scale = float(np.abs(y).max()) or 1.0
    y = y / y_scale
    y_rms = norm(y) / math.sqrt(m)
    conjugate_gradients = EarlyStoppedCg(A, y, cg_steps or max(m // 4, _MIN_CG_STEPS))
    damping = update_damping(q)

    # Initialisation: fit y without weights.
    fit = conjugate_gradients.solve(np.ones(n), np.ones(m))
    x = fit.x
    residual = fit.residual
    peak = np.abs(x).max()
    if peak == 0:
        return csbench.Recovery(x, iterations=0, products=conjugate_gradients.products, converged=not y.any())
    misfit = float(np.linalg.norm(residual / y_rms, q))

    step = x
    delta = delta_first
    lowest_delta = delta_last * (1 - ROUNDING_MARGIN)
    misfits: list[float] = []
    while delta >= lowest_delta and len(misfits) < max_iterations:
        # Step 1: compute the weights (11) and (14). These arrays hold the squares of the scale factors.
        column_weights = (np.abs(x) / peak + delta) ** (2 - p)
        row_weights = _row_weights(np.abs(residual) / y_rms + delta, q)

        # Steps 2 to 5: solve the weighted problem (18) by conjugate gradients that stop early.
        fit = conjugate_gradients.solve(column_weights, row_weights)
        step = damping * (fit.x - x)
        x = x + step
        residual = residual + damping * (fit.residual - residual)
        if callback:
            callback(y_scale * x, products=conjugate_gradients.products)

        # Step 6: shrink delta.
        previous_misfit = misfit
        misfit = float(np.linalg.norm(residual / y_rms, q))
        misfits.append(y_scale * y_rms * misfit)
        if shrink == "always" or misfit < previous_misfit:
            delta *= factor

    has_settled = delta < lowest_delta and norm(step) < _SETTLED_STEP * norm(x)
    fits_the_data = norm(residual) < _STALLED_RESIDUAL * norm(y)
    return csbench.Recovery(
        y_scale * x,
        iterations=len(misfits),
        products=conjugate_gradients.products,
        converged=has_settled and fits_the_data,
        trace={"misfit": misfits},
    )


def update_damping(q: float) -> float:
    """Return the fraction of each update to take. For q > 2, the whole update would make x oscillate."""
    return 1 / max(1.0, q - 1)


def _row_weights(smoothed_residuals: np.ndarray, q: float) -> np.ndarray:
    """Return the smoothed residuals to the power q - 2, scaled so that the largest weight is 1."""
    heaviest = smoothed_residuals.max() if q > 2 else smoothed_residuals.min()
    return (smoothed_residuals / heaviest) ** (q - 2)
