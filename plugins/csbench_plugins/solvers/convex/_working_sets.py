"""Descent on the few columns of a stored matrix that matter, with a full product now and then as a check."""

from typing import Any

import numpy as np

from csbench_plugins.solvers.convex._descent import Descent, products_with
from csbench_plugins.solvers.convex._penalty import Penalty

#: A working set holds the support, and this share of its size in candidates; but no fewer than the second.
_ROOM, _FEWEST = 1.0, 64


class WorkingSets(Descent):
    """`x` holds only the entries in `chosen`. `whole` is a dense matrix or a SciPy sparse one."""

    def _begin(self, A: Any, penalty: Penalty) -> None:
        self.whole, self.penalty = A if isinstance(A, np.ndarray) else A.tocsc(), penalty
        self.correlate = products_with(self.whole)[1]
        self.chosen, self.x = np.zeros(0, np.intp), np.zeros(0, self.y.dtype)
        self._check()

    def iterate(self) -> np.ndarray:
        x = np.zeros(self.whole.shape[1], self.x.dtype)
        x[self.chosen] = self.x
        return x

    def minimise(self, lam: float, tol: float, iterations: int) -> bool:
        last = self.log.steps + iterations
        while True:
            if self.outside > lam or not len(self.chosen):
                self._choose()
            # While stronger columns wait outside, precision within the set would be wasted.
            enough = max(tol, min(0.1 * (self.entered / lam - 1), 0.1))
            if not super().minimise(lam, enough, last - self.log.steps):
                return False
            self._check()
            if self.outside <= lam * (1 + tol) and enough == tol:
                return True

    def _check(self) -> None:
        """Find every column's pull, and the largest outside the set."""
        self.log.spend(self.whole, 1)
        self.pulls = self.penalty.pulls(self.correlate(self.shifted(self.r)))
        self.pulls[self.penalty.free] = np.inf
        outside = self.pulls.copy()
        outside[self.chosen] = 0
        self.outside, self.entered = outside.max(), 0.0

    def _choose(self) -> None:
        x, n = self.iterate(), len(self.pulls)
        self.pulls[x != 0] = np.inf
        kept = np.count_nonzero(self.pulls == np.inf)
        count = min(kept + max(int(_ROOM * kept), _FEWEST), n)
        self.chosen, self.entered = np.sort(np.argpartition(self.pulls, n - count)[n - count :]), self.outside
        part = self.whole[:, self.chosen]
        self._use(part, self.penalty.restricted(self.chosen), x[self.chosen])
