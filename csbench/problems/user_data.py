"""Make a `Problem` of a user's own matrix and measurements."""

from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.problems.arrays import as_numbers, as_vector, is_complex, require_finite
from csbench.problems.matrices import Matrix, as_matrix, same_dtype
from csbench.problems.problem import Problem


def problem_from_data(
    A: Any, y: Any, basis: Matrix | None = None, shape: tuple[int, ...] | None = None
) -> Problem:
    """Check A and y against each other, and return the problem that they pose.

    y is a row, a column, or a matrix with one snapshot in each column. `basis` has been checked already, and
    may be any dictionary. `shape` is that of the signal, which is a plain vector by default.
    """
    measurements = as_numbers(y, "y")
    Phi = as_matrix(A)

    snapshots = None
    if measurements.ndim == 2 and min(measurements.shape) > 1:
        snapshots = measurements.shape[1]
        _require_snapshots_in_columns(Phi, measurements)
        require_finite(measurements, "y")
    else:
        measurements = as_vector(measurements, "y")

    if getattr(Phi, "stacked", False):
        measurements = _stacked_measurements(Phi, measurements)
    _require_one_measurement_per_row(Phi, measurements)
    Phi, measurements = _in_common_dtype(Phi, measurements)

    if isinstance(basis, np.ndarray) and not basis.imag.any():
        basis = basis.real
    return Problem(Phi, measurements, shape or (Phi.shape[1],), basis, snapshots=snapshots)


def _require_snapshots_in_columns(A: Matrix, Y: np.ndarray) -> None:
    m = A.shape[0]
    if Y.shape[0] != m and Y.shape[1] == m:
        raise InputError(f"y has shape {Y.shape}, but A has {m} rows; put each y in a column")


def _require_one_measurement_per_row(A: Matrix, y: np.ndarray) -> None:
    m, n = A.shape
    if len(y) != m:
        advice = "; is A transposed?" if len(y) == n else ""
        raise InputError(f"y has {len(y)} entries, but A of shape {A.shape} has {m} rows{advice}")


def _stacked_measurements(A: Matrix, y: np.ndarray) -> np.ndarray:
    """Arrange complex samples as the rows of a stacked operator give them, unless the user has done so."""
    from csbench.problems.operators import stack_parts

    samples = A.shape[0] // 2
    if len(y) == samples:
        return stack_parts(y)
    if len(y) != A.shape[0] or is_complex(y):
        raise InputError(f"y has {len(y)} entries, but A gives {samples} complex samples")
    return y


def _in_common_dtype(A: Matrix, y: np.ndarray) -> tuple[Matrix, np.ndarray]:
    """Give A and y one dtype. Arrays that are complex in type only become real, which more solvers take."""
    if is_complex(y) and isinstance(A, np.ndarray) and not y.imag.any() and not A.imag.any():
        return np.ascontiguousarray(A.real), y.real.copy()
    return same_dtype(A, y)
