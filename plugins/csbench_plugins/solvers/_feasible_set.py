"""The set of solutions of A x = y, from which every solver with that exact constraint starts."""

from typing import Any

import numpy as np

from csbench.toolkit import adjoint, orthonormalize


class FeasibleSet:
    """The solutions of A x = y, or its least-squares solutions if it has no exact one.

    Attributes
    ----------
    Q, z
        An equivalent system Q x = z whose rows are orthonormal. With it, x - Q^H (Q x - z) is the solution
        nearest to x, and g - Q^H Q g is the projection of g onto the null space of A.
    min_norm_solution
        The solution of least Euclidean norm.
    peak
        The largest magnitude in the minimum-norm solution. Solvers state their defaults as multiples of
        it, so that the scale of the data does not matter.
    is_trivial
        Whether the minimum-norm solution is already the sparsest: it is zero, or it is the only solution.
    """

    def __init__(self, A: Any, y: np.ndarray) -> None:
        self.Q, self.z = orthonormalize(A, y)
        # Solvers change this vector in place, and an operator may return an array that it still uses.
        self.min_norm_solution = np.array(adjoint(self.Q)(self.z))
        self.peak = float(np.abs(self.min_norm_solution).max())
        rank, n = self.Q.shape
        self.is_trivial = self.peak == 0 or rank == n
