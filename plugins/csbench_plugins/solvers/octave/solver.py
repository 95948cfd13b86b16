"""The solver `octave`: its options, and the variables that it gives to the user's MATLAB call."""

import functools
import shutil
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import HINT_NAMES, Paths, adjoint, forward, off_the_clock
from csbench_plugins._operator import Products
from csbench_plugins.solvers.octave._process import OCTAVE_PROGRAM
from csbench_plugins.solvers.octave._session import OctaveCall, OctaveSession, session_for
from csbench_plugins.solvers.octave._source import inputs_of, names_in
from csbench_plugins.solvers.octave._values import ColumnOrder, as_octave

#: The variables to which csbench gives a meaning, besides the hints. A study cannot set them.
_RESERVED_NAMES = ("A", "y", "m", "n", "Afun", "Atfun", "x")
#: Octave's random generators get a seed below this.
_SEED_LIMIT = 2**31
_NOT_INSTALLED = (
    f"it needs {OCTAVE_PROGRAM}; install it with: sudo apt install octave (on macOS: brew install octave)"
)


@functools.cache
def _octave_version() -> str:
    """Ask Octave for its name and version, which are recorded with the results."""
    output = subprocess.run([OCTAVE_PROGRAM, "--version"], capture_output=True, text=True, check=True).stdout
    first_line = output.partition("\n")[0]
    return first_line.replace(", version", "")


def _adapt_to_call(
    *, call: str, path: Paths, domain: str, complex_data: bool, **variables: Any
) -> dict[str, Any]:
    """Check the options, and tell csbench what this particular call needs and can handle.

    It gets the hints that it reads. It can take an operator in place of a matrix if it does not name A.
    """
    names = names_in(call)
    if "x" not in names:
        raise _input_error('call must set x, as in call = "x = omp(A, y, k)"')
    for name, value in variables.items():
        _check_variable(name, value, names)
    return {
        "domain": domain,
        "complex_data": complex_data,
        "matrix_free": "A" not in names,
        "hints": _hints_for_call(call, domain),
    }


def _check_variable(name: str, value: Any, names_in_call: set[str]) -> None:
    """Raise `InputError` unless this extra option can become a variable of the call."""
    if name in _RESERVED_NAMES:
        raise _input_error(f"{name} is csbench's to set; use another name")
    if name not in names_in_call:
        raise _input_error(
            f"{name!r} is no option (call, path, domain, complex_data), and no variable that the call names"
        )
    try:
        as_octave(value)
    except TypeError as error:
        raise _input_error(f"{name} {error}") from None


def _hints_for_call(call: str, domain: str) -> dict[str, bool]:
    """Return the hints that this solver takes for a call, each with whether it is required."""
    inputs = inputs_of(call)
    is_required = {name: True for name in HINT_NAMES if name in inputs}
    # The generator only seeds Octave. In a call, `rng` is MATLAB's function of that name.
    is_required["rng"] = False
    if domain == "signal":  # An image has to be put into column order, which takes its shape.
        is_required.setdefault("shape", False)
    return is_required


@csbench.solver(
    cite="Eaton, Bateman, Hauberg & Wehbring 2022",
    unavailable="" if shutil.which(OCTAVE_PROGRAM) else _NOT_INSTALLED,
    any_options=True,
    adapts=_adapt_to_call,
    runtime=_octave_version,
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
        order = ColumnOrder(shape or (A.shape[1],))
        # A hint that the signature does not name arrives in `variables`, and goes to the call as it is.
        variables.update(k=k, noise_std=noise_std, block_size=block_size)
        if shape:
            variables["shape"] = (*shape, 1) if len(shape) == 1 else shape  # A vector is n x 1 in MATLAB.
        if known is not None:
            variables["known"] = order.indices_to_octave(known)
        if support is not None:
            variables["support"] = order.indices_to_octave(support)
        session = _begin_solve(A, y, call, _resolve_paths(path), variables, order, rng)
        products = _products_for_octave(A, order)
    session.run_call(products)
    with off_the_clock():
        answer = session.read_answer()
        x = order.from_octave(answer.x)
        return csbench.Recovery(x, iterations=answer.iterations, converged=answer.converged)


def _begin_solve(
    A: Any,
    y: np.ndarray,
    call: str,
    paths: tuple[Path, ...],
    variables: Mapping[str, Any],
    order: ColumnOrder,
    rng: np.random.Generator | None,
) -> OctaveSession:
    """Send the call's session what the call names of the problem and of `variables`, and return it."""
    m, n = A.shape
    matrix = order.matrix_to_octave(A) if isinstance(A, np.ndarray) else None
    # A function handle cannot be sent in a file. Octave puts the real ones in place of these zeros.
    available = {"A": matrix, "y": y[:, None], "m": m, "n": n, "Afun": 0, "Atfun": 0, **variables}
    names = names_in(call)
    needed = {name: value for name, value in available.items() if name in names and value is not None}
    uses_handles = "Afun" in names or "Atfun" in names
    seed = int((rng or np.random.default_rng(0)).integers(_SEED_LIMIT))

    session = session_for(OctaveCall(call, paths, variable_names=tuple(needed)))
    session.send_problem(needed, m=m, n=n, seed=seed, matrix=matrix if uses_handles else None)
    return session


def _products_for_octave(A: Any, order: ColumnOrder) -> Products:
    """Return the products behind Afun and Atfun.

    Octave may multiply several columns at once. It sends them one after another, and gets a matrix back.
    """
    m, n = A.shape
    multiply = forward(A)
    multiply_adjoint = adjoint(A)

    def forward_columns(columns: np.ndarray) -> np.ndarray:
        return np.column_stack([multiply(order.from_octave(x)) for x in columns.reshape(-1, n)])

    def adjoint_columns(columns: np.ndarray) -> np.ndarray:
        return np.column_stack([order.to_octave(multiply_adjoint(y)) for y in columns.reshape(-1, m)])

    return Products(forward_columns, adjoint_columns)


def _resolve_paths(paths: Paths) -> tuple[Path, ...]:
    """Make the user's paths absolute, and check that Octave can use them."""
    resolved = tuple(Path(path).expanduser().resolve() for path in paths)
    for path in resolved:
        if not path.exists():
            raise _input_error(f"path {path} does not exist")
        if path.is_dir() and ":" in str(path):
            raise _input_error(f"Octave cannot search {path}, since it holds a colon")
    return resolved


def _input_error(message: str) -> csbench.InputError:
    return csbench.InputError(f"solver 'octave': {message}")
