"""The properties that a solver is checked for, listed in order in `CHECKS` at the end of this file.

Each check returns None if the solver passes, returns the reason if the check does not apply, and raises
`CheckFailed` if the solver fails.
"""

import copy
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csbench.checking.easy_problems import rescaled
from csbench.checking.tester import CheckFailed, SolverTester, checked_x
from csbench.components.values import Recovery
from csbench.errors import Skip
from csbench.problems.arrays import relative_distance
from csbench.solving.lazy_arrays import as_numpy

#: The relative error that still counts as recovery. It leaves room for the bias of a penalty.
_RECOVERY_TOLERANCE = 0.05

#: Two answers count as the same if their relative distance is below this.
_ROUNDING_TOLERANCE = 1e-9

#: The same for answers that took different paths, perhaps through a network in single precision.
_SINGLE_PRECISION_TOLERANCE = 1e-4

#: A baseline that is meant to return the minimum-norm solution begins its docstring with these words.
#: Its answer alone cannot tell it from a solver that is stuck at its starting point.
_MINIMUM_NORM_BASELINE = re.compile(r"(the )?minimum[- ]norm solution", re.IGNORECASE)

_READ_ONLY_ERROR = re.compile(r"read-?only|not writ", re.IGNORECASE)


@dataclass(frozen=True)
class Check:
    """One property of a solver.

    Attributes
    ----------
    name
        How reports, and a solver's `waives`, call it.
    run
        The function that tests it.
    advice
        What to do if it fails.
    essential
        Whether a failure leaves no answer for the other checks to judge. Such a check cannot be waived.
    """

    name: str
    run: Callable[[SolverTester], str | None]
    advice: str
    essential: bool = False


def _runs_without_error(tester: SolverTester) -> None:
    try:
        tester.first_return = tester.call(tester.first_problem)
    except CheckFailed as failure:
        if not _READ_ONLY_ERROR.search(str(failure)):
            raise
        tester.read_only_error = str(failure)  # The check "inputs unchanged" reports it.
        tester.first_return = tester.call(tester.first_problem)


def _returns_the_right_shape(tester: SolverTester) -> None:
    returned = tester.first_return
    x = returned.x if isinstance(returned, Recovery) else returned
    if x is None:
        raise CheckFailed("it returned None")
    if isinstance(x, tuple | dict | Iterator):
        raise CheckFailed(f"it returned a {type(x).__name__}")
    try:
        shape = np.shape(x)
    except ValueError:
        raise CheckFailed(f"it returned a {type(x).__name__} of parts that differ in shape") from None

    m, n = tester.first_problem.Phi.shape
    if np.prod(shape) != n:
        raise CheckFailed(f"it returned shape {shape} for a matrix of {m} x {n}")
    if isinstance(returned, Recovery):  # Check its counts now. Its x is the subject of the next check.
        checked_x(replace(returned, x=np.zeros(n)), tester.first_problem)


def _returns_finite_numbers(tester: SolverTester) -> None:
    tester.first_x = checked_x(tester.first_return, tester.first_problem)


def _leaves_its_inputs_unchanged(tester: SolverTester) -> None:
    if tester.changed_inputs:
        raise CheckFailed(f"it overwrote {' and '.join(sorted(tester.changed_inputs))}")
    if tester.read_only_error:
        raise CheckFailed(tester.read_only_error)


def _repeats_its_answer(tester: SolverTester) -> None:
    tester.solve(tester.problem(seed=1))  # Another problem comes in between, in case it keeps something.
    difference = relative_distance(tester.solve(tester.first_problem), tester.first_x)
    if difference > _ROUNDING_TOLERANCE:
        raise CheckFailed(f"two answers to one problem differ by {difference:.2g}")


def _recovers_easy_signals(
    tester: SolverTester, complex_data: bool = False, as_operator: bool = False
) -> str | None:
    """Require that the solver recovers at least two of three signals."""
    problems = [tester.problem(seed, complex_data) for seed in range(3)]
    errors = []
    distances_from_minimum_norm = []
    for problem in problems:
        x = tester.solve(problem, as_operator=as_operator)
        errors.append(relative_distance(x, problem.x_true))
        distances_from_minimum_norm.append(relative_distance(x, np.linalg.pinv(problem.Phi) @ problem.y))

    median_error = sorted(errors)[1]
    if median_error <= _RECOVERY_TOLERANCE:
        return None
    if max(distances_from_minimum_norm) < 1e-3:
        if _MINIMUM_NORM_BASELINE.match(tester.solver.summary):
            return "it returns the minimum-norm solution, as its docstring says"
        raise CheckFailed("it returns the minimum-norm solution, so nothing in it favours sparsity")
    m, n = problems[0].Phi.shape
    raise CheckFailed(
        f"relative error {median_error:.2g} at n = {n}, m = {m}, k = {problems[0].k}, without noise"
    )


