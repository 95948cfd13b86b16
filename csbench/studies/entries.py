"""Reading a study's entries for components, such as `{ name = "ualp", p = [0.1, 0.5] }`.

An entry names a solver or a generator and may give several values for each option. This file checks the
entry's keys. `resolver` then picks one value of each option at a time, and checks the values.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

from csbench.components import options
from csbench.components.component import Component
from csbench.components.declaration import is_object
from csbench.components.registry import Registry
from csbench.errors import InputError, unknown
from csbench.hints import HINTS
from csbench.studies.axes import GridAxis, as_list, axis
from csbench.studies.schema import KEYS, misplaced_key_message
from csbench.studies.styles import checked_style

#: The keys of a solver's entry that are never options.
_SOLVER_KEYS = ("name", "label", "withhold")

#: Further keys of a solver's entry. If the solver has an option of the same name, the key sets that option.
_SOLVER_KEYS_UNLESS_OPTIONS = ("color", "marker", "highlight", "tune")


@dataclass(frozen=True)
class ComponentEntry:
    """One entry of a study's `solvers`, `signal`, `measurement` or `noise`.

    Attributes
    ----------
    component
        The solver or generator that the entry names.
    axes
        The values of each option or hint that the entry sets. Every combination of them is run.
    label
        The label that the entry gives a solver, or empty.
    withhold
        The hints that a solver asks for but is not given.
    style
        A solver's `color`, `marker` and `highlight`, where the entry has them.
    tune
        The values of each option among which tuning chooses.
    """

    component: Component
    axes: Mapping[str, GridAxis]
    label: str = ""
    withhold: tuple[str, ...] = ()
    style: Mapping[str, str | bool] = field(default_factory=dict)
    tune: Mapping[str, GridAxis] = field(default_factory=dict)


def read_entries(kind: str, value: Any, registry: Registry) -> list[ComponentEntry]:
    """Read the entries for one kind of component. `value` is a name, a table, or a list of those."""
    items = as_list(value)
    if not items:
        raise InputError(f"the list of {kind}s is empty; name at least one")
    entries = []
    for item in items:
        table = item if isinstance(item, Mapping) else {"name": item}
        if kind == "solver":
            entries.append(_solver_entry(table, registry))
        else:
            entries.append(_generator_entry(kind, table, registry))
    return entries


def checked_withheld_hints(solver: Component, value: Any) -> tuple[str, ...]:
    """Check the value of `withhold`, and return those of its hints that the solver asks for."""
    names = {str(name).casefold() for name in as_list(value)}
    for name in sorted(names):
        if name not in HINTS:
            raise InputError(f"solver {solver.name!r}: withhold: {unknown('hint', name, HINTS)}")
        if name in solver.required:
            raise InputError(f"solver {solver.name!r} cannot do without {name}, so it cannot be withheld")
    return tuple(sorted(names & set(solver.inputs)))


def _generator_entry(kind: str, table: Mapping[Any, Any], registry: Registry) -> ComponentEntry:
    """Read the entry of a signal, a measurement or a noise model."""
    component = _find_component(kind, _checked_name(kind, table), "", registry)
    option_values = _other_keys(table, ("name",))
    return ComponentEntry(component, _option_axes(component, option_values, ("name",)))


def _solver_entry(table: Mapping[Any, Any], registry: Registry) -> ComponentEntry:
    """Read a solver's entry, which may also label, style and tune it, and set or withhold its hints."""
    name = _checked_name("solver", table)
    label = _checked_label(table)
    solver = _find_component("solver", name, label, registry)

    option_names = {option.casefold() for option in solver.options}
    entry_keys = _SOLVER_KEYS + tuple(key for key in _SOLVER_KEYS_UNLESS_OPTIONS if key not in option_names)
    entry_values = _selected_keys(table, entry_keys)
    settable_hints = tuple(hint for hint in solver.inputs if HINTS[hint].for_study)

    axes = _option_axes(solver, _other_keys(table, entry_keys), settable_hints + entry_keys)
    tune = _tuned_axes(solver, entry_values["tune"], settable_hints) if "tune" in entry_values else {}
    set_and_tuned = axes.keys() & tune.keys()
    if set_and_tuned:
        raise InputError(f"solver {solver.name!r}: {min(set_and_tuned)} is both set and tuned; choose one")

    try:
        style = checked_style(entry_values)
    except InputError as error:
        raise InputError(f"solver {solver.name!r}: {error}") from None

    withhold = checked_withheld_hints(solver, entry_values.get("withhold", ()))
    withheld_and_tuned = tune.keys() & withhold
    if withheld_and_tuned:
        raise InputError(
            f"solver {solver.name!r}: {min(withheld_and_tuned)} is both withheld and tuned; "
            "tune alone keeps the true value from it"
        )
    return ComponentEntry(solver, axes, label, withhold, style, tune)


