"""The public types that plugins use in their signatures.

A solver may return a `Recovery`, a signal generator a `Signal`, and a measurement generator a
`Measurement`. An option that names files has the type `Paths`, and one that names a denoiser has the
type `Denoiser`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

if TYPE_CHECKING:
    import numpy as np

#: The type of a solver's option that names a denoiser. The user gives a name and the solver gets a function,
#: so type checkers must accept both.
Denoiser = Annotated[Any, "denoiser"]


@dataclass(frozen=True, eq=False, slots=True)
class Recovery:
    """A solver's answer `x`, and what it cost.

    Parameters
    ----------
    x : ndarray
        One entry for each column of A.
    iterations : int, optional
        The steps that the method took.
    products : int, optional
        Multiplications by A or its adjoint. Those by an operator are counted if this is left out.
    converged : bool, optional
        Whether the solver's own stopping test was met. It does not say that x is the true signal.
    trace : sequence of float, or mapping of str to such, optional
        One number per iteration or stage: one curve, or several by name, as in ``{"residual": [...]}``.
    method : str, optional
        The name of the method that gave x, for a solver that chooses among several.

    Examples
    --------
    >>> import csbench
    >>> def one_step(A, y):
    ...     return csbench.Recovery(A.T @ y, iterations=1, products=1)
    >>> recovery = csbench.solve([[1, 0]], [2], one_step)
    >>> recovery.x, recovery.products
    (array([2., 0.]), 1)
    """

    x: np.ndarray
    _: KW_ONLY
    iterations: int | None = None
    products: int | None = None
    converged: bool | None = None
    trace: Sequence[float] | Mapping[str, Sequence[float]] | None = None
    method: str | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Signal:
    """A generated signal: its coefficients `x`, and other facts about it, such as its basis or its shape.

    Parameters
    ----------
    x : ndarray
        The n coefficients.
    basis : ndarray or LinearOperator, optional
        An orthonormal Psi. The measured signal is ``basis @ x``.
    shape : tuple of int, optional
        The signal's shape, in C order.
    block_size : int, optional
        The length of the blocks in which the nonzero entries lie.
    known : ndarray, optional
        The indices of the support that solvers may be told.
    peak : float, optional
        The full range of the signal's values, which PSNR and SSIM need.
    window_start : int, optional
        The index at which the signal begins in its recording, if it is a window of one. Reports then count
        trials whose windows overlap as less than independent.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.signal
    ... def first_block(n, k):
    ...     return csbench.Signal(1.0 * (np.arange(n) < k), block_size=k)
    >>> first_block(4, 2).x
    array([1., 1., 0., 0.])
    """

    x: np.ndarray
    _: KW_ONLY
    basis: Any = None
    shape: tuple[int, ...] | None = None
    block_size: int | None = None
    known: np.ndarray | None = None
    peak: float | None = None
    window_start: int | None = None


@dataclass(frozen=True, eq=False, slots=True)
class Measurement:
    """A generated matrix or operator `A`, together with facts about how it measures.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The m by n matrix or operator.
    acquisition : mapping of str to any, optional
        Facts such as a sampling mask. A solver or a set-up gets them by naming the keyword `acquisition`.

    Examples
    --------
    >>> import csbench, numpy as np
    >>> @csbench.measurement
    ... def first_entries(m, n):
    ...     return csbench.Measurement(np.eye(m, n), acquisition={"mask": np.arange(n) < m})
    >>> first_entries(1, 3).acquisition["mask"].tolist()
    [True, False, False]
    """

    A: Any
    acquisition: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False, slots=True)
class FileLoader:
    """An item of a data set that lies in a file. Calling it loads the item.

    Any function without arguments can load an item. This one also says which file it reads. So workers are
    sent the file itself, no temporary copy is made, and a later run need not decode it to see if it changed.

    Parameters
    ----------
    read : callable
        Takes a path, and returns an array or a `Signal`. It runs on the workers too. Give all items of a
        data set the same function.
    path : Path
        The file.
    companions : sequence of Path, optional
        All other files that `read` opens. They must lie in the same folder.

    Examples
    --------
    >>> import csbench, pathlib, numpy as np
    >>> from csbench.toolkit import FileLoader
    >>> @csbench.dataset
    ... def spectra(split, *, folder: pathlib.Path):
    ...     return {path.stem: FileLoader(np.load, path) for path in (folder / split).glob("*.npy")}
    """

    read: Callable[[Path], Any]
    path: Path
    companions: Sequence[Path] = ()

    def __call__(self) -> Any:
        return self.read(self.path)


class Paths(tuple[Path, ...]):
    """The type of an option that names a file or a folder, or a list of them.

    The function gets a tuple of `pathlib.Path`. A study hashes the files and sends them to its workers,
    and takes a list as one value; a list of lists is swept.

    Parameters
    ----------
    iterable : iterable of Path, optional
        As for `tuple`.

    Examples
    --------
    >>> import csbench
    >>> from csbench.toolkit import Paths
    >>> def count(A, y, *, code: Paths = ()):
    ...     return [len(code)]
    >>> csbench.solve([[1]], [1], count, code=["src", "lib"]).x.tolist()
    [2.0]
    """
