"""`ConfiguredSolver`: a solver together with the options and hints that a user or a study chose for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from csbench.components.component import Component
from csbench.components.options import option_name, validate
from csbench.components.registry import Registry
from csbench.errors import InputError
from csbench.hints import checked_hint
from csbench.problems.grid_point import ComponentChoice, relocated
from csbench.solving.denoising import BoundDenoiser, with_denoisers


@dataclass(slots=True)
class ConfiguredSolver:
    """A solver that is ready to be called on any problem.

    Attributes
    ----------
    component
        The solver, with the capabilities that its options give it.
    options
        The options that were chosen, already checked.
    hints
        Hints whose values were chosen. They take the place of the problem's own.
    withheld
        The hints that the solver does not get, although it names them.
    isolated
        Whether each call gets its own copy of the options and of the set-up's state. A study needs that,
        so that no solve can affect another. A user who calls a solver directly expects their own objects.
    identity
        The text that stands for the options when a study seeds the hint `rng`.
    """

    component: Component
    options: Mapping[str, Any] = field(default_factory=dict)
    hints: Mapping[str, Any] = field(default_factory=dict)
    withheld: tuple[str, ...] = ()
    isolated: bool = False
    identity: str = ""


def configure_for_study(
    components: Mapping[tuple[str, str], Component],
    choice: ComponentChoice,
    hints: Mapping[str, Any],
    withheld: tuple[str, ...],
    local_paths: Mapping[Path, Path],
) -> ConfiguredSolver:
    """Configure a solver as a study's entry asks.

    `components` holds the solver and its denoisers, by their kind and name. `local_paths` says where this
    machine has the user's files.
    """
    options = dict(relocated(choice.options, local_paths))
    component = components["solver", choice.name].adapted(options)
    for option, denoiser in choice.denoisers.items():
        denoiser_options = relocated(denoiser.options, local_paths)
        options[option] = BoundDenoiser(components["denoiser", denoiser.name], denoiser_options)
    return ConfiguredSolver(component, options, hints, withheld, isolated=True, identity=choice.identity)


class MissingHint(InputError):
    """A solver requires the hint `name`, which a user's own data cannot supply."""

    def __init__(self, solver: str, name: str) -> None:
        super().__init__(solver, name)
        self.solver = solver
        self.name = name

    def __str__(self) -> str:
        return f"solver {self.solver!r} must be told {self.name}; set {self.name}=..."


def configure_from_keywords(
    component: Component, keywords: Mapping[str, Any], n: int, registry: Registry | None = None
) -> ConfiguredSolver:
    """Configure a solver from a user's mix of options and hints, for a problem with n unknowns.

    The solver gets no other hints than these, apart from `rng`. Bad or missing values raise `InputError`.
    Denoisers are looked up in `registry`, or else among the installed ones.
    """
    hints = {}
    options = {}
    for key, value in keywords.items():
        if key == "callback" and not component.takes_callback and key not in component.options:
            continue  # One call should suit every solver, also those that show no iterates.
        name = option_name(component, key, component.input_names)
        if name not in component.input_names:
            options[name] = value
        elif value is not None:
            hints[name] = checked_hint(name, value, n)

    options = validate(component, options)
    component = component.adapted(options)
    options = with_denoisers(component, options, registry)

    withheld = []
    for name in component.inputs:
        if name in hints or name == "rng":
            continue
        if name in component.required:
            raise MissingHint(component.name, name)
        withheld.append(name)
    return ConfiguredSolver(component, options, hints, tuple(withheld))