def _selected_keys(table: Mapping[Any, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    """Return the items of a table that have one of these keys in any letter case, under lower-case keys."""
    return {str(key).casefold(): value for key, value in table.items() if str(key).casefold() in keys}


def _other_keys(table: Mapping[Any, Any], keys: tuple[str, ...]) -> dict[Any, Any]:
    """Return the items of a table that `_selected_keys` leaves."""
    return {key: value for key, value in table.items() if str(key).casefold() not in keys}


def _checked_name(kind: str, table: Mapping[Any, Any]) -> Any:
    """Return an entry's `name`: a registered name or, in a study written in Python, a function."""
    name = _selected_keys(table, ("name",)).get("name", table)
    if name is table or not (isinstance(name, str) or is_object(name)):
        raise InputError(f'a {kind} is a name, or a table with name = "...", not {name!r}')
    return name


def _checked_label(table: Mapping[Any, Any]) -> str:
    label = _selected_keys(table, ("label",)).get("label", "")
    if not isinstance(label, str):
        raise InputError(f"a solver's label must be text, not {label!r}")
    return label.strip()


def _find_component(kind: str, name: Any, label: str, registry: Registry) -> Component:
    if is_object(name):
        return registry.add_function(name, kind, label)
    return registry.get(kind, name)


def _tuned_axes(solver: Component, table: Any, settable_hints: tuple[str, ...]) -> dict[str, GridAxis]:
    if not isinstance(table, Mapping) or not table:
        raise InputError(
            f"solver {solver.name!r}: tune is a table of options and the values to try, "
            "as in tune = { lam = [0.01, 0.1, 1] }"
        )
    return _option_axes(solver, table, settable_hints)


def _option_axes(
    component: Component, table: Mapping[Any, Any], further_keys: tuple[str, ...]
) -> dict[str, GridAxis]:
    """Return an axis for each key of the table. A key is one of the options, or one of `further_keys`."""
    axes = {}
    for key, value in table.items():
        name = _option_name(component, key, further_keys)
        if options.is_one_value(component, name, value):
            axes[name] = GridAxis.single(value)
        else:
            axes[name] = axis(f"{component.name}'s {name}", value, whole=_is_whole_number(component, name))
    return axes


def _option_name(component: Component, key: Any, further_keys: tuple[str, ...]) -> str:
    """Return the name that a key stands for. If it is a key of the whole study, the error says so."""
    try:
        return options.option_name(component, key, further_keys)
    except InputError as error:
        lower_key = str(key).casefold()
        if lower_key not in KEYS or lower_key in HINTS:
            raise
        header = "[[solvers]]" if component.kind == "solver" else f"[{component.kind}]"
        raise InputError(f"{error} ({misplaced_key_message(key, header)})") from None


def _is_whole_number(component: Component, name: str) -> bool:
    """Return whether an option or a hint takes only whole numbers, so that a range of it is rounded."""
    if name in HINTS and HINTS[name].is_count:
        return True
    if name not in component.options:
        return False
    types = _types_in(options.annotation(component, name))
    return int in types and float not in types


def _types_in(annotation: Any) -> set[type]:
    """Return the plain types of which an annotation, such as `int | None`, is made."""
    if isinstance(annotation, type):
        return {annotation}
    types = set()
    for argument in get_args(annotation):
        types |= _types_in(argument)
    return types
