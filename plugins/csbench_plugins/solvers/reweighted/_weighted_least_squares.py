"""Weighted least squares with a dense matrix, the step that the reweighted solvers repeat."""

import numpy as np

from csbench.toolkit import adjoint, gram
from csbench_plugins.solvers._linear import lapack

#: The linear system becomes singular as x becomes sparse, so this fraction of its mean diagonal entry is
#: added to the diagonal.
_RIDGE = 1e-13
#: On a very large system, rounding error can outweigh that ridge. A second attempt then uses this one.
_FALLBACK_RIDGE = 1e4 * _RIDGE


def squared_magnitudes(v: np.ndarray) -> np.ndarray:
    """Return |v_i|^2 for each entry, without taking a square root."""
    return v.real**2 + v.imag**2 if v.dtype.kind == "c" else v * v


class WeightedLeastSquares:
    """A solver for one dense system A x = y, under weights that change from call to call.

    Each call to `solve` forms one m x m matrix, and computes its Cholesky factorisation.

    Attributes
    ----------
    products
        The number of products with A so far. Forming the m x m matrix counts as m products.
    """

    def __init__(self, A: np.ndarray, y: np.ndarray) -> None:
        self.products = 0
        self._A = A
        self._y = y
        self._scaled_A = np.empty_like(A)
        self._apply_scaled_adjoint = adjoint(self._scaled_A)
        self._cholesky_solve = lapack("posv", A)

    def solve(self, a: np.ndarray, b: np.ndarray | float = 0.0) -> np.ndarray:
        """Return the x that minimises sum_j |x_j|^2 / a_j + sum_i |y - A x|_i^2 / b_i.

        So `a` holds the inverse weights of the entries, and `b` those of the residuals. With b = 0, the
        second sum becomes the constraint A x = y. The solution is

            x = diag(a) A^H (A diag(a) A^H + diag(b))^-1 y.
        """
        m = len(self._y)
        column_scales = np.sqrt(a)
        np.multiply(self._A, column_scales, out=self._scaled_A)
        self.products += m + 1
        for ridge in (_RIDGE, _FALLBACK_RIDGE):
            system = gram(self._scaled_A)
            diagonal = system.ravel("F")[:: m + 1]  # A view, through which `system` is changed.
            diagonal += b + ridge * diagonal.sum().real / m
            _, multipliers, failed = self._cholesky_solve(system, self._y, lower=1, overwrite_a=1)
            if not failed:
                return column_scales * self._apply_scaled_adjoint(multipliers)
        raise np.linalg.LinAlgError("the weighted system is singular; the weights are out of range")
