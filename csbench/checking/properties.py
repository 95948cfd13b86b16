"""The checks themselves. Each raises `Failure`, or returns why it does not apply, or None if it passes."""

import copy
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from csbench.components.values import Recovery
from csbench.errors import Skip
from csbench.solving.probing import Failure, Subject, checked, distance

#: The relative error that still counts as recovery. It leaves room for the bias of a penalty.
TOLERANCE = 0.05
#: How the docstring of a baseline begins. The answer alone cannot tell one from a solver stuck at its start.
_BASELINE = re.compile(r"(the )?minimum[- ]norm solution", re.IGNORECASE)


def _runs(subject: Subject) -> None:
    try:
        subject.first = subject.call(subject.easy)
    except Failure as failure:
        if not re.search(r"read-?only|not writ", str(failure), re.IGNORECASE):
            raise
        subject.needs_writable = str(failure)
        subject.first = subject.call(subject.easy)


def _shape(subject: Subject) -> None:
    x = subject.first.x if isinstance(subject.first, Recovery) else subject.first
    if isinstance(x, tuple | dict | Iterator) or x is None:
        raise Failure(f"it returned {'None' if x is None else 'a ' + type(x).__name__}")
    try:
        shape = np.shape(x)
    except ValueError:
        raise Failure(f"it returned a {type(x).__name__} of parts that differ in shape") from None
    m, n = subject.easy.A.shape
    if np.prod(shape) != n:
        raise Failure(f"it returned shape {shape} for a matrix of {m} x {n}")
    if isinstance(subject.first, Recovery):  # Its counts, apart from its x.
        checked(replace(subject.first, x=np.zeros(n)), subject.easy)


def _finite(subject: Subject) -> None:
    subject.first = checked(subject.first, subject.easy)


def _unchanged(subject: Subject) -> None:
    if subject.changed:
        raise Failure(f"it overwrote {' and '.join(sorted(subject.changed))}")
    if subject.needs_writable:
        raise Failure(subject.needs_writable)


def _repeats(subject: Subject) -> None:
    subject.solve(subject.problem(seed=1))
    if (gap := distance(subject.solve(subject.easy), subject.first)) > 1e-9:
        raise Failure(f"two answers to one problem differ by {gap:.2g}")


def _recovers(subject: Subject, is_complex: bool = False, operator: bool = False) -> str | None:
    """Two of three will do. A baseline that presents itself as minimum-norm is held to that answer."""
    problems = [subject.problem(seed, is_complex) for seed in range(3)]
    pairs = [(subject.solve(problem, operator=operator), problem) for problem in problems]
    if (error := sorted(distance(x, problem.x) for x, problem in pairs)[1]) <= TOLERANCE:
        return None
    if all(distance(x, np.linalg.pinv(problem.A) @ problem.y) < 1e-3 for x, problem in pairs):
        if _BASELINE.match(subject.solver.summary):
            return "it returns the minimum-norm solution, as its docstring says"
        raise Failure("it returns the minimum-norm solution, so nothing in it favours sparsity")
    (m, n), k = problems[0].A.shape, np.count_nonzero(problems[0].x)
    raise Failure(f"relative error {error:.2g} at n = {n}, m = {m}, k = {k}, without noise")


def _scales(subject: Subject) -> str | None:
    if "examples" in subject.solver.setup_keywords:
        return "it is trained on examples of one scale"
    # Powers of two scale without rounding.
    for name, power in (("y", -24), ("y", 24), ("A", -10), ("A", 10)):
        factor = 2.0**power
        try:
            x = subject.solve(subject.easy.scaled(**{name: factor}))
        except Failure as failure:
            raise Failure(f"with {name} times {factor:.0e}: {failure}") from None
        if (gap := distance(x / factor if name == "y" else x * factor, subject.first)) > TOLERANCE:
            raise Failure(f"with {name} times {factor:.0e}, the rescaled answer moves by {gap:.2g}")
    return None


def _zero(subject: Subject) -> None:
    if (size := np.abs(subject.solve(subject.easy.scaled(y=0.0))).max()) > 1e-6:
        raise Failure(f"its answer has an entry of size {size:.2g}")


def _without_hints(subject: Subject) -> str | None:
    if set(subject.solver.inputs) <= subject.solver.required:
        return "it has none"
    try:
        subject.solve(subject.easy, withhold=True)
    except Failure as failure:
        if not isinstance(failure.__cause__, Skip):
            raise
    return None


def _matrix_free(subject: Subject) -> str | None:
    if not subject.solver.matrix_free:
        return "not declared"
    _recovers(subject, operator=True)
    return None


def _complex(subject: Subject) -> str | None:
    if not subject.solver.complex_data:
        return "not declared"
    _recovers(subject, is_complex=True)
    if subject.solver.matrix_free:
        _recovers(subject, is_complex=True, operator=True)
    return None


def _calls_back(subject: Subject) -> str | None:
    calls: list[tuple[Any, ...]] = []

    def note(*arguments: Any, products: object = None, **others: Any) -> None:
        calls.append(tuple(map(copy.copy, (*arguments, *others.values()))))

    x = subject.solve(subject.easy, callback=note)
    if (gap := distance(x, subject.first)) > 1e-9:
        raise Failure(f"with a callback, its answer moves by {gap:.2g}")
    if not calls:
        return "it never called it, so its curve is its end point"
    if any(len(call) != 1 or np.ndim(call[0]) == 0 for call in calls):
        return "it calls it with something other than x, so it cannot run with convergence = true"
    for (iterate,) in calls:
        if np.size(iterate) != x.size:
            raise Failure(f"an iterate has shape {np.shape(iterate)}, and the answer {x.shape}")
    if (gap := distance(np.ravel(calls[-1][0]), x)) > 0.5 or np.isnan(gap):
        raise Failure(f"its last iterate differs from its answer by {gap:.2g}")
    return None


CHECKS: tuple[tuple[str, Callable[[Subject], str | None], str], ...] = (
    ("runs", _runs, "A is an m x n array and y has m entries. To debug it, call it through csbench.solve."),
    ("shape", _shape, "Return x, with one entry per column of A, or csbench.Recovery(x, iterations=...)."),
    ("finite", _finite, "Look for a division by zero, or a step that is too long for the norm of A."),
    (
        "inputs unchanged",
        _unchanged,
        "A and y are shared and read-only: work on a copy, such as r = y.copy().",
    ),
    ("same answer twice", _repeats, "Draw random numbers from the hint rng, and keep nothing between calls."),
    (
        "easy recovery",
        _recovers,
        "Check the signs, the step and the stopping rule, and raise the iterations.",
    ),
    ("scaling", _scales, "Make each threshold, weight, step and tolerance relative to the norms of y and A."),
    ("y = 0", _zero, "Return zeros at once if not y.any(), before anything divides by a norm."),
    (
        "optional hints",
        _without_hints,
        "A hint with a default may be absent: do without, or drop the default.",
    ),
    ("matrix_free", _matrix_free, "Use only A.shape, A @ x and A.T @ r, or drop matrix_free=True."),
    ("complex_data", _complex, "Use the conjugate transpose and a complex x, or drop complex_data=True."),
    ("callback", _calls_back, "Call callback(x) with all n entries of x, in the units of the answer."),
)
