"""FISTA on a working set: the few columns of a dense or sparse matrix that are likely to be in the solution.

Iterations on a working set are cheap. A product with the whole matrix is needed only now and then, to check
whether other columns should join. `_continuation.py` uses this for its stages.
"""

from typing import Any

import numpy as np

from csbench_plugins.solvers.l1._fista_steps import forward_and_adjoint
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._penalty import L1Penalty, largest_above
from csbench_plugins.solvers.l1.fista import RestartedFista

#: A working set holds the support, and columns whose dual norm is at least this fraction of lam.
_CANDIDATE_FRACTION = 0.7
#: The most columns that join at once is the largest of: the size of the support, this fraction of all
#: columns, and this number.
_BATCH_FRACTION = 0.05
_MIN_BATCH_SIZE = 64
#: While columns are still joining, a working set is solved to this fraction of their relative violation.
_ROUGH_TOL_FRACTION = 0.03
#: A value below every dual norm, which excludes a column from a choice.
_EXCLUDED = -1


class WorkingSetFista(RestartedFista):
    """FISTA whose matrix and iterate hold only the columns of the working set.

    Attributes
    ----------
    correlations
        The correlations of all columns with the shifted residual, at the last check.
    """

    def __init__(self, A: Any, y: np.ndarray, penalty: L1Penalty, log: IterationLog) -> None:
        self._full_matrix = A if isinstance(A, np.ndarray) else A.tocsc()
        self._full_penalty = penalty
        _, self._multiply_full_adjoint = forward_and_adjoint(self._full_matrix)
        self._working_set = np.zeros(0, np.intp)
        no_columns = np.empty((len(y), 0), y.dtype)
        super().__init__(no_columns, y, penalty.restricted_to(self._working_set), log)
        self._update_correlations()

    def solution(self) -> np.ndarray:
        """Return the current x with all n entries."""
        x = np.zeros(self._full_matrix.shape[1], self.x.dtype)
        x[self._working_set] = self.x
        return x

    def minimize(self, lam: float, tol: float, max_steps: int) -> bool:
        """Iterate until all columns meet the optimality conditions to `tol * lam`. Return whether they do."""
        last_step = self.log.steps + max_steps
        largest_outside = self._dual_norms_outside(self._working_set).max()
        while True:
            # 1. If a column outside the working set should be nonzero, choose a new working set. The larger
            #    the violation, the more the set will change again, and the less precision it deserves.
            working_set_tol = tol
            if largest_outside > lam or len(self._working_set) == 0:
                self._choose_working_set(lam)
                violation = min(largest_outside / lam - 1, 1.0)
                working_set_tol = max(tol, _ROUGH_TOL_FRACTION * violation)

            # 2. Solve the lasso on the working set.
            if not super().minimize(lam, working_set_tol, last_step - self.log.steps):
                return False

            # 3. Check the other columns.
            self._update_correlations()
            largest_outside = self._dual_norms_outside(self._working_set).max()
            if largest_outside <= lam * (1 + tol) and working_set_tol == tol:
                return True

    def _update_correlations(self) -> None:
        self.log.count_products(self._full_matrix, 1)
        self.correlations = self._multiply_full_adjoint(self.shifted_residual())

    def _dual_norms_outside(self, excluded: np.ndarray) -> np.ndarray:
        """Return the dual norms of all columns, with a negative value for the excluded ones."""
        dual_norms = self._full_penalty.dual_norms(self.correlations)
        dual_norms[excluded] = _EXCLUDED
        return dual_norms

    def _choose_working_set(self, lam: float) -> None:
        """Keep the support and the entries of weight zero, and add at least one of the best other columns."""
        x = self.solution()
        support = self._working_set[self.x != 0]
        kept = np.union1d(support, self._full_penalty.unpenalized)

        dual_norms = self._dual_norms_outside(kept)
        batch_size = max(len(kept), int(_BATCH_FRACTION * len(x)), _MIN_BATCH_SIZE)
        joining = largest_above(dual_norms, _CANDIDATE_FRACTION * lam, batch_size)
        if len(joining) == 0:
            joining = np.array([dual_norms.argmax()])

        columns = np.union1d(kept, joining)
        self._working_set = columns
        self.set_columns(self._full_matrix[:, columns], self._full_penalty.restricted_to(columns), x[columns])
