"""Finds the denoisers that a solver's options name.

An option of the type `Denoiser` holds a name, a function, or a table with a `name` and the denoiser's own
options. This module looks it up. `csbench.solving.denoising` then makes the function that the solver gets.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, get_args

from csbench.components import options
from csbench.components.component import Component
from csbench.components.declaration import is_object
from csbench.components.registry import Registry, installed
from csbench.components.values import Denoiser
from csbench.errors import InputError


@dataclass(frozen=True)
class NamedDenoiser:
    """A denoiser that an option names, and the checked values of those of its options that were given."""

    component: Component
    options: Mapping[str, Any]


def denoiser_options(component: Component) -> list[str]:
    """Return the names of a solver's options whose type is `Denoiser` or `Denoiser | None`."""
    if component.kind != "solver":
        return []
    return [name for name in component.options if _is_denoiser_type(options.annotation(component, name))]


def named_denoisers(
    solver: Component, values: Mapping[str, Any], registry: Registry | None = None
) -> dict[str, NamedDenoiser]:
    """Find the denoiser of each option that names one, by its value or else by its default.

    A function is added to `registry`. Without a registry, names are those of the installed denoisers.
    """
    denoisers = {}
    for option in denoiser_options(solver):
        value = values.get(option, solver.defaults.get(option))
        if value is None and solver.defaults.get(option, ...) is None:  # The denoiser is optional.
            continue
        try:
            denoisers[option] = _look_up(option, value, registry or installed().copy())
        except InputError as error:
            raise InputError(f"solver {solver.name!r}: {error}") from None
    return denoisers


def _is_denoiser_type(declared: Any) -> bool:
    return declared is Denoiser or get_args(declared) == (Denoiser, type(None))


def _look_up(option: str, value: Any, registry: Registry) -> NamedDenoiser:
    table = dict(value) if isinstance(value, Mapping) else {"name": value}
    name = table.pop("name", None)
    if not isinstance(name, str) and not is_object(name):
        raise InputError(
            f'option {option} must be the name of a denoiser, or a table with name = "...", not {value!r}'
        )
    denoiser = registry.get("denoiser", name)
    return NamedDenoiser(denoiser, options.validate(denoiser, table))
