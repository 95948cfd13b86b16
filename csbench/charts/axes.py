"""The axes of a chart: their scale, their limits and their ticks.

Matplotlib and Plotly both take their ticks from here, so that a figure reads the same in print and on screen.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from csbench.analysis.averages import NMSE, Statistic
from csbench.analysis.measures import COSTS, TIMES
from csbench.charts.text import column_title
from csbench.reporting.words import format_number, format_seconds

#: A lower and an upper limit.
Limits = tuple[float, float]

#: Drawing libraries overflow when they lay out an axis that reaches beyond this.
LARGEST_COORDINATE = 1e150
#: The room beside the first and the last name on an axis of names. Neighbouring names are 1 apart.
CATEGORY_MARGIN = 0.6

#: Measures that differ by orders of magnitude, and so get a logarithmic axis by default.
_LOGARITHMIC = (*COSTS, "rel_error", "max_abs_error", "residual", "rms_error")

#: A logarithmic axis over more decades than this has ticks only at powers of ten.
_MANY_DECADES = 2.5
#: Ticks are chosen so that an axis has at most about this many steps.
_MAX_STEPS = 6
#: Up to this many swept whole numbers each get a tick.
_FEW_VALUES = 7

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """An axis of a chart, or the scale of its colour bar.

    Attributes
    ----------
    key
        The column that the axis shows. It heads that column in the plotted numbers.
    title
        The text beside the axis.
    log
        Whether the scale is logarithmic.
    unit
        "%" for fractions, "s" for seconds, or else a text to write after each number.
    limits
        The values at its two ends. None leaves them to the drawing library.
    ticks
        Where the ticks stand. If empty, they are chosen automatically.
    categories
        If given, the axis lists these names, at the coordinates 0, 1, 2 and so on.
    mirrored
        Whether both halves of the axis count away from zero, so that no tick has a minus sign.
    """

    key: str
    title: str
    log: bool = False
    unit: str = ""
    limits: Limits | None = None
    ticks: Sequence[float] = ()
    categories: Sequence[str] = ()
    mirrored: bool = False

    @property
    def shows_size(self) -> bool:
        """Whether the axis shows n, m or k, which are whole numbers."""
        return self.key in ("n", "m", "k")

    def value_at(self, coordinate: float | None) -> Any:
        """Return what a coordinate stands for: the nearest category, or else the number itself."""
        if self.categories and coordinate is not None:
            return self.categories[round(coordinate)]
        return coordinate

    def limits_around(self, values: Iterable[float | None], margin: float) -> Limits:
        """Return limits that hold the finite values, with `margin` times their span free on each side."""
        scaled = [self._scale(value) for value in values if value is not None and math.isfinite(value)]
        low = min(scaled, default=0)
        high = max(scaled, default=0)
        span = high - low if high > low else 2
        low -= margin * span
        high += margin * span
        return (10**low, 10**high) if self.log else (low, high)

    def fitted_to(self, values: Iterable[float | None], margin: float) -> "Axis":
        """Return this axis with the limits of `limits_around`."""
        return replace(self, limits=self.limits_around(values, margin))

    def can_show(self, value: float) -> bool:
        """Return whether the scale has a place for a value. A logarithmic one has none for zero."""
        return value > 0 or not self.log

    def fraction(self, value: float) -> float:
        """Return where a value lies between the limits, from 0 at the first to 1 at the second."""
        start, end = map(self._scale, self.limits or (0, 1))
        fraction = (self._scale(value) - start) / (end - start)
        return min(max(fraction, 0.0), 1.0)

    def tick_labels(self, low: float, high: float) -> dict[float, str]:
        """Return the ticks and their texts for the values from `low` to `high`.

        The result is empty if the drawing library's own ticks will do.
        """
        if self.categories:
            return dict(enumerate(self.categories))
        if self.ticks:
            return {tick: self.format(tick) for tick in self.ticks}
        if not self.log:
            return {}
        ticks = _logarithmic_ticks(self._scale(low), self._scale(high))
        if self._scale(high) - self._scale(low) > _MANY_DECADES:
            return {tick: self._format_power(tick) for tick in ticks}
        return {tick: self.format(tick) for tick in ticks}

    def colour_bar_labels(self) -> dict[float, str]:
        """Return the texts of the ticks on a colour bar, each under its `fraction` of the bar."""
        low, high = sorted(self.limits or (0, 1))
        labels = self.tick_labels(low, high)
        if not labels:
            labels = {tick: self.format(tick) for tick in _linear_ticks(low, high)}
        return {self.fraction(tick): text for tick, text in labels.items() if low <= tick <= high}

    def format(self, value: float) -> str:
        """Write a value as it stands at a tick, with its unit."""
        if self.mirrored:
            value = abs(value)
        if self.unit == "%":
            return f"{100 * value:.4g}%"
        if self.unit == "s" and value > 0:
            return format_seconds(value)
        if self.log and not self.ticks:
            return format_number(value) + self.unit
        return f"{value:.6g}{self.unit}"

    def _format_power(self, value: float) -> str:
        """Write a power of ten with a raised exponent, or a time with a prefix such as "ms"."""
        if self.unit == "s":
            return format_seconds(value)
        exponent = str(round(math.log10(value)))
        return "10" + exponent.translate(_SUPERSCRIPTS) + self.unit

    def _scale(self, value: float) -> float:
        """Map a value to the scale on which equal steps are equally long."""
        if not self.log:
            return value
        return math.log10(min(max(value, 1 / LARGEST_COORDINATE), LARGEST_COORDINATE))


def _linear_ticks(low: float, high: float) -> list[float]:
    """Return evenly spaced round numbers that cover the range from `low` to `high`."""
    span = high - low
    power_of_ten = 10.0 ** math.floor(math.log10(span / 2.5))
    factor = next(factor for factor in (1, 2, 5, 10) if span <= _MAX_STEPS * factor * power_of_ten)
    step = factor * power_of_ten
    return [step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _logarithmic_ticks(low_exponent: float, high_exponent: float) -> list[float]:
    """Return round numbers between two powers of ten, and a little beyond them."""
    decades = high_exponent - low_exponent
    stride = max(1, math.ceil(decades / _MAX_STEPS))
    first = math.floor(low_exponent / stride) - 1
    last = math.ceil(high_exponent / stride) + 1
    powers = [10.0 ** (stride * index) for index in range(first, last + 1)]
    return [mantissa * power for power in powers for mantissa in _mantissas(decades)]


def _mantissas(decades: float) -> Sequence[float]:
    """Return the ticks within one decade. The fewer decades an axis spans, the closer they stand."""
    if decades > _MANY_DECADES:
        return (1,)
    if decades > 0.7:
        return (1, 2, 5)
    if decades >= 0.2:
        return (1, 1.2, 1.5, 2, 3, 4, 5, 7)
    return [tenths / 10 for tenths in (*range(10, 20), *range(20, 50, 2), *range(50, 100, 5))]


def statistic_axis(name: str, log: bool | None = None) -> Axis:
    """Return the axis for the success rate, a metric or a cost. Without `log`, its measure decides."""
    title = column_title(name)
    statistic = Statistic.named(name)
    if statistic.is_rate:
        return Axis(name, title, unit="%", limits=(-0.04, 1.04), ticks=(0, 0.25, 0.5, 0.75, 1))
    if log is None:
        log = statistic.measure in _LOGARITHMIC and statistic != NMSE  # Decibels are a logarithm already.
    return Axis(name, title, log, unit="s" if statistic.measure in TIMES else "")


def swept_axis(column: str, values: Sequence[float], log: bool | None = None) -> Axis:
    """Return the axis for the numbers that a study swept, which are given in ascending order.

    Without `log`, it is logarithmic for the signal length, and for values that grow by factors.
    """
    if log is None:
        log = len(values) > 2 and values[0] > 0 and (column == "n" or _grow_by_factors(values))
    few_whole_numbers = 0 < len(values) <= _FEW_VALUES and all(value % 1 == 0 for value in values)
    tick_at_each = few_whole_numbers and (log or values[-1] - values[0] < _FEW_VALUES)
    return Axis(column, column_title(column), log, ticks=values if tick_at_each else ())


def _grow_by_factors(values: Sequence[float]) -> bool:
    """Return whether the values span a wide range in steps that get much longer, as 1, 4, 16, 64 do."""
    steps = [larger - smaller for smaller, larger in pairwise(values)]
    return values[-1] >= 16 * values[0] and steps[-1] >= 6 * steps[0]


def category_axis(column: str, names: Iterable[str], title: str = "") -> Axis:
    """Return an axis that lists names, such as those of the solvers."""
    categories = list(names)
    limits = (-CATEGORY_MARGIN, len(categories) - (1 - CATEGORY_MARGIN))
    return Axis(column, title, limits=limits, categories=categories)
