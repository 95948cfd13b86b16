"""Solvers on a user's own system, one right-hand side at a time. A failure is a result like any other."""

import contextlib
import sys
import time
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.component import INPUTS, Component
from csbench.errors import InputError, Skip
from csbench.problems.examples import example
from csbench.problems.probing import Failure, Subject, described, distance
from csbench.problems.solve import checked_hint, solve_with

#: Entries above this share of the largest count as nonzero.
NONZERO = 1e-4


@dataclass(frozen=True)
class Attempt:
    """`x` is None if the solver failed or `skipped`; `remark` then says why."""

    x: np.ndarray | None
    seconds: float = 0.0
    remark: str = ""
    skipped: bool = False

    @property
    def nonzeros(self) -> int:
        size = np.abs(self.x if self.x is not None else [0])
        return int(np.count_nonzero(size > NONZERO * size.max()))


def require_settings(solver: Component, given: Mapping[str, Any], n: int) -> None:
    """Refuse bad or missing settings before any solver runs."""
    options.validate(solver, _options(given))
    for name in INPUTS["solver"]:
        if name == "rng" and not (type(seed := given.get(name, 0)) is int and seed >= 0):
            raise InputError(f"rng must be a seed, a whole number from 0, not {seed!r}")
        if name in given:
            checked_hint(name, given[name], n)
        elif name in solver.required and name != "rng":
            raise InputError(f"solver {solver.name!r} must be told {name}; add --set {name}=...")


def _options(given: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in given.items() if name not in INPUTS["solver"]}


def attempts(solver: Component, given: Mapping[str, Any], A: Any, Y: np.ndarray) -> Iterator[Attempt]:
    _warm_up(solver, given, A, Y)
    for y in Y.T:
        yield _attempt(solver, given, A, y)


def _warm_up(solver: Component, given: Mapping[str, Any], A: Any, Y: np.ndarray) -> None:
    """Get imports and compilation done, on a small problem of the same kind."""
    is_complex = solver.complex_data and "c" in (A.dtype.kind, Y.dtype.kind)
    subject = Subject(solver, options.validate(solver, _options(given)))
    operator = solver.matrix_free and not isinstance(A, np.ndarray)
    with (
        contextlib.suppress(Failure),
        contextlib.redirect_stdout(None),
        warnings.catch_warnings(action="ignore"),
    ):
        subject.call(example(solver, is_complex=is_complex), operator=operator)


def _attempt(solver: Component, given: Mapping[str, Any], A: Any, y: np.ndarray) -> Attempt:
    start = time.perf_counter()
    try:
        with contextlib.redirect_stdout(sys.stderr):
            found = solve_with(solver, A, y, given)
    except Skip as reason:
        return Attempt(None, remark=f"skipped: {reason}", skipped=True)
    except (Exception, SystemExit) as error:
        return Attempt(None, remark=f"failed: {described(error, solver)}")
    return Attempt(found.x, time.perf_counter() - start, "not converged" if found.converged is False else "")


def inconsistency(A: Any, Y: np.ndarray) -> str | None:
    """Why no x fits Y exactly, if that is so and A is small enough to tell quickly."""
    if not isinstance(A, np.ndarray) or A.size * min(A.shape) > 1e9:
        return None
    X, _, rank, _ = np.linalg.lstsq(A, Y)
    least = [distance(A @ x, y) for x, y in zip(X.T, Y.T, strict=True)]
    if rank == len(A) or max(least) < 1e-8:
        return None
    return (
        f"A has rank {rank} but {len(A)} rows, and y lies outside its range, so no x fits exactly; "
        f"the least possible residual is {', '.join(f'{value:.2e}' for value in least[:20])}"
    )
