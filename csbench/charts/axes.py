"""Axes: what quantities are called, which scale they take, and where the ticks stand."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

from csbench.analysis.settings import KINDS
from csbench.reporting.words import NAMES, name_of_figure, number, seconds

LOGARITHMIC = (
    *("cpu_time", "wall_time", "setup_time", "products", "iterations"),
    *("rel_error", "max_abs_error", "residual", "rms_error"),
)
_TITLES = {
    "n": "signal length n",
    "m": "measurements m",
    "k": "nonzeros k",
    "delta": "δ = m / n",
    "rho": "ρ = k / m",
    "label": "solver",
    "products": "products with A",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Axis:
    """`key` is the column that it shows. With `names`, the places 0, 1, ... stand for those."""

    key: str
    title: str
    log: bool = False
    #: "%" for shares, "s" for seconds, or what to write after each number.
    unit: str = ""
    limits: tuple[float, float] | None = None
    ticks: Sequence[float] = ()
    names: Sequence[str] = ()

    def value(self, place: float | None) -> Any:
        return self.names[round(place)] if self.names and place is not None else place

    def around(self, values: Iterable[float | None], room: float) -> "Axis":
        """With limits that hold the values, and that share of their span to spare on each side."""
        scaled = [self._scaled(value) for value in values if value is not None and math.isfinite(value)]
        low, high = min(scaled, default=0), max(scaled, default=0)
        pad = room * (high - low or 2)
        ends = (low - pad, high + pad)
        return replace(self, limits=(10 ** ends[0], 10 ** ends[1]) if self.log else ends)

    def share(self, value: float) -> float:
        """How far from one limit to the other a value lies."""
        low, high = map(self._scaled, self.limits or (0, 1))
        return min(max((self._scaled(value) - low) / (high - low), 0.0), 1.0)

    def shares(self) -> dict[float, str]:
        """The ticks of a colour bar, by their `share`."""
        low, high = sorted(self.limits or (0, 1))
        step = 10.0 ** math.floor(math.log10((high - low) / 2.5))
        step *= next(times for times in (1, 2, 5, 10) if high - low <= 6 * times * step)
        even = (step * index for index in range(math.floor(low / step), math.ceil(high / step) + 1))
        ticks = self.labelled(low, high) or {tick: self.text(tick) for tick in even}
        return {self.share(tick): text for tick, text in ticks.items() if low <= tick <= high}

    def _scaled(self, value: float) -> float:
        return math.log10(min(max(value, 1e-150), 1e150)) if self.log else value

    def labelled(self, low: float, high: float) -> dict[float, str]:
        """Ticks and their texts for values from `low` to `high`. Empty where a library's own will do."""
        if self.names:
            return dict(enumerate(self.names))
        ticks = self.ticks or (_round_numbers(self._scaled(low), self._scaled(high)) if self.log else ())
        powers = self.log and not self.ticks and self._scaled(high) - self._scaled(low) > 2.5
        return {tick: self._power(tick) if powers else self.text(tick) for tick in ticks}

    def text(self, value: float) -> str:
        if self.unit == "%":
            return f"{100 * value:.4g}%"
        if self.unit == "s" and value > 0:
            return seconds(value)
        return (number(value) if self.log and not self.ticks else f"{value:.6g}") + self.unit

    def _power(self, value: float) -> str:
        if self.unit == "s":
            return seconds(value)
        return "10" + str(round(math.log10(value))).translate(_RAISED) + self.unit


def _round_numbers(low: float, high: float) -> list[float]:
    """Ticks for a logarithmic axis between two exponents, and a little beyond."""
    span, stride = high - low, max(1, math.ceil((high - low) / 6))
    digits: Sequence[float] = (
        (1,) if span > 2.5 else (1, 2, 5) if span > 0.7 else (1, 1.2, 1.5, 2, 3, 4, 5, 7)
    )
    if span < 0.2:
        digits = [tenths / 10 for tenths in (*range(10, 20), *range(20, 50, 2), *range(50, 100, 5))]
    powers = range(math.floor(low / stride) - 1, math.ceil(high / stride) + 2)
    return [digit * 10.0 ** (stride * power) for power in powers for digit in digits]


def name_of(column: str) -> str:
    kind, _, option = column.partition("_")
    if kind in KINDS and option:
        return option if kind == "solver" else f"{kind} {NAMES.get(option, option.replace('_', ' '))}"
    return _TITLES.get(column) or name_of_figure(column)


def pieces(text: str) -> list[str]:
    """A text cut where a line may break: after a space, and around the options of a label."""
    return re.findall(r".+?(?:[ ,=]+(?![ †])|(?=\[)|$)", text)


def wrapped(text: str, letters: int) -> list[str]:
    """Lines of at most so many letters."""
    lines = [""]
    for piece in pieces(" ".join(text.split())):
        if len(lines[-1] + piece.rstrip()) > letters:
            lines += [piece[at : at + letters] for at in range(0, len(piece.rstrip()), letters)]
        else:
            lines[-1] += piece
    return [line.strip() for line in lines if line.strip()]


def capital(text: str) -> str:
    """For the start of a heading or a sentence. A column's name keeps its case."""
    return text if "_" in text.partition(" ")[0] else text[:1].upper() + text[1:]


def measure_axis(measure: str, log: bool | None = None) -> Axis:
    if measure == "success_rate":
        return Axis(measure, name_of(measure), unit="%", limits=(-0.04, 1.04), ticks=(0, 0.25, 0.5, 0.75, 1))
    plain = measure.removesuffix("_mean")
    log = plain in LOGARITHMIC if log is None else log
    return Axis(measure, name_of(measure), log, "s" * (plain in LOGARITHMIC and plain.endswith("_time")))


def swept_axis(column: str, values: Sequence[float], log: bool | None = None) -> Axis:
    """For the values that a study swept, in ascending order: logarithmic if they grow by factors."""
    if log is None:
        steps = [b - a for a, b in pairwise(values)]
        geometric = len(values) > 2 and values[-1] >= 16 * values[0] and steps[-1] >= 6 * steps[0]
        log = len(values) > 2 and values[0] > 0 and (column == "n" or geometric)
    few = 0 < len(values) <= 7 and (log or values[-1] - values[0] < 7) and all(v % 1 == 0 for v in values)
    return Axis(column, name_of(column), log, ticks=values if few else ())


def listing(column: str, names: Iterable[str], title: str = "") -> Axis:
    names = list(names)
    return Axis(column, title, limits=(-0.6, len(names) - 0.4), names=names)
