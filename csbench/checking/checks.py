"""`csbench.check`: whether a solver keeps the promises that fair results rest on."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from csbench.checking.properties import CHECKS
from csbench.components import options
from csbench.components.component import Component
from csbench.components.registry import solver_of
from csbench.errors import InputError, Skip, unknown
from csbench.hints import checked_hint
from csbench.problems.examples import N
from csbench.problems.inputs import as_matrix
from csbench.problems.linear import entries
from csbench.solving.probing import Failure, Subject

#: A failure of one of these leaves no answer to judge.
_BASIC = ("runs", "shape", "finite")


class Finding(NamedTuple):
    name: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""
    advice: str = ""

    def __str__(self) -> str:
        head = f"{'FAILED' if self.status == 'failed' else self.status:8}{self.name}"
        return head + f": {self.detail}" * bool(self.detail) + f"\n{'':8}{self.advice}" * bool(self.advice)


def check(solver: Any, **options: Any) -> dict[str, str]:
    """Test a solver on small problems, so that one call is a whole pytest test.

    Parameters
    ----------
    solver : str, callable or estimator
        A name from ``csbench list solvers``, a function, or a scikit-learn estimator.
    **options
        The solver's options. Two more keywords change the problems: `A` is your own matrix, for a solver
        that is made for it, and `k` is the number of nonzero entries.

    Returns
    -------
    dict of str to str
        The status of each check: "passed", or "skipped" where it does not apply or is waived.

    Raises
    ------
    AssertionError
        If a check fails. The message gives advice on each failure.

    Examples
    --------
    >>> import csbench
    >>> csbench.check("oracle")["easy recovery"]
    'passed'
    """
    __tracebackhide__ = True
    component = solver_of(solver)
    A = None if "A" in component.options else options.pop("A", None)
    found = list(examine(component, options, A))
    if failed := [str(finding) for finding in found if finding.status == "failed"]:
        raise AssertionError("\n".join([f"solver {component.name!r} does not conform", *failed]))
    return {finding.name: finding.status for finding in found}


def examine(solver: Component, given: Mapping[str, Any], A: Any = None) -> Iterator[Finding]:
    """The findings, as they are made."""
    subject, blocker = _subject(solver, given, A), ""
    for name, test, advice in CHECKS:
        if name == "callback" and (not solver.takes_callback or name in subject.values):
            continue
        try:
            if name in solver.waives:
                reason: str | None = f"waived: {solver.waives[name]}"
            else:
                reason = f"it must first pass '{blocker}'" if blocker else test(subject)
        except Failure as failure:
            blocker = name if name in _BASIC else ""
            yield Finding(name, "failed", str(failure), advice)
        else:
            yield Finding(name, "skipped", reason) if reason else Finding(name, "passed")


def _subject(solver: Component, given: Mapping[str, Any], A: Any) -> Subject:
    if solver.kind != "solver":
        raise InputError(f"{solver.name!r} is a {solver.kind}, not a solver")
    if solver.unavailable:
        raise Skip(f"solver {solver.name!r} cannot run: {solver.unavailable}")
    for name in solver.waives:
        if name in _BASIC:
            raise InputError(f"solver {solver.name!r} cannot waive {name!r}: no study could use it")
        if name not in (names := [each for each, _, _ in CHECKS if each not in _BASIC]):
            raise InputError(f"solver {solver.name!r}: waives: {unknown('check', name, names)}")
    A = None if A is None else entries(as_matrix(A))
    k = checked_hint("k", given["k"], N if A is None else A.shape[1]) if "k" in given else None
    subject = Subject(solver, options.validate(solver, {o: v for o, v in given.items() if o != "k"}), A, k)
    if subject.easy.A.dtype.kind == "c" and not subject.solver.complex_data:
        raise Skip(f"solver {solver.name!r} takes real data only, and this matrix is complex")
    return subject
