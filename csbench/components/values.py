"""What solvers and signal generators return, and the type of an option that lists paths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True, eq=False, slots=True)
class Recovery:
    """A solver's answer `x`, and what it cost.

    `products` counts multiplications by A or its adjoint. `trace` holds one number per iteration or
    stage: either one curve, or several by name, such as `{"residual": [...]}`.
    """

    x: np.ndarray
    _: KW_ONLY
    iterations: int | None = None
    products: int | None = None
    converged: bool | None = None
    trace: Sequence[float] | Mapping[str, Sequence[float]] | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Signal:
    """A generated signal, for generators that have more to say than the coefficients `x`.

    `basis` is an orthonormal matrix or `LinearOperator` Psi; the measured signal is `basis @ x`.
    `shape` is the signal's shape, in C order. `known` lists the indices of the support that solvers
    may be told. `peak` is the full range of the signal's values, which PSNR and SSIM need.
    """

    x: np.ndarray
    _: KW_ONLY
    basis: Any = None
    shape: tuple[int, ...] | None = None
    block_size: int | None = None
    known: np.ndarray | None = None
    peak: float | None = None


class Paths(tuple[Path, ...]):
    """The type of an option that names a file or a folder, or a list of them.

    The function gets a tuple of `pathlib.Path`. A study hashes the files and sends them to its workers,
    and takes a list as one value; a list of lists is swept.

    Examples
    --------
    >>> import csbench
    >>> from csbench.toolkit import Paths
    >>> def count(A, y, *, code: Paths = ()):
    ...     return [len(code)]
    >>> csbench.solve([[1]], [1], count, code=["src", "lib"]).x.tolist()
    [2.0]
    """
