"""The lasso by accelerated proximal gradients."""

import math
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, column_lengths, forward
from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._linear import probe
from csbench_plugins.solvers._scalars import abs2

#: Without noise, lam is this share of the least value at which x is zero.
_NOISELESS = 1e-6
#: A stage ends when its optimality conditions hold to `_STAGE_TOL` lam; the next has `_LOWER` times its lam.
_STAGE_TOL, _LOWER = 0.01, 0.2
#: The step grows by the first factor each iteration, and shrinks by the second when it was too long.
_LENGTHEN, _SHORTEN = 1.03, 0.6


@kernel
def _shrink(
    v: np.ndarray,
    descent: np.ndarray,
    squares: np.ndarray,
    step: float,
    lam: float,
    x: np.ndarray,
    new: np.ndarray,
) -> tuple[float, float, float]:
    """new = the proximal step from v, in the metric diag(squares).

    Returns the move's squared length; its largest entry as a gradient, which measures
    optimality; and its inner product with new - x, which is negative when momentum works against it.
    """
    length = worst = agreement = 0.0
    for i in range(len(v)):
        scale = step / squares[i]
        u = v[i] + scale * descent[i]
        new[i] = u * (1 - scale * lam / max(abs(u), scale * lam))
        move = new[i] - v[i]
        square = squares[i] * abs2(move)
        length += square
        worst = max(worst, squares[i] * square)
        agreement += squares[i] * (move.conjugate() * (new[i] - x[i])).real
    return length, math.sqrt(worst) / step, agreement


@kernel
def _extrapolate(new: np.ndarray, old: np.ndarray, momentum: float, out: np.ndarray) -> None:
    for i in range(len(new)):
        out[i] = new[i] + momentum * (new[i] - old[i])


@kernel
def _misfit(
    y: np.ndarray, fitted: np.ndarray, before: np.ndarray, residual: np.ndarray
) -> tuple[float, float]:
    """residual = y - fitted. Returns its length, and its squared distance from `before`, less rounding."""
    length = distance = 0.0
    for i in range(len(y)):
        residual[i] = y[i] - fitted[i]
        length += abs2(residual[i])
        distance += abs2(residual[i] - before[i]) - 1e-28 * abs2(y[i])
    return math.sqrt(length), distance


def _column_squares(A: Any) -> np.ndarray:
    """The columns' squared lengths, none zero. An operator's are taken as equal, from one random probe."""
    m, n = A.shape
    if isinstance(A, np.ndarray):
        squares = column_lengths(A) ** 2
        return np.where(squares > 0, squares, squares.mean())
    return np.full(n, m * np.mean(np.abs(A.rmatvec(probe(m, A.dtype))) ** 2))


def _stages(largest: float, lam: float) -> list[float]:
    count = max(1, math.ceil(math.log(lam / largest) / math.log(_LOWER)))
    return np.geomspace(largest, lam, count + 1)[1:].tolist()


class _Iteration:
    """The iterate x and the extrapolated point v. Their residuals move with them, which saves a product."""

    def __init__(self, A: Any, y: np.ndarray, squares: np.ndarray) -> None:
        self.apply, self.back, self.y, self.squares = forward(A), adjoint(A), y, squares
        self.x, self.v = np.zeros((2, len(squares)), y.dtype)
        self.r, self.r_v = np.array([y, y])
        self.step, self.t, self.products = 1.0, 1.0, 0
        self.residuals: list[float] = []

    def minimise(self, lam: float, tol: float, iterations: int) -> bool:
        """Go on, with this lam. Returns whether the optimality conditions came to hold to `tol` lam."""
        new, r_new = np.empty_like(self.x), np.empty_like(self.r)
        for _ in range(iterations):
            worst, agreement = self._proximal_step(lam, new, r_new)
            t = 1.0 if agreement < 0 else self.t
            self.t = (1 + math.sqrt(1 + 4 * t * t)) / 2
            _extrapolate(new, self.x, (t - 1) / self.t, self.v)
            _extrapolate(r_new, self.r, (t - 1) / self.t, self.r_v)
            self.x, new, self.r, r_new = new, self.x, r_new, self.r
            if worst <= tol * lam:
                return True
        return False

    def _proximal_step(self, lam: float, new: np.ndarray, r_new: np.ndarray) -> tuple[float, float]:
        """Fill `new` and its residual, by the longest step that the curvature along it allows."""
        descent = self.back(self.r_v)
        self.step *= _LENGTHEN
        self.products += 1
        while True:
            length, worst, agreement = _shrink(self.v, descent, self.squares, self.step, lam, self.x, new)
            misfit, change = _misfit(self.y, self.apply(new), self.r_v, r_new)
            self.products += 1
            if not self.step * change > length:
                self.residuals.append(misfit)
                return worst, agreement
            self.step *= _SHORTEN


@csbench.solver(cite="Beck & Teboulle 2009; O'Donoghue & Candes 2015", matrix_free=True, complex_data=True)
def fista(
    A: Any,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    lam: Positive | None = None,
    tol: Positive = 1e-3,
    max_iterations: Count = 5000,
) -> csbench.Recovery:
    """The lasso, min |A x - y|^2 / 2 + lam |x|_1, by FISTA with restarts and continuation.

    Without noise lam defaults to 1e-6 max|A'y|, which approaches basis pursuit. With noise it is
    noise_std times the columns' root mean square length, times sqrt(log(n/m)) where that exceeds 1.
    It stops when the optimality conditions hold to `tol` times lam.

    Departures from Beck & Teboulle, none of which changes the minimiser: momentum restarts when it
    points uphill (O'Donoghue & Candes); lam falls in stages from max|A'y|; the backtracked step may
    grow again; and each entry's step is scaled to its column's length.
    """
    m, n = A.shape
    largest = np.abs(adjoint(A)(y)).max()
    if largest <= (lam or 0):
        return csbench.Recovery(np.zeros(n, y.dtype), iterations=0, products=1, converged=True)
    squares = _column_squares(A)
    if lam is None:
        noise_level = (noise_std or 0) * math.sqrt(squares.mean() * max(1, math.log(n / m)))
        lam = max(noise_level, _NOISELESS * largest)
    run, stages = _Iteration(A, y, squares), _stages(largest, lam)
    for done, level in enumerate(stages[:-1]):
        # A stage gets only a share of the iterations left, so that the last lam is always reached.
        run.minimise(level, _STAGE_TOL, (max_iterations - len(run.residuals)) // min(len(stages) - done, 4))
    converged = run.minimise(lam, tol, max_iterations - len(run.residuals))
    return csbench.Recovery(
        run.x,
        iterations=len(run.residuals),
        products=run.products + (1 if isinstance(A, np.ndarray) else 2),
        converged=converged,
        trace={"residual": run.residuals},
    )
