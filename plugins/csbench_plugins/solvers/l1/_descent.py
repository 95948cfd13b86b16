"""The lasso's accelerated proximal gradient iteration (Beck & Teboulle 2009), which can be steered."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, column_lengths, forward, kernel, probe_vector
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers.l1._log import Log
from csbench_plugins.solvers.l1._penalty import Penalty

#: The step grows by the first factor each iteration, and shrinks by the second when it was too long.
_LENGTHEN, _SHORTEN = 1.03, 0.6


def column_squares(A: Any) -> np.ndarray:
    """The columns' squared lengths, none zero. An operator's are taken as equal, from one random probe."""
    m, n = A.shape
    if hasattr(A, "matvec"):
        return np.full(n, m * np.mean(np.abs(A.rmatvec(probe_vector(m, A.dtype))) ** 2) or 1.0)
    squares = column_lengths(A) ** 2 if isinstance(A, np.ndarray) else np.ravel(abs(A).power(2).sum(axis=0))
    return np.where(squares > 0, squares, squares.mean() or 1.0)


def products_with(A: Any) -> tuple[Callable[[np.ndarray], np.ndarray], Callable[[np.ndarray], np.ndarray]]:
    """`forward` and `adjoint`, for a SciPy sparse matrix too."""
    return (A.dot, A.conj(copy=False).T.dot) if hasattr(A, "tocsc") else (forward(A), adjoint(A))


@kernel
def _shrink(
    v: np.ndarray,
    descent: np.ndarray,
    metric: tuple[np.ndarray, np.ndarray, np.ndarray],
    nonnegative: bool,
    step: float,
    lam: float,
    x: np.ndarray,
    new: np.ndarray,
) -> tuple[float, float, float]:
    """new = the proximal step from v. `metric` holds the columns' squares, the weights and their divisors.

    Returns the move's squared length; its largest entry as a pull, which measures optimality;
    and its inner product with new - x, which is negative when momentum works against it.
    """
    squares, weights, divisors = metric
    length = worst = agreement = 0.0
    for i in range(len(v)):
        scale = step / squares[i]
        u, threshold = v[i] + scale * descent[i], scale * lam * weights[i]
        size = u.real if nonnegative else math.sqrt(abs2(u))
        new[i] = u * (1 - threshold / size if size > threshold else 0.0)
        move = new[i] - v[i]
        square = squares[i] * abs2(move)
        length += square
        worst = max(worst, squares[i] * square / divisors[i] ** 2)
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


class Descent:
    """The iterate x and the extrapolated point v. Their residuals move with them, which saves a product.

    Momentum restarts when it points uphill (O'Donoghue & Candes 2015), and each entry's step is scaled to
    its column's length. If `shift` is set, it is added to y.
    """

    def __init__(self, A: Any, y: np.ndarray, penalty: Penalty, log: Log) -> None:
        self.y, self.log, self.step, self.t = y, log, 1.0, 1.0
        self.r, self.r_v = np.array([y, y])
        self.shift: np.ndarray | None = None
        self._begin(A, penalty)

    def _begin(self, A: Any, penalty: Penalty) -> None:
        self._use(A, penalty, np.zeros(A.shape[1], self.y.dtype))

    def _use(self, A: Any, penalty: Penalty, x: np.ndarray) -> None:
        self.A, (self.apply, self.back), self.squares = A, products_with(A), column_squares(A)
        self.metric, self.nonnegative = (self.squares, penalty.weights, penalty.divisors), penalty.nonnegative
        self.x, self.v, self.r_v[:] = x, x.copy(), self.r

    def iterate(self) -> np.ndarray:
        return self.x

    def shifted(self, r: np.ndarray) -> np.ndarray:
        return r if self.shift is None else r + self.shift

    def minimise(self, lam: float, tol: float, iterations: int) -> bool:
        """Go on, with this lam. Returns whether the optimality conditions came to hold to `tol` lam."""
        new, r_new = np.empty_like(self.x), np.empty_like(self.r)
        for _ in range(iterations):
            misfit, worst, agreement = self._proximal_step(lam, new, r_new)
            t = 1.0 if agreement < 0 else self.t
            self.t = (1 + math.sqrt(1 + 4 * t * t)) / 2
            _extrapolate(new, self.x, (t - 1) / self.t, self.v)
            _extrapolate(r_new, self.r, (t - 1) / self.t, self.r_v)
            self.x, new, self.r, r_new = new, self.x, r_new, self.r
            self.log.step(misfit, self.iterate)
            if worst <= tol * lam:
                return True
        return False

    def _proximal_step(self, lam: float, new: np.ndarray, r_new: np.ndarray) -> tuple[float, float, float]:
        """Fill `new` and its residual, by the longest step that the curvature along it allows."""
        descent, products = self.back(self.shifted(self.r_v)), 2
        self.step *= _LENGTHEN
        while True:
            length, worst, agreement = _shrink(
                self.v, descent, self.metric, self.nonnegative, self.step, lam, self.x, new
            )
            misfit, change = _misfit(self.y, self.apply(new), self.r_v, r_new)
            if not self.step * change > length:
                self.log.spend(self.A, products)
                return misfit, worst, agreement
            self.step *= _SHORTEN
            products += 1
