"""The axes of a study: the values that a key takes, written as one value, a list or a range.

A range is a table such as `{ start = 1, stop = 9, step = 2 }`, and includes its `stop`. Its values are
computed only when they are needed, so that a huge range can be counted and refused without being built.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from csbench.errors import InputError, notice, unknown

_RANGE_KEYS = ("start", "stop", "step", "count", "log")

#: A table is read as a range if it has one of these keys. Any other table is the value of an option.
_KEYS_THAT_MARK_A_RANGE = ("start", "stop", "step")

#: A number that falls short of a boundary by less than this has reached it, but for rounding error.
_TOLERANCE = 1e-9


@dataclass(frozen=True)
class GridAxis:
    """The values of one key.

    Attributes
    ----------
    values
        The values, in order.
    size
        How many there are.
    swept
        False for a single value that was not written as a list.
    """

    values: Iterable[Any]
    size: int
    swept: bool = True

    @classmethod
    def single(cls, value: Any) -> "GridAxis":
        """Return the axis of a key that was given one value."""
        return cls([value], 1, swept=False)

    def __iter__(self) -> Iterator[Any]:
        return iter(self.values)

    def extremes(self) -> list[Any]:
        """Return values that include the smallest and the largest, without building a whole range."""
        if isinstance(self.values, _LazyRange):
            return [self.values.value_at(0), self.values.value_at(self.size - 1)]
        return list(self.values)


@dataclass(frozen=True)
class _LazyRange:
    """`size` values, each of which is computed from its index."""

    value_at: Callable[[int], Any]
    size: int

    def __iter__(self) -> Iterator[Any]:
        return map(self.value_at, range(self.size))


def axis(key: str, value: Any, whole: bool = False) -> GridAxis:
    """Read a single value, a list or a range as an axis.

    `key` names the axis in error messages. With `whole`, the values of a range that has a `count` or is
    logarithmic are rounded to whole numbers.
    """
    if isinstance(value, range):
        value = range_as_written(value)
    if isinstance(value, Mapping) and any(str(name).casefold() in _KEYS_THAT_MARK_A_RANGE for name in value):
        table = with_known_keys(value, _RANGE_KEYS, f"key in the range of {key}:")
        return _range_axis(key, table, whole)
    if hasattr(value, "tolist"):
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return GridAxis.single(value)
    if not value:
        raise InputError(f"{key} is an empty list; give at least one value")
    return GridAxis([as_python_scalar(item) for item in value], len(value))


def combinations(axes: Mapping[str, GridAxis]) -> Iterator[dict[str, Any]]:
    """Yield every way to pick one value from each axis."""
    for values in itertools.product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def count_combinations(axes: Mapping[str, GridAxis]) -> int:
    """Return how many combinations the axes have, without building them."""
    return math.prod(grid_axis.size for grid_axis in axes.values())


def rounded(size: float) -> int:
    """Round to the nearest whole number. Halves go up, also those that rounding error leaves just short."""
    return math.floor(size + 0.5 + _TOLERANCE)


def with_known_keys(table: Mapping[Any, Any], names: Iterable[str], what: str = "key") -> dict[str, Any]:
    """Return a table with its keys in lower case. Refuse a key that is repeated or is not among `names`."""
    names = tuple(names)
    checked: dict[str, Any] = {}
    for key, value in table.items():
        name = str(key).strip().casefold()
        if name not in names:
            raise InputError(unknown(what, key, names))
        if name in checked:
            raise InputError(f"the {what} {name} is given twice")
        checked[name] = value
    return checked


def as_list(value: Any) -> Sequence[Any]:
    """Return a list or a tuple as it is, and put any other value in a list."""
    return value if isinstance(value, list | tuple) else [value]


def as_python_scalar(value: Any) -> Any:
    """Convert a NumPy scalar to Python's own type, and return any other value as it is."""
    return value.item() if getattr(value, "ndim", None) == 0 else value


