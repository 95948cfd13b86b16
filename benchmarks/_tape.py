"""Records the products and factorisations that a solver makes, so that they can be timed without it.

Only calls that really happened are replayed. The recorder cannot see a product that is written with `@`, or
a call inside a compiled kernel. Such a call is left out, which makes the solver's overhead look larger and
never smaller.
"""

import contextlib
import sys
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

from benchmarks._measure import Task

#: The routines that are recorded when a solver takes them straight from their modules.
_ROUTINES = {
    blas: ("dsyrk", "dgemm", "dgemv", "dtrmm", "dtrsm"),
    lapack: ("dpotrf", "dpotrs", "dposv", "dpocon", "dtrtri", "dsyevd", "dsyevr", "dsterf"),
    np.linalg: ("eigh", "eigvalsh", "svd", "qr", "lstsq"),
}

#: SciPy's functions that look routines up by name. Every routine that they return is recorded.
_LOOKUP_FUNCTIONS = ("get_blas_funcs", "get_lapack_funcs")


class _RecordedCall(NamedTuple):
    """A call that can be repeated. If it `overwrites` its arguments, each repeat needs a copy of them."""

    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    keywords: dict[str, Any]
    overwrites: bool


class Tape:
    """A list of recorded calls, in their order.

    Calls of the same routine with the same shapes share one set of arguments. So the arguments stay in the
    CPU's cache during a replay, as they did in the solver.
    """

    def __init__(self) -> None:
        self._calls: list[_RecordedCall] = []
        self._first_call_by_key: dict[object, _RecordedCall] = {}

    def record(self, task: Task) -> None:
        """Run a task, and record its calls to BLAS, to LAPACK and to the method `dot` of any matrix."""
        with contextlib.ExitStack() as patches:
            for module, names in _ROUTINES.items():
                for name in names:
                    recording_routine = self.wrap(name, getattr(module, name))
                    patches.enter_context(mock.patch.object(module, name, recording_routine))
            for name in _LOOKUP_FUNCTIONS:
                recording_lookup = self._wrap_lookup(getattr(scipy.linalg, name))
                patches.enter_context(mock.patch.object(scipy.linalg, name, recording_lookup))
            # A method of `ndarray` cannot be replaced, but a profiler is told of each call to it.
            patches.callback(sys.setprofile, sys.getprofile())
            sys.setprofile(self._record_product)
            task()

    def wrap(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        """Return a function that does the same as `function`, and records each call under this name."""

        def record_and_call(*args: Any, **keywords: Any) -> Any:
            key = (name, *map(np.shape, args), *keywords)
            if key not in self._first_call_by_key:
                overwrites = any(keyword.startswith("overwrite") for keyword in keywords)
                call = _RecordedCall(name, function, _copy_arrays(args), keywords, overwrites)
                self._first_call_by_key[key] = call
            self._calls.append(self._first_call_by_key[key])
            return function(*args, **keywords)

        return record_and_call

    def replay(self) -> None:
        """Repeat all recorded calls."""
        for _, function, args, keywords, overwrites in self._calls:
            if overwrites:
                args = _copy_arrays(args)
            function(*args, **keywords)

    def replay_without_calls(self) -> None:
        """Do all that `replay` does except the calls. Subtract this time from that of `replay`."""
        for _, _, args, _, overwrites in self._calls:
            if overwrites:
                _copy_arrays(args)

    def summary(self) -> str:
        """Count the calls of each routine, as in "1 dsyrk, 90 product"."""
        counts = Counter(call.name for call in self._calls)
        return ", ".join(f"{count} {name}" for name, count in counts.items())

    def _wrap_lookup(self, look_up: Callable[..., Any]) -> Callable[..., Any]:
        """Wrap one of SciPy's lookup functions, which take one name or a sequence of names."""

        def look_up_and_wrap(names: str | Sequence[str], *args: Any, **keywords: Any) -> Any:
            if isinstance(names, str):
                return self.wrap(names, look_up(names, *args, **keywords))
            return [look_up_and_wrap(name, *args, **keywords) for name in names]

        return look_up_and_wrap

    def _record_product(self, _frame: object, event: str, function: Any) -> None:
        """Record a call of a matrix's `dot`. A profiler sees no arguments, so a vector of ones stands in."""
        if event != "c_call" or function.__name__ != "dot":
            return
        matrix = function.__self__
        if np.ndim(matrix) != 2:
            return
        key = (matrix.ctypes.data, matrix.shape)
        call = _RecordedCall("product", matrix.dot, (np.ones(matrix.shape[1]),), {}, overwrites=False)
        self._calls.append(self._first_call_by_key.setdefault(key, call))


def _copy_arrays(args: tuple[Any, ...]) -> tuple[Any, ...]:
    """Copy the arrays among the arguments, and keep their memory layouts."""
    return tuple(arg.copy("K") if isinstance(arg, np.ndarray) else arg for arg in args)
