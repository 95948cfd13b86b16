"""MATLAB files as a solver, run by GNU Octave."""

import functools
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Paths, adjoint, forward, off_the_clock
from csbench_plugins.solvers.octave import _source
from csbench_plugins.solvers.octave._session import PROGRAM, session_for
from csbench_plugins.solvers.octave._values import ColumnOrder, as_octave

_HINTS = ("k", "noise_std", "block_size", "shape", "known", "support")
_GIVEN = ("A", "y", "m", "n", "Afun", "Atfun")
_MISSING = f"it needs {PROGRAM}; install it with: sudo apt install octave (on macOS: brew install octave)"


@functools.cache
def _version() -> str:
    line = subprocess.run([PROGRAM, "--version"], capture_output=True, text=True, check=True).stdout
    return line.partition("\n")[0].replace(", version", "")


def _adapts(*, call: str, path: Paths, domain: str, complex_data: bool, **variables: Any) -> dict[str, Any]:
    """An entry is told the hints that its call reads, and takes an operator if the call does without A."""
    named = _source.names_in(call)
    if "x" not in named:
        raise csbench.InputError("solver 'octave': call must set x, as in call = \"x = omp(A, y, k)\"")
    for name, value in variables.items():
        if name in (*_GIVEN, "x"):
            raise csbench.InputError(f"solver 'octave': {name} is csbench's to set; use another name")
        if name not in named:
            raise csbench.InputError(
                f"solver 'octave': {name!r} is no option (call, path, domain, complex_data), "
                "and no variable that the call names"
            )
        try:
            as_octave(value)
        except TypeError as error:
            raise csbench.InputError(f"solver 'octave': {name} {error}") from None
    hints = {"rng": False} | ({"shape": False} if domain == "signal" else {})
    hints |= dict.fromkeys(_source.inputs_of(call).intersection(_HINTS), True)
    return {"domain": domain, "complex_data": complex_data, "matrix_free": "A" not in named, "hints": hints}


@csbench.solver(
    cite="Eaton, Bateman, Hauberg & Wehbring 2022",
    unavailable="" if shutil.which(PROGRAM) else _MISSING,
    any_options=True,
    adapts=_adapts,
    runtime=_version,
)
def octave(
    A: Any,
    y: np.ndarray,
    /,
    *,
    call: str,
    path: Paths = Paths(),  # noqa: B008
    domain: Literal["coefficients", "signal"] = "coefficients",
    complex_data: bool = False,
    k: int | None = None,
    noise_std: float | None = None,
    block_size: int | None = None,
    shape: tuple[int, ...] | None = None,
    known: np.ndarray | None = None,
    support: np.ndarray | None = None,
    rng: np.random.Generator | None = None,
    **variables: Any,
) -> csbench.Recovery:
    """Your own MATLAB files, run by GNU Octave.

    Any other option is a variable of the call. Indices count from 1, and images are in column order.
    Octave's start-up and the transfer of data are off the clock.

    Parameters
    ----------
    call
        Statements that set x, such as "x = SL0(A, y, 1e-4)". They get what they name of A, y, m, n, the
        hints, and the handles Afun and Atfun. They may also set iterations and converged.
    path
        A folder with all that lies below it, a single file, or a list of them.
    domain
        "signal" if the call wants Phi in place of Phi Psi, and returns the signal itself.
    complex_data
        Whether the call takes complex A and y.
    """
    with off_the_clock():
        m, n = A.shape
        order = ColumnOrder(shape or (n,))
        given = {"y": y[:, None], "m": m, "n": n, "Afun": 0, "Atfun": 0, **variables}
        given |= {"k": k, "noise_std": noise_std, "block_size": block_size}
        given |= {"shape": shape and (*shape, 1)[: max(len(shape), 2)]}
        given |= {"known": order.indices(known), "support": order.indices(support)}
        matrix = {"A": order.matrix(A)} if isinstance(A, np.ndarray) else {}
        named = _source.names_in(call)
        values = {name: v for name, v in (given | matrix).items() if name in named and v is not None}
        session = session_for(_found(path), call, tuple(values))
        session.load(
            list(values.values()),
            seed=(rng or np.random.default_rng(0)).integers(2**31),
            m=m,
            n=n,
            **(matrix if named & {"Afun", "Atfun"} else {}),
        )
        products = {
            b"F": _by_column(lambda v: forward(A)(order.from_octave(v)), n),
            b"T": _by_column(lambda r: order.to_octave(adjoint(A)(r)), m),
        }
    session.run(products)
    with off_the_clock():
        (iterations, converged), x = session.answer()
        return csbench.Recovery(
            order.from_octave(x),
            iterations=int(iterations) if 0 <= iterations < np.inf else None,
            converged=bool(converged) if converged >= 0 else None,
        )


def _by_column(product: Callable[[np.ndarray], np.ndarray], rows: int) -> Callable[[np.ndarray], np.ndarray]:
    return lambda flat: np.column_stack([product(column) for column in flat.reshape(-1, rows)])


def _found(paths: Paths) -> tuple[Path, ...]:
    found = tuple(Path(path).expanduser().resolve() for path in paths)
    for path in found:
        if not path.exists():
            raise csbench.InputError(f"solver 'octave': path {path} does not exist")
        if path.is_dir() and ":" in str(path):
            raise csbench.InputError(f"solver 'octave': Octave cannot search {path}, since it holds a colon")
    return found