def range_as_written(values: range) -> dict[str, int] | list[int]:
    """Return a Python range as a study file would write it. There, `stop` is the last value."""
    if not values:
        return []
    return {"start": values.start, "stop": values[-1], "step": values.step}


def _range_axis(key: str, table: dict[str, Any], whole: bool) -> GridAxis:
    """Check a range's table, and return its axis."""
    numbers = [table.get("start"), table.get("stop"), table.get("step", 1)]
    if not all(_is_finite_number(number) for number in numbers):
        raise InputError(f"the range of {key} needs numbers, as in {{ start = 1, stop = 9, step = 2 }}")
    # In decimal arithmetic, steps such as 0.1 land exactly on `stop`.
    start, stop, step = (Decimal(str(number)) for number in numbers)

    log = table.get("log", False)
    if not isinstance(log, bool):
        raise InputError(f"log in the range of {key} must be true or false, not {log!r}")
    if "count" in table and "step" in table:
        raise InputError(f"the range of {key} has both step and count; give only one of them")
    if log and min(start, stop) <= 0:
        raise InputError(f"the range of {key} has log = true, so its start and stop must be above zero")
    if log and "count" not in table and "step" not in table:
        raise InputError(f"the range of {key} has log = true; say how many values it has, as in count = 9")

    if "count" in table:
        return _counted_range(key, start, stop, table["count"], log, whole)
    if log:
        return _range_by_factors(key, start, stop, step, whole)
    is_integer = isinstance(table["start"], Integral) and isinstance(table.get("step", 1), Integral)
    stepped = _range_by_steps(key, start, stop, step, int if is_integer else float)
    if stepped.size == 1 and start != stop and "step" not in table:
        notice(f"the range of {key} holds only {start}, since the default step is 1; give a step or a count")
    return stepped


def _is_finite_number(value: Any) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and abs(value) < math.inf


def _range_by_steps(key: str, start: Decimal, stop: Decimal, step: Decimal, number_type: type) -> GridAxis:
    """Return the axis start, start + step, ... up to `stop`."""
    if step == 0 or (stop - start) / step < 0:
        raise InputError(f"the range of {key} never gets from {start} to {stop} in steps of {step}")
    size = _number_of_values((stop - start) / step)

    def value_at(index: int) -> Any:
        return number_type(start + index * step)

    return GridAxis(_LazyRange(value_at, size), size)


def _range_by_factors(key: str, start: Decimal, stop: Decimal, factor: Decimal, whole: bool) -> GridAxis:
    """Return the axis start, start * factor, ... up to `stop`."""
    if factor <= 0 or factor == 1 or (stop / start).ln() / factor.ln() < 0:
        raise InputError(f"the range of {key} never gets from {start} to {stop} by factors of {factor}")
    size = _number_of_values((stop / start).ln() / factor.ln())
    last = start * factor ** (size - 1)
    return _counted_range(key, start, last, size, log=True, whole=whole)


def _number_of_values(steps_to_stop: Decimal) -> int:
    return int(steps_to_stop + Decimal(str(_TOLERANCE))) + 1


def _counted_range(key: str, start: Decimal, stop: Decimal, count: Any, log: bool, whole: bool) -> GridAxis:
    """Return `count` values from `start` to `stop`, evenly spaced on a linear or a logarithmic scale."""
    smallest_count = 1 if start == stop else 2
    if isinstance(count, bool) or not isinstance(count, Integral) or int(count) < smallest_count:
        raise InputError(f"count in the range of {key} must be a whole number, 2 or more, not {count!r}")
    size = int(count)
    gaps = max(size - 1, 1)

    def value_at(index: int) -> Any:
        if log:
            value = start * (stop / start) ** (Decimal(index) / gaps)
        else:
            value = (start * (gaps - index) + stop * index) / gaps
        return rounded(float(value)) if whole else float(value)

    return GridAxis(_LazyRange(value_at, size), size)
