"""Helpers that all the wrappers share, above all for rescaling a problem.

Most libraries have tolerances that are absolute numbers, and so work well only on data of a certain size.
It would be unfair to them to pass on a problem in whatever units it happens to have.
"""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, column_lengths


@dataclass(frozen=True)
class ScaledProblem:
    """A problem in the units that a library's tolerances assume.

    Attributes
    ----------
    A, y
        The scaled matrix or operator, and the scaled measurements.
    noise_norm
        The expected Euclidean norm of the noise in the scaled y.
    answer_scale
        The factor from an answer of this problem to one of the original: a number, or one for each column.
    """

    A: Any
    y: np.ndarray
    noise_norm: float
    answer_scale: Any

    def unscale(self, x: np.ndarray) -> np.ndarray:
        """Convert an answer of the scaled problem to an answer of the original one."""
        return x * self.answer_scale


def scale_problem(
    A: Any, y: np.ndarray, noise_std: float, *, y_norm: float = 1.0, unit_columns: bool = False
) -> ScaledProblem:
    """Scale y to the length `y_norm`, and A so that its columns have length 1 on average.

    With `unit_columns`, every single column gets length 1, as greedy methods assume. An l1 method must not
    use that, since it would change the problem's solution.
    """
    lengths = column_lengths(A) if unit_columns else _rms_column_length(A)
    column_divisors = np.where(lengths > 0, lengths, 1.0)
    if isinstance(A, np.ndarray):
        # scikit-learn and SPAMS work in Fortran order, so they need not make a further copy.
        scaled_A = np.divide(A, column_divisors, order="F")
    else:
        scaled_A = A * float(1 / column_divisors)

    y_length = float(np.linalg.norm(y))
    y_divisor = (y_length if y_length > 0 else 1.0) / y_norm
    return ScaledProblem(
        A=scaled_A,
        y=y / y_divisor,
        noise_norm=noise_std * len(y) ** 0.5 / y_divisor,
        answer_scale=y_divisor / column_divisors,
    )


def max_atoms(A: Any, k: int | None) -> int:
    """Return how many atoms, that is columns of A, a greedy method may choose: k, but at most m and n."""
    return min(A.shape) if k is None else min(k, *A.shape)


def unavailable_reason(module: str, distribution: str) -> str:
    """Say how to install a library if it is missing, and otherwise return "". This does not import it."""
    if find_spec(module):
        return ""
    return f"{distribution} is not installed: pip install {distribution}"


def _rms_column_length(A: Any) -> float:
    """Return the root mean square of the columns' lengths. For an operator it is an estimate."""
    m, n = A.shape
    if isinstance(A, np.ndarray):
        frobenius_norm = np.linalg.norm(A)
    else:
        # For random signs s, the expected value of |A^H s|^2 is the squared Frobenius norm of A.
        signs = np.random.default_rng(0).choice([-1.0, 1.0], m).astype(A.dtype)
        frobenius_norm = np.linalg.norm(adjoint(A)(signs))
    return float(frobenius_norm / n**0.5)