def _follows_the_scale_of_its_inputs(tester: SolverTester) -> str | None:
    if "examples" in tester.solver.setup_keywords:
        return "it is trained on examples of one scale"

    for name, power in (("y", -24), ("y", 24), ("A", -10), ("A", 10)):
        if name == "A" and tester.acquisition is not None:
            continue  # The user's facts would not describe the scaled matrix.
        factor = 2.0**power  # A power of two scales without rounding.
        try:
            x = tester.solve(rescaled(tester.first_problem, **{name: factor}))
        except CheckFailed as failure:
            raise CheckFailed(f"with {name} times {factor:.0e}: {failure}") from None

        x_at_first_scale = x / factor if name == "y" else x * factor
        difference = relative_distance(x_at_first_scale, tester.first_x)
        if difference > _RECOVERY_TOLERANCE:
            raise CheckFailed(
                f"with {name} times {factor:.0e}, the rescaled answer moves by {difference:.2g}"
            )
    return None


def _answers_zero_to_zero(tester: SolverTester) -> None:
    x = tester.solve(rescaled(tester.first_problem, y=0.0))
    largest = np.abs(x).max()
    if largest > 1e-6:
        raise CheckFailed(f"its answer has an entry of size {largest:.2g}")


def _runs_without_optional_hints(tester: SolverTester) -> str | None:
    if set(tester.solver.inputs) <= tester.solver.required:
        return "it has none"
    try:
        tester.solve(tester.first_problem, required_hints_only=True)
    except CheckFailed as failure:
        if not isinstance(failure.__cause__, Skip):  # To decline the problem is a fair answer.
            raise
    return None


def _takes_an_operator(tester: SolverTester) -> str | None:
    if not tester.solver.matrix_free:
        return "not declared"
    x = tester.solve(tester.first_problem, as_operator=True)
    answers_as_with_a_matrix = relative_distance(x, tester.first_x) <= _SINGLE_PRECISION_TOLERANCE
    if not answers_as_with_a_matrix:  # If it does, a poor answer is not the operator's fault.
        _recovers_easy_signals(tester, as_operator=True)
    return None


def _takes_complex_data(tester: SolverTester) -> str | None:
    if not tester.solver.complex_data:
        return "not declared"
    _recovers_easy_signals(tester, complex_data=True)
    if tester.solver.matrix_free:
        _recovers_easy_signals(tester, complex_data=True, as_operator=True)
    return None


def _reports_its_iterates(tester: SolverTester) -> str | None:
    calls: list[list[Any]] = []

    def record(*arguments: Any, products: object = None, **keywords: Any) -> None:
        calls.append([copy.copy(as_numpy(value)) for value in (*arguments, *keywords.values())])

    x = tester.solve(tester.first_problem, callback=record)
    difference = relative_distance(x, tester.first_x)
    if difference > _ROUNDING_TOLERANCE:
        raise CheckFailed(f"with a callback, its answer moves by {difference:.2g}")
    if not calls:
        return "it never called it, so its curve is its end point"
    if any(len(values) != 1 or np.ndim(values[0]) == 0 for values in calls):
        return "it calls it with something other than x, so it cannot run with convergence = true"

    iterates = [values[0] for values in calls]
    for iterate in iterates:
        if np.size(iterate) != x.size:
            raise CheckFailed(f"an iterate has shape {np.shape(iterate)}, and the answer {x.shape}")
    last_difference = relative_distance(np.ravel(iterates[-1]), x)
    if last_difference > 0.5 or np.isnan(last_difference):
        raise CheckFailed(f"its last iterate differs from its answer by {last_difference:.2g}")
    return None


CHECKS = (
    Check(
        "runs",
        _runs_without_error,
        "A is an m x n array and y has m entries. To debug it, call it through csbench.solve.",
        essential=True,
    ),
    Check(
        "shape",
        _returns_the_right_shape,
        "Return x, with one entry per column of A, or csbench.Recovery(x, iterations=...).",
        essential=True,
    ),
    Check(
        "finite",
        _returns_finite_numbers,
        "Look for a division by zero, or a step that is too long for the norm of A.",
        essential=True,
    ),
    Check(
        "inputs unchanged",
        _leaves_its_inputs_unchanged,
        "A and y are shared and read-only: work on a copy, such as r = y.copy().",
    ),
    Check(
        "same answer twice",
        _repeats_its_answer,
        "Draw random numbers from the hint rng, and keep nothing between calls.",
    ),
    Check(
        "easy recovery",
        _recovers_easy_signals,
        "Check the signs, the step and the stopping rule, and raise the iterations.",
    ),
    Check(
        "scaling",
        _follows_the_scale_of_its_inputs,
        "Make each threshold, weight, step and tolerance relative to the norms of y and A.",
    ),
    Check(
        "y = 0",
        _answers_zero_to_zero,
        "Return zeros at once if not y.any(), before anything divides by a norm.",
    ),
    Check(
        "optional hints",
        _runs_without_optional_hints,
        "A hint with a default may be absent: do without, or drop the default.",
    ),
    Check(
        "matrix_free",
        _takes_an_operator,
        "Use only A.shape, A @ x and A.T @ r, or drop matrix_free=True.",
    ),
    Check(
        "complex_data",
        _takes_complex_data,
        "Use the conjugate transpose and a complex x, or drop complex_data=True.",
    ),
    Check(
        "callback",
        _reports_its_iterates,
        "Call callback(x) with all n entries of x, in the units of the answer.",
    ),
)
