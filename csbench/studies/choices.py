"""A solver with the options that a study chose for it, and the JSON form in which rows store options."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import Any

from csbench.components.versions import digest_of
from csbench.problems.grid_point import ComponentChoice
from csbench.studies.axes import range_as_written


@dataclass(frozen=True)
class SolverEntry:
    """A solver as a study runs it, with one value for each option.

    Attributes
    ----------
    choice
        The solver's name and its options.
    label
        The name under which its rows are reported, such as "fista[lam=0.1]".
    withhold
        The hints that the solver asks for but is not given.
    hints
        The hints that the study sets itself, in place of the problem's true values.
    style
        The `color`, the `marker` and the `highlight` that the study chose for it, if any.
    base_name
        The label without the options in brackets, such as "fista".
    tuned
        Whether this is one of several candidates, all with the same label, among which tuning chooses.
    """

    choice: ComponentChoice
    label: str
    withhold: tuple[str, ...] = ()
    hints: Mapping[str, Any] = field(default_factory=dict)
    style: Mapping[str, str | bool] = field(default_factory=dict)
    base_name: str = ""
    tuned: bool = False


def as_params(values: Mapping[str, Any]) -> str:
    """Return options as the JSON text that rows store. Equal options give equal text."""
    return json.dumps(plain(values), sort_keys=True)


def plain(value: Any) -> Any:
    """Convert a value to the types of JSON. Any other object becomes its name and a hash of its content."""
    if hasattr(value, "tolist") and not isinstance(value, type):
        value = value.tolist()
    if isinstance(value, Enum):
        return plain(value.value)
    if isinstance(value, range):
        return range_as_written(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, Path | complex):
        return str(value)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    name = getattr(value, "__name__", type(value).__name__)
    return f"{name}@{digest_of(value)}"
