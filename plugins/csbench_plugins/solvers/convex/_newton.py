"""The lasso on a dense real matrix by an active-set method (Osborne, Presnell & Turlach 2000), in batches.

A round takes one product with A. The columns that pull hardest join the support, each with the sign of
its pull, and x moves to the minimiser for those signs; an entry that reaches zero on the way leaves.
The homotopy would take a product for every such change.
"""

import numpy as np

from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._active_set import Fit, back_substitute, empty_fit, remove
from csbench_plugins.solvers._linear import norm
from csbench_plugins.solvers._scalars import dot
from csbench_plugins.solvers.convex._task import Attempt, Task

#: The columns that join in one round: this many, and a share of the support's size.
_BATCH, _GROWTH = 24, 0.1
#: A round aims at no less than this share of the largest pull, so that few columns join in vain.
_LOWER = 0.3
#: Added to the Gram matrix's diagonal, as a share of it. A dependent column then pushes another one out.
_RIDGE = 1e-12
_SETTLED = 1e-10
_SPARE_ROUNDS = 100


def active_set(task: Task) -> Attempt:
    A, y, penalty, log = task.A, task.y, task.penalty, task.log
    m, n = A.shape
    capacity = min(n, m + _BATCH)
    fit = empty_fit(y[:0], capacity)  # Only its triangle is used: the Gram matrix's Cholesky factor.
    support, columns, x, r, lam = np.zeros(0, np.intp), np.zeros((0, m)), np.zeros(n), y, np.inf
    for _ in range(_SPARE_ROUNDS + min(m, n)):
        correlations = r.dot(A)
        log.spend(A, 1 + 2 * len(support) / n)
        pulls = penalty.pulls(correlations)
        pulls[penalty.free] *= 1 / _SETTLED
        pulls[support] = 0
        top = pulls.max()
        if top <= task.lam * (1 + _SETTLED) and task.lasso_gap(x, r, r, correlations) <= task.tol:
            return Attempt(x, r / task.lam, True)
        lam = max(task.lam, min(lam, _LOWER * top))
        count = min(_BATCH + int(_GROWTH * len(support)), capacity - len(support))
        joining = _strongest(pulls, lam * (1 + _SETTLED), count)
        size, support = len(support), np.concatenate([support, joining])
        columns = np.concatenate([columns, A.T[joining]])
        values = x[support]
        signs = np.sign(np.where(values == 0, correlations[support], values))
        slopes = correlations[support] - lam * signs * penalty.weights[support]
        _extend(fit.R, size, columns[size:].dot(columns.T))
        kept = fit.chosen[: _descend(fit, slopes, signs, values)]
        x[support] = values
        support, columns = support[kept], columns[kept]
        r = y - x[support].dot(columns)
        log.step(norm(r), lambda: x)
    return Attempt(x, r / task.lam, False)


def _strongest(pulls: np.ndarray, least: float, count: int) -> np.ndarray:
    """Up to `count` columns that pull harder than `least`, the hardest first."""
    over = (pulls > least).nonzero()[0]
    return over[np.argsort(-pulls[over])[:count]]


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
