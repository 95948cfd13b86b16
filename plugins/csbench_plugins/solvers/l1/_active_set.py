"""An active-set method for the lasso on a real matrix: the method "active-set" of `lasso`.

It follows Osborne, Presnell & Turlach (2000), but adds columns in batches. A round takes one product with A,
whereas the homotopy takes one for every column that enters or leaves.

In each round, the columns that violate the optimality conditions most join the support, each with the sign
of its correlation with the residual. Then x moves to the minimiser for those signs, and an entry that reaches
zero on the way leaves the support.
"""

import math

import numpy as np

from csbench.toolkit import kernel, norm
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._incremental_qr import IncrementalQR, back_substitute, empty_qr, remove_column
from csbench_plugins.solvers.l1._penalty import largest_above
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution

_METHOD = "active-set"

#: The most columns that join in one round.
_BATCH_SIZE = 24
#: The lam of a round is at least this fraction of the largest dual norm, so that few columns join in vain.
_LAM_FRACTION = 0.35
#: The smallest pivot of the Cholesky factorisation, as a fraction of the Gram matrix's diagonal. It keeps
#: the factor invertible when a dependent column joins, and that column then pushes another one out.
_RIDGE = 1e-12
#: A column may join only if its dual norm exceeds lam by this fraction.
_VIOLATION_TOL = 1e-10
#: The method gives up after min(m, n) rounds and this many more.
_SPARE_ROUNDS = 100


def active_set(problem: L1Problem) -> L1Solution:
    """Solve the lasso to rounding error."""
    A = problem.A
    penalty = problem.penalty
    m, n = A.shape
    support = _ActiveColumns(A)
    x = np.zeros(n)
    residual = problem.y
    round_lam = math.inf

    for _ in range(min(m, n) + _SPARE_ROUNDS):
        # 1. Measure how strongly each column outside the support correlates with the residual.
        correlations = residual.dot(A)
        problem.log.count_products(A, 1 + 2 * len(support.indices) / n)
        dual_norms = penalty.dual_norms(correlations)
        dual_norms[penalty.unpenalized] *= 1 / _VIOLATION_TOL  # These join at almost any correlation.
        dual_norms[support.indices] = 0
        largest = dual_norms.max()

        # 2. Stop if x solves the problem: it is for the final lam, or still zero, and no column should join.
        may_be_optimal = round_lam in (problem.lam, math.inf) and largest <= problem.lam * (
            1 + _VIOLATION_TOL
        )
        if may_be_optimal and problem.lasso_gap(x, residual, residual, correlations) <= problem.tol:
            return L1Solution(x, residual / problem.lam, is_optimal=True, method=_METHOD)

        # 3. Lower lam towards its final value, and add the columns that exceed it most.
        round_lam = max(problem.lam, min(round_lam, _LAM_FRACTION * largest))
        batch_size = min(_BATCH_SIZE, support.free_places())
        support.add(largest_above(dual_norms, round_lam * (1 + _VIOLATION_TOL), batch_size))

        # 4. Minimise over the support with fixed signs, and drop the entries that reach zero.
        support.minimize(x, correlations, round_lam * penalty.weights[support.indices])
        residual = problem.y - support.multiply(x)
        problem.log.record_step(norm(residual), lambda: x)
    return L1Solution(x, residual / problem.lam, is_optimal=False, method=_METHOD)


