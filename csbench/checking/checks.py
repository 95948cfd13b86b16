"""`csbench.check`: whether a solver keeps the promises that fair results rest on."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np

from csbench.components import options
from csbench.components.component import Component
from csbench.components.registry import solver_of
from csbench.components.values import Recovery
from csbench.errors import InputError, Skip
from csbench.problems.examples import M, N, example
from csbench.problems.probing import Failure, Subject, checked, distance

#: The relative error that still counts as recovery. It leaves room for the bias of a penalty.
TOLERANCE = 0.05
#: How the docstring of a baseline begins. The answer alone cannot tell one from a solver stuck at its start.
_BASELINE = re.compile(r"(the )?minimum[- ]norm solution", re.IGNORECASE)


class Finding(NamedTuple):
    name: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""
    advice: str = ""

    def __str__(self) -> str:
        head = f"{'FAILED' if self.status == 'failed' else self.status:8}{self.name}"
        return head + f": {self.detail}" * bool(self.detail) + f"\n{'':8}{self.advice}" * bool(self.advice)


def check(solver: str | Callable[..., Any], **options: Any) -> dict[str, str]:
    """Test a solver, given by name or as a function, on small problems and with the given options.

    Raises `AssertionError`, with advice on each failure, so that a call is a whole pytest test.
    Otherwise returns the status of each check: "passed", or "skipped" where it does not apply.
    """
    __tracebackhide__ = True
    component = solver_of(solver)
    found = list(examine(component, options))
    if failed := [str(finding) for finding in found if finding.status == "failed"]:
        raise AssertionError("\n".join([f"solver {component.name!r} does not conform", *failed]))
    return {finding.name: finding.status for finding in found}


def examine(solver: Component, given: Mapping[str, Any]) -> Iterator[Finding]:
    """The findings, as they are made. A failure of the first three checks leaves no answer to judge."""
    if solver.kind != "solver":
        raise InputError(f"{solver.name!r} is a {solver.kind}, not a solver")
    if solver.unavailable:
        raise Skip(f"solver {solver.name!r} cannot run: {solver.unavailable}")
    subject, blocker = Subject(solver, options.validate(solver, given)), ""
    for position, (name, test, advice) in enumerate(_CHECKS):
        try:
            reason = f"it must first pass '{blocker}'" if blocker else test(subject)
        except Failure as failure:
            blocker = name if position < 3 else ""
            yield Finding(name, "failed", str(failure), advice)
        else:
            yield Finding(name, "skipped", reason) if reason else Finding(name, "passed")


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
    if np.prod(shape) != N:
        raise Failure(f"it returned shape {shape} for a matrix of {M} x {N}")
    if isinstance(subject.first, Recovery):  # Its counts, apart from its x.
        checked(replace(subject.first, x=np.zeros(N)), subject.easy)


def _finite(subject: Subject) -> None:
    subject.first = checked(subject.first, subject.easy)


def _unchanged(subject: Subject) -> None:
    if subject.changed:
        raise Failure(f"it overwrote {' and '.join(sorted(subject.changed))}")
    if subject.needs_writable:
        raise Failure(subject.needs_writable)


def _repeats(subject: Subject) -> None:
    subject.solve(example(subject.solver, seed=1))
    if (gap := distance(subject.solve(subject.easy), subject.first)) > 1e-9:
        raise Failure(f"two answers to one problem differ by {gap:.2g}")


def _recovers(subject: Subject, is_complex: bool = False, operator: bool = False) -> str | None:
    """Two of three will do. A baseline that presents itself as minimum-norm is held to that answer."""
    problems = [example(subject.solver, seed, is_complex) for seed in range(3)]
    pairs = [(subject.solve(problem, operator=operator), problem) for problem in problems]
    if (error := sorted(distance(x, problem.x) for x, problem in pairs)[1]) <= TOLERANCE:
        return None
    if all(distance(x, np.linalg.pinv(problem.A) @ problem.y) < 1e-3 for x, problem in pairs):
        if _BASELINE.match(subject.solver.summary):
            return "it returns the minimum-norm solution, as its docstring says"
        raise Failure("it returns the minimum-norm solution, so nothing in it favours sparsity")
    k = np.count_nonzero(problems[0].x)
    raise Failure(f"relative error {error:.2g} at n = {N}, m = {M}, k = {k}, without noise")


def _scales(subject: Subject) -> None:
    # Powers of two scale without rounding.
    for name, power in (("y", -24), ("y", 24), ("A", -10), ("A", 10)):
        factor = 2.0**power
        try:
            x = subject.solve(subject.easy.scaled(**{name: factor}))
        except Failure as failure:
            raise Failure(f"with {name} times {factor:.0e}: {failure}") from None
        if (gap := distance(x / factor if name == "y" else x * factor, subject.first)) > TOLERANCE:
            raise Failure(f"with {name} times {factor:.0e}, the rescaled answer moves by {gap:.2g}")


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


_CHECKS: tuple[tuple[str, Callable[[Subject], str | None], str], ...] = (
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
)
