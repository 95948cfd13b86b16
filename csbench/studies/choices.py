"""From a study's entries, such as `{ name = "ualp", p = [0.1, 0.5] }`, to components with options."""

import functools
import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from csbench.components import options
from csbench.components.component import INPUTS, Component
from csbench.components.registry import Registry
from csbench.components.versions import digest_of
from csbench.errors import InputError, unknown
from csbench.problems.building import Choice, identity_of
from csbench.problems.solve import checked_hint
from csbench.studies.axes import Axis, axis, combinations

HINTS = INPUTS["solver"]


@dataclass(frozen=True)
class Entrant:
    """A solver as a study enters it. `hints` are those that the study sets itself."""

    choice: Choice
    label: str
    withhold: tuple[str, ...] = ()
    hints: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Entry:
    """A component with an axis for each option that is set."""

    component: Component
    axes: Mapping[str, Axis]
    label: str = ""
    withhold: tuple[str, ...] = ()


def entries(kind: str, value: Any, registry: Registry) -> list[Entry]:
    items = value if isinstance(value, list | tuple) else [value]
    if not items:
        raise InputError(f"the list of {kind}s is empty; name at least one")
    return [_entry(kind, item if isinstance(item, Mapping) else {"name": item}, registry) for item in items]


def _entry(kind: str, table: Mapping[Any, Any], registry: Registry) -> Entry:
    reserved = ("name", "label", "withhold") if kind == "solver" else ("name",)
    own = {str(key).casefold(): value for key, value in table.items() if str(key).casefold() in reserved}
    if not isinstance(own.get("name"), str) and not callable(own.get("name")):
        raise InputError(f'a {kind} is a name, or a table with name = "...", not {own.get("name", table)!r}')
    given, label = own["name"], own.get("label", "")
    if not isinstance(label, str):
        raise InputError(f"a solver's label must be text, not {label!r}")
    label = label.strip()
    component = registry.add_function(given, kind, label) if callable(given) else registry.get(kind, given)
    settable = tuple(hint for hint in component.inputs if hint != "rng") if kind == "solver" else ()
    axes = {}
    for key, value in table.items():
        if str(key).casefold() not in reserved:
            name = options.option_name(component, key, (*settable, *reserved))
            axes[name] = axis(f"{component.name}'s {name}", value)
    return Entry(component, axes, label, _withheld(component, own.get("withhold", ())))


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

    def choices(self, entry: Entry) -> Iterator[Choice]:
        return (self.choice(entry.component, given) for given in combinations(entry.axes))

    def entrants(self, entry: Entry) -> Iterator[Entrant]:
        for given in combinations(entry.axes):
            try:
                hints = {name: checked_hint(name, given.pop(name)) for name in HINTS if name in given}
            except InputError as error:
                raise InputError(f"solver {entry.component.name!r}: {error}") from None
            choice = self.choice(entry.component, given, hints)
            values = {**choice.options, **hints}
            shown = [name for name in sorted(values) if not entry.label or entry.axes[name].swept]
            words = [f"{name}={_word(values[name])}" for name in shown]
            if entry.withhold and not entry.label:
                words.append(f"withhold={'+'.join(entry.withhold)}")
            label = (entry.label or choice.name) + (f"[{','.join(words)}]" if words else "")
            yield Entrant(choice, label, entry.withhold, hints)

    def choice(self, component: Component, given: Mapping[str, Any], hints: Any = ()) -> Choice:
        values = options.validate(component, given)
        tokens = {}
        for name, path in options.files_in(values).items():
            values[name] = path = (self.base / path.expanduser()).resolve()
            try:
                tokens[name] = file_token(path)
            except OSError as error:
                where = f"{component.kind} {component.name!r}"
                raise InputError(f"{where}: cannot read the {name} file {path}: {error.strerror}") from None
            self.files[tokens[name]] = path
        params = as_params(options.recorded(component, values) | tokens | dict(hints))
        return Choice(component.kind, component.name, values, params, identity_of(component, params))


def file_token(path: Path) -> str:
    """How results name a file: by its content, so that a changed file means changed problems."""
    status = path.stat()
    return f"{path.name}@{_content_hash(path, status.st_size, status.st_ctime_ns)}"


@functools.lru_cache(maxsize=64)
def _content_hash(path: Path, size: int, changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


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
    value = value.name if isinstance(value, Path) else plain(value)
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