class _ActiveColumns:
    """The columns of the support, with the Cholesky factor of their Gram matrix.

    Attributes
    ----------
    indices
        The indices in A of the columns.
    """

    def __init__(self, A: np.ndarray) -> None:
        m, n = A.shape
        capacity = min(n, m + _BATCH_SIZE)
        self.indices = np.zeros(0, np.intp)
        self._A = A
        self._columns = np.empty((capacity, m))  # Each row is one column of A.
        # The R of a QR factorisation is the Cholesky factor. No Q is needed, so its vectors get length zero.
        self._cholesky = empty_qr(np.empty(0), capacity)

    def free_places(self) -> int:
        """Return how many more columns there is room for."""
        return len(self._columns) - len(self.indices)

    def multiply(self, x: np.ndarray) -> np.ndarray:
        """Return A x, for an x that is zero outside the support."""
        return x[self.indices].dot(self._columns[: len(self.indices)])

    def add(self, new_indices: np.ndarray) -> None:
        """Add columns to the support."""
        old_size = len(self.indices)
        size = old_size + len(new_indices)
        self.indices = np.concatenate([self.indices, new_indices])
        _copy_columns(self._A, new_indices, self._columns[old_size:])
        new_gram_rows = self._columns[old_size:size].dot(self._columns[:size].T)
        _extend_cholesky(self._cholesky.R, old_size, new_gram_rows)

    def minimize(self, x: np.ndarray, correlations: np.ndarray, thresholds: np.ndarray) -> None:
        """Minimise the lasso over the support without letting an entry change sign, and update x in place.

        `thresholds` holds lam w for each column of the support. An entry that has just joined is zero, and
        takes the sign of its correlation.
        """
        values = x[self.indices]
        support_correlations = correlations[self.indices]
        signs = np.sign(np.where(values == 0, support_correlations, values))
        negative_gradient = support_correlations - signs * thresholds
        kept_positions = _newton_steps(self._cholesky, negative_gradient, signs, values)
        x[self.indices] = values
        self.indices = self.indices[kept_positions]
        _keep_rows(self._columns, kept_positions)


@kernel
def _newton_steps(
    cholesky: IncrementalQR, negative_gradient: np.ndarray, signs: np.ndarray, values: np.ndarray
) -> np.ndarray:
    """Move `values` to the minimiser for the given signs, and return the positions of those that remain.

    A Newton step is cut short where an entry reaches zero. That entry is removed, and the next step starts.
    """
    positions = cholesky.indices
    for i in range(len(values)):
        positions[i] = i
        cholesky.rhs[0, i] = negative_gradient[i]
    cholesky.size[0] = len(values)
    _forward_substitute(cholesky.R, len(values), cholesky.rhs[0])

    while True:
        size = cholesky.size[0]
        back_substitute(cholesky)
        step = cholesky.solution[0]

        blocking_entry = -1
        step_fraction = 1.0
        for i in range(size):
            sign = signs[positions[i]]
            value = values[positions[i]]
            if sign * step[i] < 0 and sign * (value + step_fraction * step[i]) <= 0:
                blocking_entry = i
                step_fraction = max(-value / step[i], 0.0)

        for i in range(size):
            values[positions[i]] += step_fraction * step[i]
            cholesky.rhs[0, i] *= 1 - step_fraction
        if blocking_entry < 0:
            return positions[:size]
        values[positions[blocking_entry]] = 0
        remove_column(cholesky, blocking_entry)


@kernel
def _extend_cholesky(R: np.ndarray, size: int, new_gram_rows: np.ndarray) -> None:
    """Extend the Cholesky factor R[:size, :size] by the columns whose rows of the Gram matrix are given."""
    for j in range(size, size + len(new_gram_rows)):
        row = new_gram_rows[j - size]
        _forward_substitute(R, j, row)
        for i in range(j):
            R[i, j] = row[i]
        pivot = row[j] - dot(row[:j], row)
        R[j, j] = np.sqrt(max(pivot, _RIDGE * row[j]))


@kernel
def _forward_substitute(R: np.ndarray, size: int, v: np.ndarray) -> None:
    """Overwrite v[:size] with the solution u of R[:size, :size]' u = v[:size]."""
    for i in range(size):
        solved = v[i] / R[i, i]
        v[i] = solved
        for j in range(np.uintp(i + 1), np.uintp(size)):  # Unsigned indices let the loop vectorise.
            v[j] -= solved * R[i, j]


@kernel
def _copy_columns(A: np.ndarray, indices: np.ndarray, rows: np.ndarray) -> None:
    """Copy the given columns of A into the first rows of `rows`."""
    for i in range(len(A)):
        for position, j in enumerate(indices):
            rows[position, i] = A[i, j]


@kernel
def _keep_rows(rows: np.ndarray, kept_positions: np.ndarray) -> None:
    """Move the rows at the given ascending positions to the front, without a temporary copy."""
    for new_position, old_position in enumerate(kept_positions):
        if old_position > new_position:
            for i in range(rows.shape[1]):
                rows[new_position, i] = rows[old_position, i]
