"""Records the products and factorisations that a solver makes, so that they can be timed without it.

Only calls that really happened are replayed. One that the recorder cannot see, made with `@` or inside a
compiled kernel, is left out: that counts against the solver, never for it.
"""

import contextlib
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import scipy.linalg
from scipy.linalg import blas, lapack

_ROUTINES = {
    blas: ("dsyrk", "dgemm", "dgemv", "dtrmm", "dtrsm"),
    lapack: ("dpotrf", "dpotrs", "dposv", "dpocon", "dtrtri", "dsyevd", "dsyevr"),
    np.linalg: ("eigh", "svd", "qr", "lstsq"),
}


class _Call(NamedTuple):
    name: str
    function: Callable[..., Any]
    args: tuple[Any, ...]
    keywords: dict[str, Any]
    overwrites: bool


def _copies(args: tuple[Any, ...]) -> tuple[Any, ...]:
    return tuple(arg.copy("K") if isinstance(arg, np.ndarray) else arg for arg in args)


class Tape:
    """The calls in their order. Those of one routine and shape share arguments, which so stay in cache."""

    def __init__(self) -> None:
        self.calls: list[_Call] = []
        self._examples: dict[object, _Call] = {}

    def watched(self, name: str, function: Callable[..., Any]) -> Callable[..., Any]:
        """`function`, with its calls recorded."""

        def call(*args: Any, **keywords: Any) -> Any:
            key = (name, *map(np.shape, args), *keywords)
            if key not in self._examples:
                overwrites = any(word.startswith("overwrite") for word in keywords)
                self._examples[key] = _Call(name, function, _copies(args), keywords, overwrites)
            self.calls.append(self._examples[key])
            return function(*args, **keywords)

        return call

    def record(self, task: Callable[[], object]) -> None:
        """Run `task`, and note its calls to BLAS, to LAPACK and to the `dot` of any matrix."""
        lookup = scipy.linalg.get_blas_funcs

        def watched_lookup(names: tuple[str, ...], arrays: Any) -> list[Callable[..., Any]]:
            return list(map(self.watched, names, lookup(names, arrays)))

        with contextlib.ExitStack() as stack:
            for module, names in _ROUTINES.items():
                for name in names:
                    stack.enter_context(
                        mock.patch.object(module, name, self.watched(name, vars(module)[name]))
                    )
            stack.enter_context(mock.patch.object(scipy.linalg, "get_blas_funcs", watched_lookup))
            stack.callback(sys.setprofile, sys.getprofile())
            sys.setprofile(self._note_product)
            task()

    def _note_product(self, _frame: object, event: str, function: Any) -> None:
        if event == "c_call" and function.__name__ == "dot" and np.ndim(matrix := function.__self__) == 2:
            call = _Call("product", matrix.dot, (np.ones(matrix.shape[1]),), {}, False)
            self.calls.append(self._examples.setdefault((matrix.ctypes.data, matrix.shape), call))

    def replay(self) -> None:
        for _, function, args, keywords, overwrites in self.calls:
            function(*(_copies(args) if overwrites else args), **keywords)

    def rehearse(self) -> None:
        """All that `replay` does besides the calls: its time is to be taken off."""
        for _, _, args, _, overwrites in self.calls:
            if overwrites:
                _copies(args)

    def __str__(self) -> str:
        return ", ".join(f"{count} {name}" for name, count in Counter(c.name for c in self.calls).items())
