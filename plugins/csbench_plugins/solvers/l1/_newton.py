"""The lasso on a dense real matrix by an active-set method (Osborne, Presnell & Turlach 2000), in batches.

A round takes one product with A. The columns that pull hardest join the support, each with the sign of
its pull, and x moves to the minimiser for those signs; an entry that reaches zero on the way leaves.
The homotopy would take a product for every such change.
"""

import numpy as np

from csbench.toolkit import kernel, norm
from csbench_plugins.solvers._active_set import Fit, back_substitute, empty_fit, remove
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers.l1._penalty import strongest
from csbench_plugins.solvers.l1._task import Attempt, Task

#: The most columns that join in one round.
_BATCH = 24
#: A round aims at no less than this share of the largest pull, so that few columns join in vain.
_LOWER = 0.35
#: Added to the Gram matrix's diagonal, as a share of it. A dependent column then pushes another one out.
_RIDGE = 1e-12
_SETTLED = 1e-10
_SPARE_ROUNDS = 100


def active_set(task: Task) -> Attempt:
    A, y, penalty, log = task.A, task.y, task.penalty, task.log
    m, n = A.shape
    capacity = min(n, m + _BATCH)
    fit = empty_fit(y[:0], capacity)  # Only its triangle is used: the Gram matrix's Cholesky factor.
    columns = np.empty((capacity, m))  # The support's, as rows.
    support, x, r, lam = np.zeros(0, np.intp), np.zeros(n), y, np.inf
    for _ in range(_SPARE_ROUNDS + min(m, n)):
        correlations = r.dot(A)
        log.spend(A, 1 + 2 * len(support) / n)
        pulls = penalty.pulls(correlations)
        pulls[penalty.free] *= 1 / _SETTLED
        pulls[support] = 0
        top = pulls.max()
        arrived = lam in (task.lam, np.inf) and top <= task.lam * (1 + _SETTLED)
        if arrived and task.lasso_gap(x, r, r, correlations) <= task.tol:
            return Attempt(x, r / task.lam, True)
        lam = max(task.lam, min(lam, _LOWER * top))
        count = min(_BATCH, capacity - len(support))
        joining = strongest(pulls, lam * (1 + _SETTLED), count)
        size, support = len(support), np.concatenate([support, joining])
        _gather(A, joining, columns[size:])
        values = x[support]
        signs = np.sign(np.where(values == 0, correlations[support], values))
        slopes = correlations[support] - lam * signs * penalty.weights[support]
        _extend(fit.R, size, columns[size : len(support)].dot(columns[: len(support)].T))
        kept = fit.chosen[: _descend(fit, slopes, signs, values)]
        x[support], support = values, support[kept]
        _close_up(columns, kept)
        r = y - x[support].dot(columns[: len(support)])
        log.step(norm(r), lambda: x)
    return Attempt(x, r / task.lam, False)


@kernel
def _gather(A: np.ndarray, chosen: np.ndarray, rows: np.ndarray) -> None:
    for i in range(len(A)):
        for place, j in enumerate(chosen):
            rows[place, i] = A[i, j]


@kernel
def _close_up(rows: np.ndarray, kept: np.ndarray) -> None:
    """rows[: len(kept)] = rows[kept], without a copy."""
    for place, old in enumerate(kept):
        for i in range(rows.shape[1] if old > place else 0):
            rows[place, i] = rows[old, i]


@kernel
def _forward_substitute(R: np.ndarray, size: int, v: np.ndarray) -> None:
    """v = R'^-1 v."""
    for i in range(size):
        v[i] = known = v[i] / R[i, i]
        for j in range(np.uintp(i + 1), np.uintp(size)):
            v[j] -= known * R[i, j]


@kernel
def _extend(R: np.ndarray, size: int, gram: np.ndarray) -> None:
    """Extend the Cholesky factor R by the columns whose rows of the Gram matrix are given."""
    for new in range(size, size + len(gram)):
        row = gram[new - size]
        _forward_substitute(R, new, row)
        for i in range(new):
            R[i, new] = row[i]
        R[new, new] = np.sqrt(max(row[new] - dot(row[:new], row), _RIDGE * row[new]))


@kernel
def _descend(fit: Fit, slopes: np.ndarray, signs: np.ndarray, x: np.ndarray) -> int:
    """Move x by Newton steps, each cut short where an entry reaches zero. Returns how many entries stay."""
    size, step = len(x), fit.solution[0]
    for i in range(size):
        fit.chosen[i], fit.rhs[0, i] = i, slopes[i]
    _forward_substitute(fit.R, size, fit.rhs[0])
    while True:
        back_substitute(fit, size)
        place, share = -1, 1.0
        for i in range(size):
            j = fit.chosen[i]
            if signs[j] * step[i] < 0 and signs[j] * (x[j] + share * step[i]) <= 0:
                place, share = i, max(-x[j] / step[i], 0.0)
        for i in range(size):
            x[fit.chosen[i]] += share * step[i]
            fit.rhs[0, i] *= 1 - share
        if place < 0:
            return size
        x[fit.chosen[place]] = 0
        remove(fit, size, place)
        size -= 1
