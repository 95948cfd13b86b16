"""Turning an entry and one value for each of its options into a component that is ready to run."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from csbench.components import options
from csbench.components.component import Component
from csbench.components.denoisers import named_denoisers
from csbench.components.registry import Registry
from csbench.components.values import Paths
from csbench.errors import InputError
from csbench.hints import checked_hint
from csbench.problems.grid_point import ComponentChoice, identity_of
from csbench.studies.attachments import attach_files
from csbench.studies.axes import combinations
from csbench.studies.choices import SolverEntry, as_params, plain
from csbench.studies.datasets.choosing import DatasetChooser
from csbench.studies.entries import ComponentEntry, checked_withheld_hints


class OptionResolver:
    """Checks the values of options, and finds the files and the denoisers that they name.

    Attributes
    ----------
    base_folder
        The folder from which relative paths start.
    registry
        The components among which denoisers are looked up.
    files
        Every file or folder that an option has named so far, by the name that rows give it.
    datasets
        The data sets that have been named so far.
    """

    def __init__(self, base_folder: Path, registry: Registry) -> None:
        self.base_folder = base_folder
        self.registry = registry
        self.files: dict[str, Path] = {}
        self.datasets = DatasetChooser(base_folder, self.files)

    def generator_choices(self, entry: ComponentEntry) -> list[ComponentChoice]:
        """Return a generator's entry with each combination of its options."""
        if entry.component.is_dataset:
            return [self.datasets.choice(entry.component, values) for values in combinations(entry.axes)]
        return [self._choice(entry.component, values, hints={}) for values in combinations(entry.axes)]

    def solver(self, entry: ComponentEntry, values: Mapping[str, Any]) -> SolverEntry:
        """Return a solver's entry with these values of its options and hints."""
        try:
            hint_names = [name for name in entry.component.input_names if name in values]
            hints = {name: checked_hint(name, values[name]) for name in hint_names}
        except InputError as error:
            raise InputError(f"solver {entry.component.name!r}: {error}") from None
        option_values = {name: value for name, value in values.items() if name not in hints}
        choice = self._choice(entry.component, option_values, hints)
        # Which hints a solver cannot do without may depend on its options, so they are checked again.
        checked_withheld_hints(entry.component.adapted(choice.options), entry.withhold)
        base_name = entry.label or choice.name
        return SolverEntry(
            choice=choice,
            label=base_name + _label_suffix(entry, {**choice.options, **choice.denoisers, **hints}),
            withhold=entry.withhold,
            hints=hints,
            style=entry.style,
            base_name=base_name,
            tuned=bool(entry.tune),
        )

    def _choice(
        self, component: Component, values: Mapping[str, Any], hints: Mapping[str, Any]
    ) -> ComponentChoice:
        checked_values = options.validate(component, values)
        try:
            attached = attach_files(checked_values, self.base_folder)
        except InputError as error:
            raise InputError(f"{component.kind} {component.name!r}: {error}") from None
        self.files |= attached.files
        recorded = options.recorded(component, attached.options)

        chosen_options = dict(attached.options)
        denoisers = {}
        for option, denoiser in named_denoisers(component, checked_values, self.registry).items():
            denoisers[option] = self._choice(denoiser.component, denoiser.options, hints={})
            if option in checked_values:
                # A function is kept by its name alone, since workers get it as a component.
                recorded[option] = chosen_options[option] = _denoiser_as_stored(denoisers[option])

        params = as_params({**recorded, **attached.tokens, **hints})
        identity = identity_of(component, params)
        return ComponentChoice(component.kind, component.name, chosen_options, params, identity, denoisers)


def _denoiser_as_stored(denoiser: ComponentChoice) -> str | dict[str, Any]:
    """Return a denoiser as rows store it: its name, or a table with its name and the chosen options."""
    if not denoiser.options:
        return denoiser.name
    stored_options = json.loads(denoiser.params)
    return {"name": denoiser.name} | {name: stored_options[name] for name in denoiser.options}


def _label_suffix(entry: ComponentEntry, values: Mapping[str, Any]) -> str:
    """Return the part of a solver's label in brackets, such as "[lam=0.1,tuned]", or an empty string.

    After a label that the user chose, only the options that are swept are shown, to keep labels distinct.
    The values of tuned options are never shown, since all candidates share one label.
    """
    words = []
    for name in sorted(entry.axes):
        if not entry.label or entry.axes[name].swept:
            words.append(f"{name}={_value_in_label(values[name])}")
    if entry.withhold and not entry.label:
        words.append(f"withhold={'+'.join(entry.withhold)}")
    if entry.tune:
        words.append("tuned")
    return f"[{','.join(words)}]" if words else ""


def _value_in_label(value: Any) -> str:
    if isinstance(value, ComponentChoice):  # It is a denoiser.
        words = [f"{name}={_value_in_label(option)}" for name, option in sorted(value.options.items())]
        return f"{value.name}({','.join(words)})" if words else value.name
    if isinstance(value, Paths):
        return "+".join(path.name for path in value)
    if isinstance(value, Path):
        return value.name
    value = plain(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, str):
        return value
    return json.dumps(value, separators=(",", ":"))
