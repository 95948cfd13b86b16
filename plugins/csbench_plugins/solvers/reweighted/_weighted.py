"""Weighted least squares: the one step that every reweighted method repeats."""

import numpy as np

from csbench.toolkit import adjoint, gram
from csbench_plugins.solvers._linear import lapack

#: Added to the diagonal, as a share of its mean: the system turns singular as x turns sparse.
RIDGE = 1e-13


def squares(v: np.ndarray) -> np.ndarray:
    """|v|^2, entry by entry."""
    return v.real**2 + v.imag**2 if v.dtype.kind == "c" else v * v


class WeightedLeastSquares:
    """Solves one dense system A x = y under weights that change from call to call.

    A call costs one rank-n update and one Cholesky factorisation of order m. `products` counts the
    update as the m products with A that would form the same matrix.
    """

    def __init__(self, A: np.ndarray, y: np.ndarray) -> None:
        self._A, self._y = A, y
        self._scaled = np.empty_like(A)
        self._back = adjoint(self._scaled)
        self._solve = lapack("posv", A)
        self.products = 0

    def __call__(self, spread: np.ndarray, slack: np.ndarray | float = 0.0) -> np.ndarray:
        """The x that minimises sum |x_j|^2 / spread_j + sum |y - A x|_i^2 / slack_i.

        That is D A^H (A D A^H + diag(slack))^-1 y, with D = diag(spread). Without slack, A x = y.
        """
        m, root = len(self._y), np.sqrt(spread)
        np.multiply(self._A, root, out=self._scaled)
        self.products += m + 1
        for ridge in (RIDGE, 1e4 * RIDGE):  # Rounding can outweigh the first on very large systems.
            G = gram(self._scaled)
            diagonal = G.ravel("F")[:: m + 1]
            diagonal += slack + ridge * diagonal.sum().real / m
            _, multipliers, failed = self._solve(G, self._y, lower=1, overwrite_a=1)
            if not failed:
                return root * self._back(multipliers)
        raise np.linalg.LinAlgError("the weighted system is singular; the weights are out of range")
