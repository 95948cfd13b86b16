"""Axes: every list or range in a study. Ranges are lazy, so that a huge one is counted, never built."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from csbench.errors import InputError, unknown

_RANGE_KEYS = ("start", "stop", "step")


@dataclass(frozen=True)
class Axis:
    """The values of one key. `swept` is False for a single value that was not written as a list."""

    values: Iterable[Any]
    size: int
    swept: bool = True

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def extremes(self) -> list[Any]:
        """Values among which the smallest and the largest are."""
        values = self.values
        return [values.at(0), values.at(self.size - 1)] if isinstance(values, _Steps) else list(values)


@dataclass(frozen=True)
class _Steps:
    start: Decimal
    step: Decimal
    size: int
    kind: type

    def at(self, index: int) -> Any:
        return self.kind(self.start + index * self.step)

    def __iter__(self) -> Iterator[Any]:
        return map(self.at, range(self.size))


def with_keys(table: Mapping[Any, Any], names: Iterable[str], what: str = "key") -> dict[str, Any]:
    """`table` with its keys spelt as in `names`, whatever their letter case."""
    names = tuple(names)
    found: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().casefold()
        if name not in names:
            raise InputError(unknown(what, key, names))
        if name in found:
            raise InputError(f"the {what} {name} is given twice")
        found[name] = value
    return found


def axis(key: str, value: Any) -> Axis:
    """A list, a range or a single value, as an axis."""
    if isinstance(value, range):
        value = {"start": value.start, "stop": value[-1], "step": value.step} if value else []
    if isinstance(value, Mapping) and any(str(name).casefold() in _RANGE_KEYS for name in value):
        return _range(key, with_keys(value, _RANGE_KEYS, f"key in the range of {key}:"))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return Axis([value], 1, swept=False)
    if not value:
        raise InputError(f"{key} is an empty list; give at least one value")
    return Axis([item.item() if getattr(item, "ndim", None) == 0 else item for item in value], len(value))


def _range(key: str, table: dict[str, Any]) -> Axis:
    ends = [table.get("start"), table.get("stop"), table.get("step", 1)]
    numbers: list[Any] = [end for end in ends if isinstance(end, Real) and not isinstance(end, bool)]
    if len(numbers) < 3 or not all(abs(end) < math.inf for end in numbers):
        raise InputError(f"the range of {key} needs numbers, as in {{ start = 1, stop = 9, step = 2 }}")
    start, stop, step = (Decimal(str(end)) for end in ends)  # Decimal steps land exactly on `stop`.
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"the range of {key} never gets from {start} to {stop} in steps of {step}")
    size = int((stop - start) / step + Decimal("1e-9")) + 1
    whole = isinstance(ends[0], Integral) and isinstance(ends[2], Integral)
    return Axis(_Steps(start, step, size, int if whole else float), size)


def combinations(axes: Mapping[str, Axis]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def count(axes: Mapping[str, Axis]) -> int:
    return math.prod(each.size for each in axes.values())
