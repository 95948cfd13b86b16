"""The flag `--set KEY=VALUE`, which gives options and hints to one or several solvers."""

from __future__ import annotations

import tomllib
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from csbench.errors import InputError, unknown

if TYPE_CHECKING:
    from csbench.components.component import Component

SetFlags = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="An option or a hint, such as k=20; SOLVER.KEY=VALUE is for one solver only. May be repeated.",
    ),
]


class _Assignment(NamedTuple):
    """One `--set`: its text as typed, and its parts. `solver` is empty if it is for all solvers."""

    text: str
    solver: str
    key: str
    value: Any


def settings_by_solver(flags: Sequence[str], solvers: Sequence[Component]) -> dict[str, dict[str, Any]]:
    """Return the options and hints of each solver, by its name. Every key must suit at least one solver."""
    assignments = [_parse(flag) for flag in flags]
    # A value for one solver comes last, so that it wins over a value for all.
    assignments.sort(key=lambda assignment: bool(assignment.solver))

    settings: dict[str, dict[str, Any]] = {solver.name: {} for solver in solvers}
    for assignment in assignments:
        for solver_name, keyword in _recipients(assignment, solvers):
            settings[solver_name][keyword] = assignment.value
    return settings


def _parse(flag: str) -> _Assignment:
    target, _, value = flag.partition("=")
    if not target.strip() or not value.strip():
        raise InputError(f"--set takes KEY=VALUE, such as k=20, not {flag!r}")
    solver, _, key = target.strip().rpartition(".")
    return _Assignment(flag, solver, key, _parse_value(value.strip()))


def _parse_value(text: str) -> Any:
    """Read a value as a study file would write it. Text needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        pass
    try:
        return float(text)  # Such as .5, which TOML forbids.
    except ValueError:
        return {"True": True, "False": False}.get(text, text)


def _recipients(assignment: _Assignment, solvers: Sequence[Component]) -> list[tuple[str, str]]:
    """Return the name of each solver that takes an assignment, with the keyword by which it takes it."""
    from csbench.components.options import option_names
    from csbench.hints import HINTS

    addressed = list(solvers)
    if assignment.solver:
        addressed = [
            solver for solver in solvers if _normalized(solver.name) == _normalized(assignment.solver)
        ]
    if not addressed:
        names = [solver.name for solver in solvers]
        raise InputError(f"--set {assignment.text}: {unknown('solver', assignment.solver, names)}")

    key = assignment.key
    keywords = [
        (solver.name, keyword) for solver in addressed for keyword in option_names(solver, tuple(HINTS))
    ]
    exact_matches = [(name, keyword) for name, keyword in keywords if keyword == key]
    open_solvers = [(solver.name, key) for solver in addressed if solver.any_options]
    loose_matches = [
        (name, keyword) for name, keyword in keywords if _normalized(keyword) == _normalized(key)
    ]
    recipients = exact_matches or open_solvers or loose_matches
    if not recipients:
        all_keywords = {keyword for _, keyword in keywords}
        raise InputError(f"--set {assignment.text}: {unknown('option', key, all_keywords)}")
    return recipients


def _normalized(name: str) -> str:
    return name.casefold().replace("-", "_")
