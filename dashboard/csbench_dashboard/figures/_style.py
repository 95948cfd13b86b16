"""How solvers, quantities and users' text look in every figure."""

import html
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import urlencode

from csbench.analysis.query import Rows
from csbench.analysis.settings import KINDS, Cell, Record, grouped, told
from csbench.reporting.tables import NAMES, form_of, percent

INK, MUTED, GRID, AXIS = "#1b2230", "#5b6575", "#edf0f4", "#c5cbd5"
FONT = "Inter, system-ui, -apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

#: Okabe and Ito's colours without the yellow, then three of Paul Tol's.
COLOURS = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#30343c",
    "#882255",
    "#999933",
    "#332288",
)
#: One more than the colours, so that 110 solvers pass before a pair repeats.
SYMBOLS = (
    "circle",
    "square",
    "diamond",
    "triangle-up",
    "triangle-down",
    "cross",
    "x",
    "star",
    "pentagon",
    "triangle-left",
    "bowtie",
)
SHADES = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30")
DASHES = ("solid", "dash", "dot", "dashdot")

LOGARITHMIC = (
    "cpu_time",
    "wall_time",
    "products",
    "iterations",
    "rel_error",
    "max_abs_error",
    "residual",
    "rms_error",
)
AXES = {
    "n": "signal length n",
    "m": "measurements m",
    "k": "nonzeros k",
    "delta": "δ = m / n",
    "rho": "ρ = k / m",
    "label": "solver",
    "products": "products with A",
}


@dataclass(frozen=True)
class Look:
    colour: str
    symbol: str
    dash: str

    @classmethod
    def nth(cls, index: int) -> "Look":
        lap, place = divmod(index, len(COLOURS))
        return cls(COLOURS[place], SYMBOLS[index % len(SYMBOLS)], DASHES[lap % len(DASHES)])

    @classmethod
    def of(cls, rows: Rows, label: str) -> "Look":
        return cls.nth(rows.labels.index(label))

    @classmethod
    def shade(cls, index: int, count: int) -> "Look":
        """For lines that are settings, not solvers: a step on the viridis scale."""
        step = round(index * (len(SHADES) - 1) / max(1, count - 1))
        return cls(SHADES[step], SYMBOLS[index % len(SYMBOLS)], "solid")

    def tint(self, opacity: float) -> str:
        return "rgba({},{},{},{})".format(*bytes.fromhex(self.colour[1:]), opacity)

    def marker(self, size: float = 8) -> Record:
        size *= {"circle": 1, "square": 0.9, "diamond": 0.95}.get(self.symbol, 1.15)
        return {
            "color": self.colour,
            "symbol": self.symbol,
            "size": size,
            "line": {"color": "white", "width": 0.8},
        }

    def line(self) -> Record:
        return {"color": self.colour, "width": 2, "dash": self.dash}

    def whiskers(self, middle: Sequence[Any], low: Sequence[Any], high: Sequence[Any]) -> Record:
        """Error bars from `low` to `high`. An infinite end runs off the figure."""

        def gaps(above: Sequence[Any], below: Sequence[Any]) -> list[float]:
            return [
                0 if a is None or b is None else 100 * b if a == math.inf else a - b
                for a, b in zip(above, below, strict=True)
            ]

        style = {"color": self.tint(0.65), "thickness": 1.5, "width": 0}
        return {"array": gaps(high, middle), "arrayminus": gaps(middle, low), **style}


def text(value: Any) -> str:
    """Users' text, safe from the tags and the TeX that Plotly reads."""
    return html.escape(str(value), quote=False).replace("$", "&#36;")


def hover(title: str, *lines: str) -> str:
    return "<br>".join([f"<b>{text(title)}</b>", *(text(line) for line in lines if line)])


def link(cell: Cell, **more: Any) -> str:
    """The query that a click on a point adds to the dashboard's address."""
    return urlencode({"view": "trial", "solver": cell.label, "cell": cell.key, "trial": "", **more})


def marked(rows: Rows) -> dict[str, str]:
    """Each label, with a dagger if the solver was told part of the answer."""
    solvers = grouped(rows.cells, lambda cell: cell.label)
    return {label: label + " †" * bool(told(cells)) for label, cells in solvers.items()}


def told_note(rows: Rows) -> list[str]:
    solvers = grouped(rows.cells, lambda cell: cell.label)
    alike = grouped(solvers, lambda label: told(solvers[label]))
    parts = [f"{what} ({', '.join(labels)})" for what, labels in alike.items() if what]
    return [f"† Told {'; '.join(parts)}."] if parts else []


def name_of(column: str) -> str:
    kind, _, option = column.partition("_")
    if kind in KINDS and option:
        return f"{kind} {NAMES.get(option, option.replace('_', ' '))}"
    return AXES.get(column) or NAMES.get(column, column)


def bounds(record: Record, measure: str) -> tuple[Any, Any, Any]:
    """A rate with its interval, or a median with its quartiles: middle, low, high."""
    if measure == "success_rate":
        return record["success_rate"], record["success_low"], record["success_high"]
    return record[f"{measure}_median"], record[f"{measure}_q1"], record[f"{measure}_q3"]


def reading(record: Record, measure: str) -> str:
    """One value with its spread, for a tooltip."""
    middle, low, high = bounds(record, measure)
    if measure == "success_rate":
        count = f"{record['successes']:,} of {record['trials']:,}"
        failed = f", {record['failures']:,} failed" if record["failures"] else ""
        return f"{percent(middle)} ({percent(low)} – {percent(high)}), {count}{failed}"
    form = form_of(measure)
    return f"{name_of(measure)} {form(middle)} (quartiles {form(low)} – {form(high)})"


def measure_axis(measure: str, log: bool | None = None) -> Record:
    if measure == "success_rate":
        return {"title": {"text": "success rate"}, "range": [-0.04, 1.04], "tickformat": ".0%", "dtick": 0.25}
    axis: Record = {"title": {"text": text(name_of(measure))}, "exponentformat": "power"}
    if measure.endswith("_time"):
        axis |= {"exponentformat": "SI", "minexponent": 0, "ticksuffix": "s"}
    return axis | {"type": "log" if (measure in LOGARITHMIC if log is None else log) else "linear"}
