"""Two solvers on their shared problems: which does better, by how much, and how fast."""

from collections.abc import Callable
from dataclasses import replace

from csbench.analysis.pairs import Comparison
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, naming, order, setting_names, show, varying
from csbench.charts import panels
from csbench.charts.axes import Axis, listing, name_of
from csbench.charts.captions import closing_notes, marked
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.looks import INK, MUTED, Look
from csbench.reporting.words import number, p_value


class Versus:
    def __init__(self, rows: Rows, comparison: Comparison, x: str | None, most: int | None = None) -> None:
        self.a, self.b, self.metric = comparison.a, comparison.b, comparison.metric
        self.rows = rows.where(lambda cell: cell.label in (self.a, self.b))
        self.records = dict(zip(comparison.cells, comparison.settings, strict=True))
        self.swept = varying(comparison.cells)
        self.x = x or panels.best_axis(comparison.cells, solvers=False)
        found, self.notes = panels.arrange(rows, comparison.cells, self.x)
        self.panels = panels.limited(found, most, self.notes)
        self.settings = setting_names(comparison.cells) if self.x == "setting" else {}
        columns = naming(comparison.cells) if self.settings else [self.x]
        cells = sorted(
            (c for panel in self.panels for c in panel.cells), key=lambda c: order(c.values(columns))
        )
        self.places = {name: index for index, name in enumerate(dict.fromkeys(map(self._name, cells)))}
        self.own = {(cell.label, cell.point): cell for cell in self.rows.cells}

    def _name(self, cell: Cell) -> str:
        if self.x == "label":
            return "all problems"
        if self.settings:
            return self.settings[cell.point]
        return f"{cell[self.x]:.3g}" if self.x in panels.RATIOS else show(cell[self.x])

    def _chart(self, title: str, y: Axis, note: str) -> Chart:
        x = listing(self.x, self.places, "" if self.x in ("label", "setting") else name_of(self.x))
        plots = [Plot(panel.title) for panel in self.panels]
        for panel, plot in zip(self.panels, plots, strict=True):
            places = [self.places[self._name(cell)] for cell in panel.cells]
            plot.limits = (min(places) - 0.6, max(places) + 0.6)
        return Chart(title, x, y, plots, notes=[note, *self.notes])

    def _point(self, cell: Cell, label: str, y: float | None, *lines: str) -> Point:
        tip = (describe(cell.record(self.swept)) or "all problems", *lines)
        return Point(self.places[self._name(cell)], y, tip=tip, cell=self.own[label, cell.point])

    def wins(self) -> Chart:
        """Bars up for the problems on which a does better, and down for those on which b does."""
        most = max(max(r["wins_a"], r["wins_b"]) / r["problems"] for r in self.records.values())
        step = next(step for step in (0.01, 0.02, 0.05, 0.1, 0.25, 0.5) if most <= 3 * step)
        ticks, reach = [step * i for i in range(-3, 4) if abs(step * i) <= 1], max(1.18 * most, 1.1 * step)
        y = Axis("share", "share of problems", unit="%", limits=(-reach, reach), ticks=ticks)
        if self.metric:
            title, verb = f"Problems on which each has the better {name_of(self.metric)}", "{} is better"
        else:
            title, verb = "Problems that only one recovers", "only {} recovers"
        note = "Solid bars with a star are significant: an exact sign test, with Holm's correction, at 5%."
        chart, names = self._chart(title, y, note), marked(self.rows)
        for index, panel in enumerate(self.panels):
            for label, column, sign in ((self.a, "wins_a", 1), (self.b, "wins_b", -1)):
                points = []
                for cell in panel.cells:
                    record = self.records[cell]
                    point = self._point(
                        cell, label, sign * record[column] / record["problems"], *self._tally(record)
                    )
                    points.append(replace(point, significant=record["better"] == label))
                chart.add(index, Series(verb.format(names[label]), Look.of(self.rows, label), "bars", points))
        chart.notes += ["They tie on every problem."] * (not most)
        chart.notes += closing_notes(self.rows, self.metric or "success_rate")
        return chart

    def _tally(self, record: Record) -> list[str]:
        a, b = map(self.rows.shown, (self.a, self.b))
        test = (
            "too few problems for a test" if record["too_few"] else f"p (Holm): {p_value(record['p_holm'])}"
        )
        return [f"{a}: {record['wins_a']}, {b}: {record['wins_b']}, of {record['problems']}", test]

    def differences(self) -> Chart:
        """The median of a's metric less b's."""
        (a, b), metric = map(self.rows.shown, (self.a, self.b)), str(self.metric)
        side = "Above" if (higher := self.rows.higher(metric)) else "Below"
        chart = self._chart(
            f"{a} less {b}, in {name_of(metric)}",
            Axis("difference", "median difference"),
            f"{side} 0, {a} is better. Medians with 95% intervals; a failed solve loses its pair.",
        )
        return self._dots(chart, "difference", 0, "equally good", lambda value: (value > 0) == higher)

    def times(self) -> Chart:
        a, b = map(self.rows.shown, (self.a, self.b))
        chart = self._chart(
            f"CPU time of {a} over that of {b}",
            Axis("time_ratio", "CPU time ratio", log=True, unit="×"),
            f"Below 1, {a} is faster than {b}. Geometric means with 95% intervals.",
        )
        return self._dots(chart, "time_ratio", 1, "equally fast", lambda value: value < 1)

    def _dots(
        self, chart: Chart, key: str, even: float, words: str, favours_a: Callable[[float], bool]
    ) -> Chart:
        """A dot per setting, with the look of the solver that it favours."""
        for index, panel in enumerate(self.panels):
            ends = [Point(x, even) for x in chart.plots[index].limits or ()]
            chart.add(index, Series(words, Look(INK, dash="dot"), "guide", ends))
            sides: dict[str, list[Point]] = {self.a: [], self.b: [], "": []}
            for cell in panel.cells:
                value, low, high = (self.records[cell][key + end] for end in ("", "_low", "_high"))
                if value is not None:
                    label = "" if value == even else self.a if favours_a(value) else self.b
                    point = self._point(cell, label or self.a, value, f"{chart.y.title} {number(value)}")
                    lost = abs(value) == float("inf")
                    sides[label].append(replace(point, low=low, high=high, failures=int(lost)))
            for label, points in sides.items():
                look = Look.of(self.rows, label) if label else Look(MUTED)
                chart.plots[index].series += [Series("", look, "dots", points)] * bool(points)
        return chart
