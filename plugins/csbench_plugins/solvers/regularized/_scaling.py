"""The scales of a problem, from which the regularized solvers derive their defaults.

Pant 2012 gives eps and lambda as absolute numbers, which suit orthonormal rows and entries of x near 1. An
option that the user sets keeps that absolute meaning. The defaults follow the scales measured here, so
that multiplying A or y by a constant does not change what is recovered.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import adjoint, common_row_length, orthonormalize, spectral_norm


@dataclass(frozen=True)
class ScaledSystem:
    """The system A x = y that a solver works on, and its scales.

    Attributes
    ----------
    A, y
        The given system, or an equivalent one with orthonormal rows.
    has_orthogonal_rows
        Whether the rows of A are orthogonal and of equal length.
    A_norm
        The spectral norm of A.
    rough_solution
        A' y / A_norm^2, a first estimate of x. With orthogonal rows it is the minimum-norm solution.
    peak
        The largest magnitude in the rough solution.
    noise
        The standard deviation of the noise, converted to the units of x.
    """

    A: Any
    y: np.ndarray
    has_orthogonal_rows: bool
    A_norm: float
    rough_solution: np.ndarray
    peak: float
    noise: float

    def lam_for_curvature(self, p: float, eps: float, ratio: float) -> float:
        """Return the lambda at which the penalty's curvature at 0 is `ratio` times the data term's largest.

        The penalty's curvature at 0 is lam p eps^(p-2), and the data term's largest is A_norm^2.
        """
        return ratio / p * eps ** (2 - p) * self.A_norm**2


def measure_scales(A: Any, y: np.ndarray, noise_std: float | None, *, exact_fit: bool) -> ScaledSystem:
    """Measure the scales of a problem.

    `exact_fit` says that the solver is to end at A x = y. Any equivalent system then has the same answer,
    so the rows of a dense A are orthonormalised, which makes every stage converge faster.
    """
    row_length: float | None
    if exact_fit and isinstance(A, np.ndarray):
        A, y = orthonormalize(A, y)
        row_length = 1.0
    else:
        row_length = common_row_length(A)
    A_norm = row_length or spectral_norm(A) or 1.0  # The last case is A = 0.
    rough_solution = adjoint(A)(y) / A_norm**2
    return ScaledSystem(
        A=A,
        y=y,
        has_orthogonal_rows=row_length is not None,
        A_norm=A_norm,
        rough_solution=rough_solution,
        peak=float(np.abs(rough_solution).max()),
        noise=(noise_std or 0.0) / A_norm,
    )


def zero_recovery(n: int) -> csbench.Recovery:
    """Return x = 0, the answer when A' y is zero: no x fits the data better, and none has a lower penalty."""
    return csbench.Recovery(np.zeros(n), iterations=0, products=1, converged=True)
