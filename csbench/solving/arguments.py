"""The arguments that a solver gets: A and y in a form that it takes, its hints, and its options."""

import contextlib
import copy
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from csbench.components.component import Component
from csbench.errors import InputError, Skip
from csbench.hints import HINTS, checked_hint
from csbench.problems.arrays import is_complex, read_only
from csbench.problems.matrices import Matrix
from csbench.problems.problem import Problem
from csbench.problems.seeding import random_stream
from csbench.solving.configuration import ConfiguredSolver

Callback = Callable[..., Any]

#: The types of option that a solver could change in place.
_MUTABLE_TYPES = (np.ndarray, list, dict, set)


def matrix_for(component: Component, problem: Problem, dense_limit: float) -> Matrix:
    """Return the problem's matrix in the form that a solver takes, or raise `Skip` if there is none.

    An operator is written out for a solver that is not matrix-free, if it fits in `dense_limit` bytes.
    """
    if component.unavailable:
        raise Skip(component.unavailable)
    A = problem.matrix(component.domain)
    if not component.complex_data and is_complex(A):
        raise Skip("it takes real data only")
    if component.matrix_free or isinstance(A, np.ndarray):
        return A
    return problem.dense_matrix(component.domain, dense_limit)


def private_view(A: Matrix) -> Matrix:
    """Return a new object for the same matrix, through which one call can leave nothing for the next."""
    return read_only(A) if isinstance(A, np.ndarray) else A.fresh()


def hints_for(solver: ConfiguredSolver, problem: Problem, n: int) -> dict[str, Any]:
    """Return fresh values of the hints that a solver names. Raise `Skip` if a required one has no value."""
    hints = {}
    for name in solver.component.inputs:
        if name in solver.withheld:
            continue
        value = _hint_value(name, solver, problem, n)
        if value is not None:
            hints[name] = value
        elif name in solver.component.required:
            raise Skip(f"it must be told {name}, and this problem has none")
    return hints


def _hint_value(name: str, solver: ConfiguredSolver, problem: Problem, n: int) -> Any:
    if name in solver.hints:
        try:
            return checked_hint(name, solver.hints[name], n)
        except InputError as error:  # A study's value may suit some of its problems only.
            raise Skip(str(error)) from None
    if name == "rng":
        if problem.origin is None:
            return np.random.default_rng(0)
        return random_stream(*problem.origin, "solver", solver.component.name, solver.identity)
    value = HINTS[name].read(problem)
    return value.copy() if isinstance(value, np.ndarray) else value


def solve_keywords(
    solver: ConfiguredSolver, hints: Mapping[str, Any], state: Any, callback: Callback | None
) -> dict[str, Any]:
    """Return the keywords for the solver's function. A callback among its options wins over `callback`."""
    component = solver.component
    keywords = _hints_and_options(solver, hints)
    if component.setup:
        for name in component.setup_keywords.keys() - component.own_keywords.keys():
            keywords.pop(name, None)
        keywords["state"] = state
    if component.takes_callback:
        keywords["callback"] = _chosen_callback(component, keywords.get("callback"), callback)
    return keywords


def setup_keywords(solver: ConfiguredSolver, hints: Mapping[str, Any], examples: Any) -> dict[str, Any]:
    """Return the keywords for the solver's set-up."""
    if not solver.component.setup_takes_matrix:
        examples = _patches_only(examples)
    available = _hints_and_options(solver, hints) | {"examples": examples}
    return {name: value for name, value in available.items() if name in solver.component.setup_keywords}


def _patches_only(examples: Any) -> Callable[..., Any]:
    """Restrict `examples` for a set-up that does not take A, whose state will meet other matrices."""

    def patches(count: int, shape: Any = None) -> Any:
        if shape is None:
            raise InputError(
                "a set-up that does not take A gets no measurements; ask for patches, as in "
                "examples(count, shape=(33, 33)), or let the set-up take A first"
            )
        return examples(count, shape=shape)

    return patches


def _hints_and_options(solver: ConfiguredSolver, hints: Mapping[str, Any]) -> dict[str, Any]:
    keywords = _shared_defaults(solver.component) if solver.component.setup else {}
    keywords.update(hints)
    for name, value in solver.options.items():
        needs_copy = solver.isolated and isinstance(value, _MUTABLE_TYPES)
        keywords[name] = copy.copy(value) if needs_copy else value
    return keywords


def _shared_defaults(component: Component) -> dict[str, Any]:
    """Return the defaults of the options that both the solver and its set-up name.

    They must be passed explicitly, because only one of the two functions needs to state the default.
    """
    defaults = {}
    for name, parameter in component.options.items():
        is_shared = name in component.own_keywords and name in component.setup_keywords
        if is_shared and parameter.default is not parameter.empty:
            defaults[name] = parameter.default
    return defaults


def _chosen_callback(component: Component, from_options: Any, ours: Callback | None) -> Any:
    if callable(from_options):
        return _accepting_products(from_options)
    if from_options is not None:
        return from_options
    if ours is not None:
        return ours
    callback_is_optional = component.own_keywords["callback"].default is None
    return None if callback_is_optional else _ignore_iterate


def _accepting_products(callback: Callback) -> Callback:
    """Wrap a user's callback, if necessary, so that a solver may pass it the keyword `products`."""
    with contextlib.suppress(TypeError, ValueError):
        inspect.signature(callback).bind_partial(products=0)
        return callback

    @functools.wraps(callback)
    def without_products(*arguments: Any, products: object = None, **keywords: Any) -> Any:
        return callback(*arguments, **keywords)

    return without_products


def _ignore_iterate(*arguments: object, **keywords: object) -> None:
    """Do nothing. This is the callback of a solver that requires one, when nobody wants its iterates."""
