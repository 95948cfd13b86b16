"""`csbench.check`: run the checks of `properties` on a solver, and report what they find."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, NamedTuple

from csbench.checking.easy_problems import DEFAULT_N
from csbench.checking.properties import CHECKS, Check
from csbench.checking.tester import CheckFailed, MissingFact, SolverTester
from csbench.components.component import Component
from csbench.components.options import validate
from csbench.components.registry import Registry, solver_of
from csbench.errors import InputError, Skip, unknown
from csbench.hints import checked_hint
from csbench.problems.arrays import is_complex
from csbench.problems.linear import entries
from csbench.problems.matrices import as_matrix
from csbench.solving.denoising import with_denoisers

_STATUS_WIDTH = 8

_OWN_ACQUISITION_ADVICE = (
    "Check it on a small measurement of its kind: csbench.check(solver, A=matrix, acquisition={...})."
)


class Finding(NamedTuple):
    """The outcome of one check. `detail` says why it failed or was skipped, and `advice` how to mend it."""

    name: str
    status: Literal["passed", "failed", "skipped"]
    detail: str = ""
    advice: str = ""

    def __str__(self) -> str:
        status = "FAILED" if self.status == "failed" else self.status
        text = status.ljust(_STATUS_WIDTH) + self.name
        if self.detail:
            text += f": {self.detail}"
        if self.advice:
            text += "\n" + " " * _STATUS_WIDTH + self.advice
        return text


def check(solver: Any, **options: Any) -> dict[str, str]:
    """Test a solver on small problems, so that one call is a whole pytest test.

    Parameters
    ----------
    solver : str, callable or estimator
        A name from ``csbench list solvers``, a function, or a scikit-learn estimator.
    **options
        The solver's options. Three more keywords change the problems: `A` is your own matrix, for a solver
        that is made for it, `acquisition` is the hint that describes that matrix, and `k` is the number of
        nonzero entries.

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
    __tracebackhide__ = True  # Pytest then shows the user's test, and not this function.
    component = solver_of(solver)
    A = None if "A" in component.options else options.pop("A", None)
    findings = list(examine(component, options, A))

    failures = [str(finding) for finding in findings if finding.status == "failed"]
    if failures:
        raise AssertionError("\n".join([f"solver {component.name!r} does not conform", *failures]))
    return {finding.name: finding.status for finding in findings}


def examine(
    solver: Component, settings: Mapping[str, Any], A: Any = None, registry: Registry | None = None
) -> Iterator[Finding]:
    """Run every check, and yield each finding as soon as it is made.

    `settings` holds the solver's options, and perhaps the sparsity k and the hint `acquisition`. A is the
    user's own matrix, or None. Denoisers are looked up in `registry`, or else among the installed ones.
    """
    tester = _tester_for(solver, settings, A, registry)
    can_be_given_a_callback = solver.takes_callback and "callback" not in tester.options
    failed_essential = ""
    for current in CHECKS:
        if current.name == "callback" and not can_be_given_a_callback:
            continue
        if current.name in solver.waives:
            yield Finding(current.name, "skipped", f"waived: {solver.waives[current.name]}")
        elif failed_essential:
            yield Finding(current.name, "skipped", f"it must first pass '{failed_essential}'")
        else:
            finding = _run_check(current, tester)
            if finding.status != "passed" and current.essential:
                failed_essential = current.name
            yield finding


def _run_check(current: Check, tester: SolverTester) -> Finding:
    try:
        reason_to_skip = current.run(tester)
    except CheckFailed as failure:
        return _finding_for_failure(current, tester, failure)
    if reason_to_skip:
        return Finding(current.name, "skipped", reason_to_skip)
    return Finding(current.name, "passed")


def _finding_for_failure(current: Check, tester: SolverTester, failure: CheckFailed) -> Finding:
    """Report a failure, unless its cause is that the solver is made for another kind of measurement."""
    gets_made_up_facts = "acquisition" in tester.solver.inputs and tester.acquisition is None
    if current.name != "runs" or not gets_made_up_facts:
        return Finding(current.name, "failed", str(failure), current.advice)

    cause = failure.__cause__
    if isinstance(cause, MissingFact):
        reason = (
            f"it needs acquisition[{cause}], and the check's problems have only block_matrix and block_shape"
        )
        return Finding(current.name, "skipped", reason, _OWN_ACQUISITION_ADVICE)
    if isinstance(cause, Skip):
        reason = f"it declined the check's problem: {cause}"
        return Finding(current.name, "skipped", reason, _OWN_ACQUISITION_ADVICE)

    block = " x ".join(map(str, tester.first_problem.shape))
    advice = f"{current.advice} The signal is one block of {block}. For another size, use --matrix."
    return Finding(current.name, "failed", str(failure), advice)


def _tester_for(
    solver: Component, settings: Mapping[str, Any], A: Any, registry: Registry | None
) -> SolverTester:
    """Check the user's input, and make the tester."""
    if solver.kind != "solver":
        raise InputError(f"{solver.name!r} is a {solver.kind}, not a solver")
    if solver.unavailable:
        raise Skip(f"solver {solver.name!r} cannot run: {solver.unavailable}")
    _require_valid_waivers(solver)

    matrix = None if A is None else entries(as_matrix(A))
    options = dict(settings)
    k = None
    if "k" in options:
        n = DEFAULT_N if matrix is None else matrix.shape[1]
        k = checked_hint("k", options.pop("k"), n)

    acquisition = None
    if "acquisition" in options and "acquisition" in solver.input_names:
        if matrix is None:
            raise InputError("acquisition describes a matrix, so give that matrix too, as A")
        acquisition = checked_hint("acquisition", options.pop("acquisition"))

    options = with_denoisers(solver, validate(solver, options), registry)
    tester = SolverTester(solver, options, matrix, k, acquisition)
    if is_complex(tester.first_problem.Phi) and not tester.solver.complex_data:
        raise Skip(f"solver {solver.name!r} takes real data only, and this matrix is complex")
    return tester


def _require_valid_waivers(solver: Component) -> None:
    essential = [current.name for current in CHECKS if current.essential]
    waivable = [current.name for current in CHECKS if not current.essential]
    for name in solver.waives:
        if name in essential:
            raise InputError(f"solver {solver.name!r} cannot waive {name!r}: no study could use it")
        if name not in waivable:
            raise InputError(f"solver {solver.name!r}: waives: {unknown('check', name, waivable)}")
