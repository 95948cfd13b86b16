"""From a study's entries, such as `{ name = "ualp", p = [0.1, 0.5] }`, to components with options."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any, get_args

from csbench.components import options
from csbench.components.component import INPUTS, Component
from csbench.components.declaration import is_object
from csbench.components.registry import Registry
from csbench.components.values import Paths
from csbench.components.versions import digest_of
from csbench.errors import InputError, unknown
from csbench.hints import checked_hint
from csbench.problems.grid_point import ComponentChoice, identity_of
from csbench.studies.attachments import attach
from csbench.studies.axes import Axis, axis, combinations
from csbench.studies.schema import KEYS, misplaced
from csbench.studies.styles import checked_style

HINTS = INPUTS["solver"]

#: Keys of a solver's entry that yield to an option of the same name.
_YIELDING = ("color", "marker", "tune")


@dataclass(frozen=True)
class SolverEntry:
    """A solver as a study enters it. `hints` are those that the study sets itself."""

    choice: ComponentChoice
    label: str
    withhold: tuple[str, ...] = ()
    hints: Mapping[str, Any] = field(default_factory=dict)
    style: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """A component with an axis for each option that is set, and one in `tune` for each that is tuned."""

    component: Component
    axes: Mapping[str, Axis]
    label: str = ""
    withhold: tuple[str, ...] = ()
    style: Mapping[str, str] = field(default_factory=dict)
    tune: Mapping[str, Axis] = field(default_factory=dict)


def entries(kind: str, value: Any, registry: Registry) -> list[Entry]:
    items = value if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError(f"the list of {kind}s is empty; name at least one")
    return [_entry(kind, item if isinstance(item, Mapping) else {"name": item}, registry) for item in items]


def _entry(kind: str, table: Mapping[Any, Any], registry: Registry) -> Entry:
    reserved: tuple[str, ...] = ("name", "label", "withhold") if kind == "solver" else ("name",)
    own = {str(key).casefold(): value for key, value in table.items() if str(key).casefold() in reserved}
    if not isinstance(own.get("name"), str) and not is_object(own.get("name")):
        raise InputError(f'a {kind} is a name, or a table with name = "...", not {own.get("name", table)!r}')
    given, label = own["name"], own.get("label", "")
    if not isinstance(label, str):
        raise InputError(f"a solver's label must be text, not {label!r}")
    label = label.strip()
    component = registry.add_function(given, kind, label) if is_object(given) else registry.get(kind, given)
    settable = tuple(hint for hint in component.inputs if hint != "rng") if kind == "solver" else ()
    if kind == "solver":
        reserved += tuple(key for key in _YIELDING if key not in map(str.casefold, component.options))
    own = {str(key).casefold(): value for key, value in table.items() if str(key).casefold() in reserved}
    rest = {key: value for key, value in table.items() if str(key).casefold() not in reserved}
    tune: dict[str, Axis] = {}
    axes = _axes(component, rest, (*settable, *reserved))
    if "tune" in own:
        if not isinstance(own["tune"], Mapping) or not own["tune"]:
            raise InputError(
                f"solver {component.name!r}: tune is a table of options and the values to try, "
                "as in tune = { lam = [0.01, 0.1, 1] }"
            )
        tune = _axes(component, own["tune"], settable)
    if both := sorted(axes.keys() & tune.keys()):
        raise InputError(f"solver {component.name!r}: {both[0]} is both set and tuned; choose one")
    try:
        style = checked_style(own)
    except InputError as error:
        raise InputError(f"solver {component.name!r}: {error}") from None
    withheld = _withheld(component, own.get("withhold", ()))
    if both := sorted(tune.keys() & withheld):
        raise InputError(
            f"solver {component.name!r}: {both[0]} is both withheld and tuned; "
            "tune alone keeps the true value from it"
        )
    return Entry(component, axes, label, withheld, style, tune)


def _axes(component: Component, table: Mapping[Any, Any], also: tuple[str, ...]) -> dict[str, Axis]:
    axes = {}
    for key, value in table.items():
        try:
            name = options.option_name(component, key, also)
        except InputError as error:
            if str(key).casefold() not in KEYS or str(key).casefold() in HINTS:
                raise
            header = "[[solvers]]" if component.kind == "solver" else f"[{component.kind}]"
            raise InputError(f"{error} ({misplaced(key, header)})") from None
        types = _types(options.annotation(component, name)) if name in component.options else set()
        whole = name in ("k", "block_size") or types & {int, float} == {int}
        if options.is_one_value(component, name, value):
            axes[name] = Axis([value], 1, swept=False)
        else:
            axes[name] = axis(f"{component.name}'s {name}", value, whole)
    return axes


def _types(declared: Any) -> set[type]:
    """The plain types that an annotation is made of."""
    return {declared} if isinstance(declared, type) else set().union(*map(_types, get_args(declared)))


def _withheld(solver: Component, value: Any) -> tuple[str, ...]:
    names = {str(name).casefold() for name in (value if isinstance(value, list | tuple) else [value])}
    for name in sorted(names):
        if name not in HINTS:
            raise InputError(f"solver {solver.name!r}: withhold: {unknown('hint', name, HINTS)}")
        if name in solver.required:
            raise InputError(f"solver {solver.name!r} cannot do without {name}, so it cannot be withheld")
    return tuple(sorted(names & set(solver.inputs)))


class Chooser:
    """Turns entries into choices. `files` collects the user's files, by the names that rows give them."""

    def __init__(self, base: Path) -> None:
        self.base = base
        self.files: dict[str, Path] = {}

    def choices(self, entry: Entry) -> Iterator[ComponentChoice]:
        return (self.choice(entry.component, given) for given in combinations(entry.axes))

    def entrant(self, entry: Entry, given: Mapping[str, Any]) -> SolverEntry:
        """The entry with one value for each option. Tuned options stay out of the label."""
        try:
            hints = {name: checked_hint(name, given[name]) for name in HINTS if name in given}
        except InputError as error:
            raise InputError(f"solver {entry.component.name!r}: {error}") from None
        choice = self.choice(entry.component, {k: v for k, v in given.items() if k not in hints}, hints)
        _withheld(entry.component.adapted(choice.options), entry.withhold)
        values = {**choice.options, **hints}
        shown = [name for name in sorted(entry.axes) if not entry.label or entry.axes[name].swept]
        words = [f"{name}={_word(values[name])}" for name in shown]
        if entry.withhold and not entry.label:
            words.append(f"withhold={'+'.join(entry.withhold)}")
        words += ["tuned"] * bool(entry.tune)
        label = (entry.label or choice.name) + (f"[{','.join(words)}]" if words else "")
        return SolverEntry(choice, label, entry.withhold, hints, entry.style)

    def choice(self, component: Component, given: Mapping[str, Any], hints: Any = ()) -> ComponentChoice:
        values = options.validate(component, given)
        try:
            values, tokens, files = attach(values, self.base)
        except InputError as error:
            raise InputError(f"{component.kind} {component.name!r}: {error}") from None
        self.files |= files
        params = as_params(options.recorded(component, values) | tokens | dict(hints))
        return ComponentChoice(component.kind, component.name, values, params, identity_of(component, params))


def as_params(values: Mapping[str, Any]) -> str:
    return json.dumps(plain(values), sort_keys=True)


def plain(value: Any) -> Any:
    """`value` in the types of JSON. An object that has none is named, with a hash of its content."""
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, range):
        return {"start": value.start, "stop": value[-1], "step": value.step} if value else []
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path | complex) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    return f"{getattr(value, '__name__', type(value).__name__)}@{digest_of(value)}"


def _word(value: Any) -> str:
    if isinstance(value, Paths):
        return "+".join(path.name for path in value)
    value = value.name if isinstance(value, Path) else plain(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
