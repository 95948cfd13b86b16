"""Descent on the few columns of a stored matrix that matter, with a full product now and then as a check."""

from typing import Any

import numpy as np

from csbench_plugins.solvers.l1._descent import Descent, products_with
from csbench_plugins.solvers.l1._penalty import Penalty, strongest

#: A working set holds the support, and columns whose pull is at least this share of lam.
_NEAR = 0.7
#: It takes in as many of those as the support holds, or this share of all columns, or this many.
_SHARE, _FEWEST = 0.05, 64
_ROUGH = 0.03


class WorkingSets(Descent):
    """`x` holds only the entries in `chosen`. `whole` is a dense matrix or a SciPy sparse one."""

    def _begin(self, A: Any, penalty: Penalty) -> None:
        self.whole, self.penalty = A if isinstance(A, np.ndarray) else A.tocsc(), penalty
        self.correlate = products_with(self.whole)[1]
        self.chosen, self.x = np.zeros(0, np.intp), np.zeros(0, self.y.dtype)
        self.correlations = self._correlated()

    def iterate(self) -> np.ndarray:
        x = np.zeros(self.whole.shape[1], self.x.dtype)
        x[self.chosen] = self.x
        return x

    def minimise(self, lam: float, tol: float, iterations: int) -> bool:
        last, pulls = self.log.steps + iterations, self._pulls_outside(self.chosen)
        while True:
            enough = tol
            if (outside := pulls.max()) > lam or not len(self.chosen):
                self._choose(lam)
                # The strongest newcomers tell how far the set may be from whole, and so how precise to be.
                enough = max(tol, _ROUGH * min(outside / lam - 1, 1.0))
            if not super().minimise(lam, enough, last - self.log.steps):
                return False
            self.correlations = self._correlated()
            pulls = self._pulls_outside(self.chosen)
            if pulls.max() <= lam * (1 + tol) and enough == tol:
                return True

    def _correlated(self) -> np.ndarray:
        self.log.spend(self.whole, 1)
        return self.correlate(self.shifted(self.r))

    def _pulls_outside(self, inside: np.ndarray) -> np.ndarray:
        pulls = self.penalty.pulls(self.correlations)
        pulls[inside] = -1
        return pulls

    def _choose(self, lam: float) -> None:
        x = self.iterate()
        kept = np.union1d(self.chosen[self.x != 0], self.penalty.free)
        pulls, count = self._pulls_outside(kept), max(len(kept), int(_SHARE * len(x)), _FEWEST)
        joining = strongest(pulls, _NEAR * lam, count)
        self.chosen = np.union1d(kept, joining if len(joining) else pulls.argmax())
        self._use(self.whole[:, self.chosen], self.penalty.restricted(self.chosen), x[self.chosen])
