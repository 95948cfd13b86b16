"""Axes: every list or range in a study. Ranges are lazy, so that a huge one is counted, never built."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from csbench.errors import InputError, notice, unknown

_RANGE_KEYS = ("start", "stop", "step", "count", "log")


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
        return [values.at(0), values.at(self.size - 1)] if isinstance(values, _Range) else list(values)


@dataclass(frozen=True)
class _Range:
    at: Callable[[int], Any]
    size: int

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


def axis(key: str, value: Any, whole: bool = False) -> Axis:
    """A list, a range or a single value, as an axis. With `whole`, a `count` or `log` range is rounded."""
    if isinstance(value, range):
        value = {"start": value.start, "stop": value[-1], "step": value.step} if value else []
    if isinstance(value, Mapping) and any(str(name).casefold() in _RANGE_KEYS[:3] for name in value):
        return _range(key, with_keys(value, _RANGE_KEYS, f"key in the range of {key}:"), whole)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return Axis([value], 1, swept=False)
    if not value:
        raise InputError(f"{key} is an empty list; give at least one value")
    return Axis([item.item() if getattr(item, "ndim", None) == 0 else item for item in value], len(value))


def _range(key: str, table: dict[str, Any], whole: bool) -> Axis:
    ends = [table.get("start"), table.get("stop"), table.get("step", 1)]
    numbers: list[Any] = [end for end in ends if isinstance(end, Real) and not isinstance(end, bool)]
    if len(numbers) < 3 or not all(abs(end) < math.inf for end in numbers):
        raise InputError(f"the range of {key} needs numbers, as in {{ start = 1, stop = 9, step = 2 }}")
    start, stop, step = (Decimal(str(end)) for end in ends)  # Decimal steps land exactly on `stop`.
    if not isinstance(log := table.get("log", False), bool):
        raise InputError(f"log in the range of {key} must be true or false, not {log!r}")
    if "count" in table and "step" in table:
        raise InputError(f"the range of {key} has both step and count; give only one of them")
    if log and min(start, stop) <= 0:
        raise InputError(f"the range of {key} has log = true, so its start and stop must be above zero")
    if log and not table.keys() & {"count", "step"}:
        raise InputError(f"the range of {key} has log = true; say how many values it has, as in count = 9")
    if "count" in table:
        return _counted(key, start, stop, table["count"], log, whole)
    if log:
        if step <= 0 or step == 1 or (stop / start).ln() / step.ln() < 0:
            raise InputError(f"the range of {key} never gets from {start} to {stop} by factors of {step}")
        size = int((stop / start).ln() / step.ln() + Decimal("1e-9")) + 1
        return _counted(key, start, start * step ** (size - 1), size, log, whole)
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"the range of {key} never gets from {start} to {stop} in steps of {step}")
    size = int((stop - start) / step + Decimal("1e-9")) + 1
    if size == 1 and start != stop and "step" not in table:
        notice(f"the range of {key} holds only {start}, since the default step is 1; give a step or a count")
    kind = int if isinstance(ends[0], Integral) and isinstance(ends[2], Integral) else float
    return Axis(_Range(lambda index: kind(start + index * step), size), size)


def _counted(key: str, start: Decimal, stop: Decimal, size: Any, log: bool, whole: bool) -> Axis:
    if isinstance(size, bool) or not isinstance(size, Integral) or int(size) < 1 + (start != stop):
        raise InputError(f"count in the range of {key} must be a whole number, 2 or more, not {size!r}")
    size, gaps = int(size), max(int(size) - 1, 1)

    def at(index: int) -> Any:
        if log:
            value = start * (stop / start) ** (Decimal(index) / gaps)
        else:
            value = (start * (gaps - index) + stop * index) / gaps
        return rounded(float(value)) if whole else float(value)

    return Axis(_Range(at, size), size)


def combinations(axes: Mapping[str, Axis]) -> Iterator[dict[str, Any]]:
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def count(axes: Mapping[str, Axis]) -> int:
    return math.prod(each.size for each in axes.values())


def rounded(size: float) -> int:
    """Halves go up, also those that binary fractions leave just short."""
    return math.floor(size + 0.5 + 1e-9)
