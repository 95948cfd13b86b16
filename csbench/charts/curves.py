"""Success, error or cost against one axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Any

from csbench.analysis import inference
from csbench.analysis.query import COSTS, Rows
from csbench.analysis.settings import Cell, Record, describe, grouped, is_number, setting_names, show, varying
from csbench.analysis.summary import bounds, summary
from csbench.charts import panels, published
from csbench.charts.axes import capital, listing, measure_axis, name_of, swept_axis
from csbench.charts.captions import closing_notes, daggered, marked, reading, rule_note
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.looks import Look
from csbench.errors import InputError
from csbench.reporting.formats import Column, Table
from csbench.reporting.tables import solver_column, span
from csbench.reporting.words import centre_note, failure_note, spread_of


@dataclass(frozen=True)
class Line:
    panel: int
    name: str
    look: Look
    cells: list[Cell]
    setting: str


class Curves:
    """One arrangement of the cells, on which any figure in `records` (one per cell) can be drawn."""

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
        self.rows, self.x = rows, x or panels.best_axis(rows.cells)
        self.records = dict(zip(rows.cells, records, strict=True))
        self.swept = varying(rows.cells)
        found, self.notes = panels.arrange(rows, rows.cells, self.x)
        found = panels.limited(found, most, self.notes)
        self.titles = [panel.title for panel in found]
        place = {label: index for index, label in enumerate(rows.labels)}
        lines = [
            Line(index, daggered(name, cells), Look.of(rows, cells[0].label), cells, panel.title)
            for index, panel in enumerate(found)
            for name, cells in panels.lines(rows, panel.cells, self.x).items()
        ]
        self.lines = sorted(lines, key=lambda line: place[line.cells[0].label])
        if level := dict.fromkeys(
            rows.shown(line.cells[0].label) for line in self.lines if self._is_level(line)
        ):
            self.notes.append(
                f"Drawn level, since {name_of(self.x)} is not swept for them: {', '.join(level)}."
            )
        if facet == "solver" and self.x not in ("label", "setting"):
            self._by_solver()
        values = {cell[self.x] for line in self.lines if not self._is_level(line) for cell in line.cells}
        self.numeric = all(map(is_number, values))
        self.values: list[Any] = sorted(values if self.numeric else set(map(show, values)))

    @classmethod
    def of(
        cls, rows: Rows, y: str, x: str | None, facet: str = "setting", most: int | None = None
    ) -> "Curves":
        return cls(rows, summary(rows, None, [y]), x, facet, most)

    def _by_solver(self) -> None:
        """A panel for each solver, with a line for each setting."""
        solvers, count = grouped(self.lines, lambda line: line.name), len(self.titles)
        self.lines = [
            Line(
                index,
                line.setting,
                Look.shade(line.panel, count) if count > 1 else line.look,
                line.cells,
                line.setting,
            )
            for index, group in enumerate(solvers.values())
            for line in group
        ]
        self.titles = list(solvers)

    def _is_level(self, line: Line) -> bool:
        return not panels.takes(line.cells[0], self.x)

    def chart(
        self, y: str, log_x: bool | None = None, log_y: bool | None = None, bands: bool | None = None
    ) -> Chart:
        plots, title = [Plot(title) for title in self.titles], capital(name_of(y))
        if self.x in ("label", "setting"):
            names = marked(self.rows) if self.x == "label" else setting_names(self.rows.cells)
            listed = listing("solver" if self.x == "label" else self.x, names.values())
            chart = Chart(title, measure_axis(y, log_y), listed, plots, sideways=True)
            printed = self._draw_dots(chart, y, list(names))
        else:
            across = (
                swept_axis(self.x, self.values, log_x)
                if self.numeric
                else listing(self.x, self.values, name_of(self.x))
            )
            chart = Chart(f"{title} by {name_of(self.x)}", across, measure_axis(y, log_y), plots)
            crowds = grouped(self.lines, lambda line: line.panel)
            printed = [
                value for line in self.lines for value in self._draw(chart, line, y, crowds[line.panel])
            ]
        # Most of a search's points have a trial or two, whose bands would fill the panel.
        chart.bands = False if bands is None and self.rows.searched else bands
        chart.notes += [*rule_note(self.rows, y), *filter(None, [centre_note(y)])]
        chart.notes += [*chart.explain_spread(spread_of(y)), *self.notes, *self._blank(y)]
        chart.notes += ["Dotted lines are fitted powers of n."] * bool(self.growth(y).records)
        chart.notes += [failure_note(y)] * any(record["failures"] for record in self.records.values())
        chart.notes += closing_notes(self.rows, y)
        published.explain(chart, printed)
        return chart

    def _value(self, cell: Cell, y: str) -> float | None:
        """None where there is nothing to draw. A figure that failures leave without a value is the worst."""
        record = self.records[cell]
        if (middle := bounds(record, y)[0]) is None and record["failures"] and y.endswith("_mean"):
            return -math.inf if self.rows.higher(y) else math.inf
        return middle

    def _measured(self, line: Line, y: str) -> list[Cell]:
        return [cell for cell in line.cells if self._value(cell, y) is not None]

    def _blank(self, y: str) -> list[str]:
        drawn = {cell.label for line in self.lines for cell in self._measured(line, y)}
        blank = dict.fromkeys(c.label for line in self.lines for c in line.cells if c.label not in drawn)
        return [f"No {name_of(y)} for {', '.join(map(self.rows.shown, blank))}."] if blank else []

    def _point(self, cell: Cell, y: str, place: float) -> Point:
        record = self.records[cell]
        tip = (self.rows.shown(cell.label), describe(cell.record(self.swept)), reading(record, y))
        return Point(place, self._value(cell, y), *bounds(record, y)[1:], record["failures"], tip, cell)

    def _draw(self, chart: Chart, line: Line, y: str, crowd: Sequence[Line]) -> list[published.Value]:
        cells = self._measured(line, y)
        if not cells or not self.values:
            return []
        # Names stand in order, with the solvers side by side.
        nudge = 0.6 * ((crowd.index(line) + 0.5) / len(crowd) - 0.5)

        def place(value: Any) -> float:
            return value if self.numeric else self.values.index(show(value)) + nudge

        if self._is_level(line):
            points = [self._point(cells[0], y, place(self.values[end])) for end in (0, -1)]
            chart.add(line.panel, Series(line.name, replace(line.look, dash="dash"), "line", points))
            return []
        points = [self._point(cell, y, place(cell[self.x])) for cell in cells]
        series, text = (
            Series(line.name, line.look, "line" if self.numeric and cells[1:] else "dots", points),
            "",
        )
        if fit := self._power_law(line, y):
            # The fit is a straight line on logarithmic axes, through the geometric means.
            costs = self._costs(line, y)
            centre, level = geometric_mean(costs), geometric_mean(costs.values())
            law = [Point(n, level * (n / centre) ** fit[0]) for n in costs]
            chart.plots[line.panel].series.append(
                Series(line.name, replace(line.look, dash="dot"), "guide", law)
            )
            text = f"{line.name} ∝ n^{fit[0]:.2f}" if len(self.titles) == 1 else ""
        chart.add(line.panel, series, text)
        printed = published.values(self.rows, cells, y, self.x * self.numeric)
        for value in printed:
            at = place(value.where[self.x] if self.numeric and self.x in value.where else value.cell[self.x])
            chart.plots[line.panel].series.append(value.ring(line.name, line.look, at, value.value))
        return printed

    def _draw_dots(self, chart: Chart, y: str, listed: Sequence[Any]) -> list[published.Value]:
        """For studies with nothing to sweep: dots and intervals, in a row for each solver or each setting."""
        printed = []
        for index, line in enumerate(self.lines):
            nudge = 0.6 * ((index + 0.5) / len(self.lines) - 0.5) * (self.x == "setting")
            cells, series = self._measured(line, y), chart.plots[line.panel].series
            points = [self._point(cell, y, listed.index(cell[self.x]) + nudge) for cell in cells]
            series.append(Series(line.name, line.look, "dots", [replace(p, x=p.y, y=p.x) for p in points]))
            if self.x == "setting":
                chart.list_in_legend(series[-1])
            for value in published.values(self.rows, cells, y):
                row = listed.index(value.cell[self.x]) + nudge
                series.append(value.ring(line.name, line.look, value.value, row))
                printed.append(value)
        return printed

    def _costs(self, line: Line, y: str) -> dict[int, float]:
        costs = {cell["n"]: bounds(self.records[cell], y)[0] for cell in line.cells}
        return {n: cost for n, cost in costs.items() if cost and math.isfinite(cost)}

    def _power_law(self, line: Line, y: str) -> tuple[float, float | None] | None:
        """The power of n that fits a line's median cost best, and the half-width of its interval."""
        if self.x != "n" or y not in COSTS or len(costs := self._costs(line, y)) < 2:
            return None
        return inference.slope([*map(math.log, costs)], [*map(math.log, costs.values())])

    def growth(self, y: str) -> Table:
        found = []
        for line in self.lines:
            if fit := self._power_law(line, y):
                power, half = fit
                low, high = (None, None) if half is None else (power - half, power + half)
                names = {"label": line.cells[0].label, "setting": line.setting}
                found.append(
                    names | {"sizes": len(self._costs(line, y)), "exponent": power, "low": low, "high": high}
                )
        two = "{:.2f}".format
        columns = [
            solver_column(self.rows),
            *[Column.of("setting", numeric=False)] * any(r["setting"] for r in found),
        ]
        columns += [Column.of("sizes"), Column.of("exponent", "power of n", two)]
        columns += [span("low", "high", two)] * any(record["low"] is not None for record in found)
        method = "The slope of the median against n, both logarithmic. Fixed costs flatten it at small n."
        return Table("growth", f"Growth of {name_of(y)} with n", found, columns, [method, *self.notes])
