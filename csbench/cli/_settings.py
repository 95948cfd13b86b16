"""`--set KEY=VALUE`, shared out among solvers."""

import tomllib
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from csbench.components.component import INPUTS, Component
from csbench.components.options import option_names
from csbench.errors import InputError, unknown

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="An option or a hint, such as k=20; SOLVER.KEY=VALUE is for one solver only. May be repeated.",
    ),
]


def share_out(settings: Sequence[str], solvers: Sequence[Component]) -> dict[str, dict[str, Any]]:
    """Each solver's settings, by its name. A key must suit at least one of them."""
    shares: dict[str, dict[str, Any]] = {solver.name: {} for solver in solvers}
    for setting in sorted(settings, key=lambda setting: "." in setting.partition("=")[0]):
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set takes KEY=VALUE, such as k=20, not {setting!r}")
        owner, _, key = key.rpartition(".")
        meant = [solver for solver in solvers if not owner or _fold(solver.name) == _fold(owner)]
        if not meant:
            raise InputError(f"--set {setting}: {unknown('solver', owner, shares)}")
        known = [(solver.name, name) for solver in meant for name in option_names(solver, INPUTS["solver"])]
        takers = [pair for pair in known if pair[1] == key]
        takers = takers or [(solver.name, key) for solver in meant if solver.any_options]
        takers = takers or [pair for pair in known if _fold(pair[1]) == _fold(key)]
        if not takers:
            raise InputError(f"--set {setting}: {unknown('option', key, {name for _, name in known})}")
        for solver_name, name in takers:
            shares[solver_name][name] = _value(text)
    return shares


def _fold(name: str) -> str:
    return name.casefold().replace("-", "_")


def _value(text: str) -> Any:
    """A value as a study file would write it; quotes are optional."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        try:
            return float(text)  # Such as .5, which TOML forbids.
        except ValueError:
            return {"True": True, "False": False}.get(text, text)
