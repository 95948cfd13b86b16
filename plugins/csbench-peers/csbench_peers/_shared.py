"""What every wrapper needs to be fair to its library."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, column_lengths


def missing(module: str, distribution: str) -> str:
    """The install command if the library is absent, found without importing it."""
    return "" if find_spec(module) else f"{distribution} is not installed: pip install {distribution}"


@dataclass(frozen=True)
class Scaled:
    """A problem in the units that a library's absolute tolerances assume.

    `radius` is the expected norm of the noise. An answer times `unit` answers the original problem.
    """

    A: Any
    y: np.ndarray
    radius: float
    unit: Any


def scaled(
    A: Any, y: np.ndarray, noise_std: float, *, norm: float = 1.0, each_column: bool = False
) -> Scaled:
    """Give y the length `norm`, and the columns of A unit length: on average, or each one.

    Greedy methods assume the latter. For l1 it would change the problem.
    """
    lengths = column_lengths(A) if each_column else _typical_length(A)
    lengths = np.where(lengths > 0, lengths, 1.0)
    size = (float(np.linalg.norm(y)) or 1.0) / norm
    # Fortran order is what scikit-learn and SPAMS work in, so this is the only copy.
    A = np.divide(A, lengths, order="F") if isinstance(A, np.ndarray) else A * float(1 / lengths)
    return Scaled(A, y / size, noise_std * len(y) ** 0.5 / size, size / lengths)


def _typical_length(A: Any) -> Any:
    """The root mean square length of the columns; for an operator, an estimate from one product."""
    m, n = A.shape
    if isinstance(A, np.ndarray):
        return np.linalg.norm(A) / n**0.5
    return (
        np.linalg.norm(adjoint(A)(np.random.default_rng(0).choice([-1.0, 1.0], m).astype(A.dtype))) / n**0.5
    )


def most_atoms(A: Any, k: int | None) -> int:
    return min(A.shape) if k is None else min(k, *A.shape)
