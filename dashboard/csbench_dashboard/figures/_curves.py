"""Success, error or cost against one axis."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import geometric_mean
from typing import Any

from csbench.analysis import inference
from csbench.analysis.query import COSTS, Rows
from csbench.analysis.settings import Cell, Record, describe, grouped, is_number, show, told, varying
from csbench.analysis.summary import cpu_warning
from csbench.errors import InputError
from csbench_dashboard.figures import _panels, _published
from csbench_dashboard.figures._canvas import Canvas
from csbench_dashboard.figures._style import (
    Look,
    bounds,
    hover,
    link,
    marked,
    measure_axis,
    name_of,
    reading,
    text,
    told_note,
)


@dataclass(frozen=True)
class Line:
    panel: int
    name: str
    look: Look
    cells: list[Cell]
    setting: str


class Curves:
    """One arrangement of the cells, on which any measure in `records` (one per cell) can be drawn."""

    def __init__(
        self,
        rows: Rows,
        records: Sequence[Record],
        x: str | None,
        facet: str = "setting",
        most: int | None = None,
    ) -> None:
        if facet not in ("setting", "solver"):
            raise InputError(f"facet is 'setting' or 'solver', not {facet!r}")
        self.rows, self.x = rows, x or _panels.best_axis(rows.cells)
        self.records = dict(zip(rows.cells, records, strict=True))
        self.swept = varying(rows.cells)
        panels, self.notes = _panels.arrange(rows.cells, self.x)
        panels = _panels.limited(panels, most, self.notes)
        self.titles = [panel.title for panel in panels]
        self.lines = [
            Line(index, name + " †" * bool(told(cells)), Look.of(rows, cells[0].label), cells, panel.title)
            for index, panel in enumerate(panels)
            for name, cells in _panels.in_order(rows, _panels.lines(panel.cells, self.x)).items()
        ]
        if facet == "solver" and self.x != "label":
            solvers = grouped(self.lines, lambda line: line.name)
            self.lines = [
                Line(
                    index,
                    self.titles[line.panel],
                    Look.shade(line.panel, len(panels)) if panels[1:] else line.look,
                    line.cells,
                    line.setting,
                )
                for index, group in enumerate(solvers.values())
                for line in group
            ]
            self.titles = list(solvers)
        self.numeric = all(is_number(cell[self.x]) for line in self.lines for cell in line.cells)

    def figure(
        self, y: str, width: int, log_x: bool | None = None, log_y: bool | None = None, height: int = 340
    ) -> Record:
        if self.x == "label":
            return self._by_solver(y, width, log_y)
        height += 110 * (len(self.lines) > 10 * len(self.titles))
        canvas = Canvas(self.titles, width, height, narrowest=270 if len(self.titles) < 7 else 210)
        axis = measure_axis(y, log_y)
        floor = self._floor(y) if axis.get("type") == "log" else -math.inf
        crowds = grouped(self.lines, lambda line: line.panel)
        for line in self.lines:
            self._draw(canvas, line, y, floor, crowds[line.panel])
        canvas.traces.sort(key=lambda trace: "fill" not in trace)
        self._annotate(canvas, y)
        return canvas.figure(self._x_axis(log_x), axis)

    def _x_axis(self, log: bool | None) -> Record:
        axis: Record = {"title": {"text": text(name_of(self.x))}}
        values = sorted({self._x(cell) for line in self.lines for cell in line.cells})
        if not self.numeric:
            return axis | {
                "tickvals": list(range(len(values))),
                "ticktext": [text(v) for v in values],
                "range": [-0.5, len(values) - 0.5],
                "showgrid": False,
            }
        if log is None:
            log = len(values) > 2 and values[0] > 0 and (self.x == "n" or _geometric(values))
        if len(values) <= 7 and (log or values[-1] - values[0] < 7) and all(v == round(v) for v in values):
            axis |= {"tickvals": values, "ticktext": [show(value) for value in values]}
        return axis | {"type": "log" if log else "linear", "exponentformat": "power" if log else "none"}

    def _x(self, cell: Cell) -> Any:
        return cell[self.x] if self.numeric else show(cell[self.x])

    def _places(self, cells: Sequence[Cell], nudge: float) -> list:
        """Where cells stand on the axis. Names stand in order, with the solvers side by side."""
        if self.numeric:
            return [cell[self.x] for cell in cells]
        names = sorted({self._x(cell) for line in self.lines for cell in line.cells})
        return [names.index(self._x(cell)) + nudge for cell in cells]

    def _floor(self, y: str) -> float:
        """Where zeros go on a logarithmic axis, which would otherwise drop the exact answers."""
        values = [v for record in self.records.values() for v in bounds(record, y) if v is not None and v > 0]
        return min(values, default=1e-16)

    def _measured(self, line: Line, y: str) -> list[Cell]:
        return [cell for cell in line.cells if bounds(self.records[cell], y)[0] is not None]

    def _points(self, line: Line, cells: Sequence[Cell], y: str) -> Record:
        tips = [hover(c.label, describe(c.record(self.swept)), reading(self.records[c], y)) for c in cells]
        return {
            "mode": "markers",
            "hovertext": tips,
            "customdata": [link(cell) for cell in cells],
            "hoverlabel": {"bordercolor": line.look.colour},
        }

    def _draw(self, canvas: Canvas, line: Line, y: str, floor: float, crowd: Sequence[Line]) -> None:
        cells = self._measured(line, y)
        if not cells:
            return
        nudge = 0.6 * ((crowd.index(line) + 0.5) / len(crowd) - 0.5)
        x = self._places(cells, nudge)
        middle, low, high = (
            [max(v, floor) for v in values]
            for values in zip(*(bounds(self.records[c], y) for c in cells), strict=True)
        )
        small = len(crowd) > 10 or len(self.titles) > 2 or len(cells) > 25
        trace = self._points(line, cells, y) | {
            "x": x,
            "y": middle,
            "marker": line.look.marker(7 if small else 9),
        }
        if self.numeric and len(cells) > 1:
            band = {"x": x + x[::-1], "y": high + low[::-1], "mode": "none", "fill": "toself"}
            opacity = min(0.16, (0.45 if len(crowd) <= 10 else 0.26) / len(crowd))
            canvas.add(line.panel, band | {"fillcolor": line.look.tint(opacity)}, line.name, entry=False)
            trace |= {"mode": "lines+markers", "line": line.look.line() | {"width": 1.7 if small else 2.2}}
        else:
            trace["error_y"] = line.look.whiskers(middle, low, high)
        if fit := self._power_law(line, y):
            # The fit is a straight line on logarithmic axes, through the geometric means.
            centre, level = geometric_mean(x), geometric_mean(max(v, 1e-300) for v in middle)
            law = {"x": x, "y": [level * (n / centre) ** fit[0] for n in x], "mode": "lines"}
            canvas.add(
                line.panel,
                law | {"line": {"color": line.look.tint(0.7), "width": 1, "dash": "dot"}},
                line.name,
                entry=False,
            )
            if len(self.titles) == 1:
                trace["name"] = f"{text(line.name)} ∝ n<sup>{fit[0]:.2f}</sup>"
        canvas.add(line.panel, trace, line.name)
        for printed in _published.values(self.rows, cells, y, self.x * self.numeric):
            off_grid = self.numeric and self.x in printed.where
            at = [printed.where[self.x]] if off_grid else self._places([printed.cell], nudge)
            place = {"x": at, "y": [printed.value]}
            canvas.add(
                line.panel,
                place | printed.marker(line.look, y),
                line.name,
                entry=False,
            )

    def _by_solver(self, y: str, width: int, log: bool | None) -> Record:
        """A dot and its interval for each solver, for studies with nothing to sweep."""
        names = marked(self.rows)
        places = {label: index for index, label in enumerate(names)}
        canvas = Canvas(self.titles, width)
        canvas.height = 24 + 26 * len(names)
        for line in self.lines:
            for cell in self._measured(line, y):
                middle, low, high = ([value] for value in bounds(self.records[cell], y))
                dot = {
                    "x": middle,
                    "y": [places[cell.label]],
                    "error_x": line.look.whiskers(middle, low, high),
                }
                canvas.add(line.panel, self._points(line, [cell], y) | dot | {"marker": line.look.marker(11)})
                for printed in _published.values(self.rows, [cell], y):
                    place = {"x": [printed.value], "y": dot["y"]}
                    canvas.add(line.panel, place | printed.marker(line.look, y))
        self._annotate(canvas, y)
        return canvas.figure(measure_axis(y, log), solver_axis(names), share_x=True)

    def _annotate(self, canvas: Canvas, y: str) -> None:
        spread = "95% Wilson intervals." if y == "success_rate" else "Medians with quartiles."
        canvas.notes += [f"Success: {self.rows.rule_text}."] * (
            y == "success_rate" and bool(self.rows.rule_text)
        )
        canvas.notes += [spread, *self.notes, *told_note(self.rows)]
        canvas.notes += ["Dotted lines are fitted powers of n."] * bool(self.growth(y))
        if y.endswith("_time") and (warning := cpu_warning(self.rows.cells)):
            canvas.notes.append(warning)
        if y != "success_rate" and any(record["failures"] for record in self.records.values()):
            canvas.notes.append(
                f"Failed solves{', other than timeouts,' * y.endswith('_time')} are left out."
            )
        drawn = [cell for line in self.lines for cell in self._measured(line, y)]
        _published.explain(canvas, _published.values(self.rows, drawn, y, self.x * self.numeric))

    def _power_law(self, line: Line, y: str) -> tuple[float, float | None] | None:
        """The power of n that fits a line's median cost best, and the half-width of its interval."""
        if self.x != "n" or y not in COSTS:
            return None
        costs = {cell["n"]: cost for cell in line.cells if (cost := bounds(self.records[cell], y)[0])}
        return (
            inference.slope([*map(math.log, costs)], [*map(math.log, costs.values())])
            if len(costs) > 1
            else None
        )

    def growth(self, y: str) -> list[Record]:
        found = []
        for line in self.lines:
            if fit := self._power_law(line, y):
                (power, half), first = fit, line.cells[0]
                low, high = (None, None) if half is None else (power - half, power + half)
                sizes = len(self._measured(line, y))
                names = {"label": first.label, "setting": line.setting, "sizes": sizes}
                found.append(names | {"exponent": power, "low": low, "high": high})
        return found


def solver_axis(names: Mapping[str, str]) -> Record:
    ticks = {"tickvals": list(range(len(names))), "ticktext": [text(name) for name in names.values()]}
    return ticks | {"range": [len(names) - 0.4, -0.6], "ticks": "", "showline": False, "ticklabelstandoff": 8}


def _geometric(values: Sequence[float]) -> bool:
    steps = [b - a for a, b in pairwise(values)]
    return values[-1] >= 16 * values[0] and steps[-1] >= 6 * steps[0]
