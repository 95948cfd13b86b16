"""Majumdar and Ward's lp penalty with an lq misfit, for noise that need not be Gaussian."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from annotated_types import Gt, Le

import csbench
from csbench.toolkit import Count, Factor, Positive, norm
from csbench_plugins.solvers._columns import unit_columns
from csbench_plugins.solvers._continuation import Callback, shrinking
from csbench_plugins.solvers.reweighted._early_stopping import EarlyStoppedFit
from csbench_plugins.solvers.reweighted._weighted import WeightedLeastSquares, squares

CITE = "Majumdar & Ward 2009"
Exponent = Annotated[float, Gt(0), Le(2)]
#: The median magnitude of a standard normal variable.
NORMAL_MEDIAN = 0.6745
#: `lp-lq` is at a fixed point if its last step was under this share of x.
SETTLED = 1e-3
#: A fixed point that leaves this share of y may be a stall, where cross-validation ends each fit too soon.
UNFITTED = 0.5


@csbench.solver(matrix_free=True, complex_data=True, cite=CITE)
def lp_lq(
    A: Any,
    y: np.ndarray,
    *,
    p: Exponent = 0.6,
    q: Positive = 2.0,
    delta_first: Positive = 1.0,
    delta_last: Positive = 1e-4,
    factor: Factor = 0.5,
    shrink: Literal["always", "on-progress"] = "always",
    cg_steps: Count | None = None,
    max_iterations: Count = 100,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Least lp norm with a small lq misfit, regularised by stopping conjugate gradients early.

    Each iteration scales the columns of A by (|x| + delta)^(1 - p/2) and the rows by
    (|y - A x| + delta)^(q/2 - 1), then fits y by conjugate gradients from zero until generalised
    cross-validation turns upward. It needs no noise level. It does not resist impulses; `lp-lq-direct` does.
    It has `converged` if delta reached its end, the last iteration moved x by under 1e-3 of its length, and
    the residual is under half of y.

    Departures from print:
    - The paper scales the columns by the penalty's weights, where its derivation needs their inverses. It
      scales y by a matrix that it never defines, which is read as the rows' weights.
    - The printed delta starts at 0 and is added before magnitudes are taken, so it bounds no weight. Here it
      starts positive and is added after. By default it halves in every iteration; the paper's schedule is
      `factor=0.1, delta_last=1e-6, shrink="on-progress"`.
    - Cross-validation divides the weighted squared residual by (m - steps)^2. The paper has the plain
      residual and n.
    - For q > 2 the update is damped by 1/(q - 1), without which it oscillates.
    - The minimum is local, as the paper allows beside its algorithm. Earlier it argues for a global one from
      a quasi-convex penalty, but for p < 1 the penalty is higher at (1/2, 1/2) than at (1, 0) and (0, 1).

    Parameters
    ----------
    p
        The power in the penalty on x.
    q
        The power in the misfit. Under 2 it discounts large residuals, and over 2 it stresses them.
    delta_first, delta_last
        The first smoothing, and the one below which it ends: shares of the first fit's largest entry for x,
        and of the root mean square of y for the residual.
    factor
        What delta is multiplied by when it shrinks.
    shrink
        Whether delta shrinks `always`, or only `on-progress`, when the lq misfit has fallen.
    cg_steps
        The most conjugate-gradient steps in one fit. By default it is m/4, and at least 10.
    max_iterations
        The most iterations.
    """
    (m, n), unit = A.shape, float(np.abs(y).max()) or 1.0
    y = y / unit  # The fit squares its numbers, which would overflow on large data.
    fit = EarlyStoppedFit(A, y, cg_steps or max(m // 4, min(m, 10)))
    x, residual = fit(np.ones(n), np.ones(m))
    peak, rms = np.abs(x).max(), norm(y) / math.sqrt(m)
    if not peak:
        return csbench.Recovery(x, iterations=0, products=fit.products, converged=not y.any())
    share, delta, misfits = 1 / max(1.0, q - 1), delta_first, [float(np.linalg.norm(residual / rms, q))]
    step = x
    while delta >= delta_last * (1 - 1e-9) and len(misfits) <= max_iterations:
        rows = np.abs(residual) / rms + delta
        rows = (rows / (rows.max() if q > 2 else rows.min())) ** (q - 2)
        new_x, new_residual = fit((np.abs(x) / peak + delta) ** (2 - p), rows)
        step = share * (new_x - x)
        x, residual = x + step, residual + share * (new_residual - residual)
        if callback:
            callback(unit * x, products=fit.products)
        misfits.append(float(np.linalg.norm(residual / rms, q)))
        if shrink == "always" or misfits[-1] < misfits[-2]:
            delta *= factor
    settled = delta < delta_last * (1 - 1e-9) and norm(step) < SETTLED * norm(x)
    return csbench.Recovery(
        unit * x,
        iterations=len(misfits) - 1,
        products=fit.products,
        converged=settled and norm(residual) < UNFITTED * norm(y),
        trace={"misfit": [unit * rms * misfit for misfit in misfits[1:]]},
    )


@csbench.solver(complex_data=True, cite=CITE)
def lp_lq_direct(
    A: np.ndarray,
    y: np.ndarray,
    *,
    p: Exponent = 0.6,
    q: Positive = 0.6,
    lam: Positive | None = None,
    delta_first: Positive = 1.0,
    delta_last: Positive = 1e-4,
    factor: Factor = 0.5,
    passes: Count = 3,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """Least lam |x|_p^p / p + |y - A x|_q^q / q, solved directly; with q < 1 it ignores outliers in y.

    From zero it iterates x = diag(a) A^H (A diag(a) A^H + lam diag(b))^-1 y, with
    a = (|x|^2 + delta^2)^(1 - p/2) and b = (|y - A x|^2 + delta^2)^(1 - q/2). That is the paper's closed
    form, as a system of order m. The schedule is fixed and nothing is tested, so `converged` is None.

    The paper states this form but runs only `lp-lq`, so the choices here are not from print:
    - `lam` and delta apply after A is scaled to columns of unit length, and y by a robust estimate of
      its standard deviation.
    - q is 0.6, which discounts outliers. The paper's q is a whole number.
    - For q > 2 the update is damped as in `lp-lq`.

    Parameters
    ----------
    p
        The power in the penalty on x.
    q
        The power in the misfit. Under 2 it discounts large residuals, and over 2 it stresses them.
    lam
        The weight of the penalty. By default it is 1 up to q = 0.6 and 0.01^(q - 0.6) beyond, which gives a
        residual of 1% the same weight at every q.
    delta_first, delta_last
        The first smoothing, and the one at or below which it ends.
    factor
        What delta is multiplied by when it shrinks.
    passes
        The iterations for each delta.
    """
    x = np.zeros(A.shape[1], y.dtype)
    if not y.any():
        return csbench.Recovery(x, iterations=0, converged=True)
    lam, size = lam or 0.01 ** max(q - 0.6, 0), np.abs(y)
    unit = np.median(size[size > 1e-12 * size.max()]) / NORMAL_MEDIAN
    (A, factors), y = unit_columns(A), y / unit
    solve, residual, share, misfits = WeightedLeastSquares(A, y), y, 1 / max(1.0, q - 1), []
    for delta in np.repeat(list(shrinking(delta_first, delta_last, factor)), passes):
        spread = (squares(x) + delta**2) ** (1 - p / 2)
        slack = lam * (squares(residual) + delta**2) ** (1 - q / 2)
        x += share * (solve(spread, slack) - x)
        residual = y - A.dot(x)
        misfits.append(unit * norm(residual))
        if callback:
            callback(x * (unit * factors), products=solve.products + len(misfits))
    count = len(misfits)
    return csbench.Recovery(
        x * (unit * factors), iterations=count, products=solve.products + count, trace={"residual": misfits}
    )
