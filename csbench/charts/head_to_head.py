"""Charts that compare two solvers on the problems that both solved: who wins, by how much, and how fast."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from csbench.analysis.cells import Cell
from csbench.analysis.inference import StatisticValue
from csbench.analysis.pair_results import Comparison, SettingTest
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, naming_columns, setting_names, varying_columns
from csbench.analysis.values import format_value, sort_key
from csbench.charts.axes import CATEGORY_MARGIN, Axis, category_axis
from csbench.charts.captions import closing_notes, solver_names
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.panels import RATIOS
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import MUTED_COLOUR, TEXT_COLOUR, SeriesStyle
from csbench.charts.text import column_title
from csbench.charts.x_axis import LIST_AXES, arrange_along, default_axis
from csbench.reporting.words import format_number, format_p_value

#: The possible distances between the ticks of the axis of wins, which has three ticks on each side of zero.
_TICK_STEPS = (0.01, 0.02, 0.05, 0.1, 0.25, 0.5)


class HeadToHeadCharts:
    """Builds three charts of one comparison of the solvers a and b. All list the settings along x.

    Parameters
    ----------
    rows
        The results.
    comparison
        The paired tests of the two solvers, one at each setting.
    x
        The column along which the settings stand. By default, the one with the most values in a panel.
    max_panels
        The greatest number of panels in a chart.
    """

    def __init__(
        self, rows: Rows, comparison: Comparison, x: str | None = None, max_panels: int | None = None
    ) -> None:
        self._a = comparison.a
        self._b = comparison.b
        self._metric = comparison.metric
        self._rows = rows.where(lambda cell: cell.label in (self._a, self._b))
        self._styles = solver_styles(rows)
        self._swept_columns = varying_columns(comparison.cells)
        self._cells = {(cell.label, cell.point): cell for cell in self._rows.cells}

        # Each setting is represented by one cell, which is that of its test.
        self._tests = {test.cell: test for test in comparison.settings}
        self._x = x or default_axis(comparison.cells, along_solvers=False)
        self._arrangement = arrange_along(rows, comparison.cells, self._x, max_panels)

        shown = [cell for panel in self._arrangement.panels for cell in panel.cells]
        tick_names = _tick_names(comparison.cells, shown, self._x)
        self._categories = list(dict.fromkeys(tick_names.values()))
        index_of_name = {name: index for index, name in enumerate(self._categories)}
        self._x_of_cell = {cell: index_of_name[name] for cell, name in tick_names.items()}

    def wins(self) -> Chart:
        """Draw bars upwards for the share of problems on which a does better, and downwards for b."""
        if self._metric:
            title = f"Problems on which each has the better {column_title(self._metric)}"
            legend_template = "{} is better"
        else:
            title = "Problems that only one recovers"
            legend_template = "only {} recovers"
        all_counts = [test.counts for test in self._tests.values()]
        largest_share = max(max(counts.wins_a, counts.wins_b) / counts.problems for counts in all_counts)
        note = "Solid bars with a star are significant: an exact sign test, with Holm's correction, at 5%."
        chart = self._empty_chart(title, _wins_axis(largest_share), note)

        names = solver_names(self._rows)
        for panel, content in zip(chart.panels, self._arrangement.panels, strict=True):
            for label in (self._a, self._b):
                bars = [self._bar(self._tests[cell], label) for cell in content.cells]
                name = legend_template.format(names[label])
                chart.add(panel, Series(name, self._styles[label], "bars", bars))
        if largest_share == 0:
            chart.add_notes("They tie on every problem.")
        chart.add_notes(*closing_notes(self._rows, self._metric or "success_rate"))
        return chart

    def differences(self) -> Chart:
        """Draw the median of a's metric minus b's. The comparison must be on a metric."""
        a, b = map(self._rows.display_name, (self._a, self._b))
        metric = str(self._metric)
        higher_is_better = self._rows.higher_is_better(metric)
        side = "Above" if higher_is_better else "Below"
        chart = self._empty_chart(
            f"{a} less {b}, in {column_title(metric)}",
            Axis("difference", "median difference"),
            f"{side} 0, {a} is better. Medians with 95% intervals; a failed solve loses its pair.",
        )
        values = {cell: test.difference for cell, test in self._tests.items()}
        self._add_dots(chart, values, tie=0, tie_name="equally good", higher_favours_a=higher_is_better)
        return chart

    def time_ratios(self) -> Chart:
        """Draw a's CPU time divided by b's."""
        a, b = map(self._rows.display_name, (self._a, self._b))
        chart = self._empty_chart(
            f"CPU time of {a} over that of {b}",
            Axis("time_ratio", "CPU time ratio", log=True, unit="×"),
            f"Below 1, {a} is faster than {b}. Geometric means with 95% intervals.",
        )
        values = {cell: test.time_ratio for cell, test in self._tests.items()}
        self._add_dots(chart, values, tie=1, tie_name="equally fast", higher_favours_a=False)
        return chart

    def _empty_chart(self, title: str, y_axis: Axis, note: str) -> Chart:
        """Return a chart with all panels, each limited to the stretch of the x axis that its settings use."""
        x_title = "" if self._x in LIST_AXES else column_title(self._x)
        x_axis = category_axis(self._x, self._categories, x_title)
        panels = []
        for content in self._arrangement.panels:
            xs = [self._x_of_cell[cell] for cell in content.cells]
            limits = (min(xs) - CATEGORY_MARGIN, max(xs) + CATEGORY_MARGIN)
            panels.append(Panel(content.title, x_limits=limits))
        return Chart(title, x_axis, y_axis, panels, notes=[note, *self._arrangement.notes])

    def _point(self, setting: Cell, label: str, y: float, details: Sequence[str]) -> DataPoint:
        """Return a point at a setting, on which a click leads to the trials of the solver `label`."""
        heading = describe_setting(setting.record(self._swept_columns)) or "all problems"
        cell = self._cells[label, setting.point]
        return DataPoint(self._x_of_cell[setting], y, tooltip=(heading, *details), cell=cell)

    def _bar(self, test: SettingTest, label: str) -> DataPoint:
        """Return the share of one setting's problems that a solver wins. That of b is negative."""
        counts = test.counts
        a, b = map(self._rows.display_name, (self._a, self._b))
        tally = f"{a}: {counts.wins_a}, {b}: {counts.wins_b}, of {counts.problems}"
        verdict = (
            "too few problems for a test" if test.too_few else f"p (Holm): {format_p_value(test.p_holm)}"
        )
        signed_wins = counts.wins_a if label == self._a else -counts.wins_b
        point = self._point(test.cell, label, signed_wins / counts.problems, [tally, verdict])
        return replace(point, significant=test.better == label)

    def _add_dots(
        self,
        chart: Chart,
        values: Mapping[Cell, StatisticValue],
        tie: float,
        tie_name: str,
        higher_favours_a: bool,
    ) -> None:
        """Draw a line at the value `tie`, and a dot per setting in the style of the solver it favours."""
        for panel, content in zip(chart.panels, self._arrangement.panels, strict=True):
            ends = [DataPoint(x, tie) for x in panel.x_limits or ()]
            chart.add(panel, Series(tie_name, SeriesStyle(TEXT_COLOUR, dash="dot"), "guide", ends))

            dots_by_winner: dict[str | None, list[DataPoint]] = {self._a: [], self._b: [], None: []}
            for cell in content.cells:
                value, low, high = values[cell]
                if value is None:
                    continue
                winner = None
                if value != tie:
                    winner = self._a if (value > tie) == higher_favours_a else self._b
                dot = self._point(cell, winner or self._a, value, [f"{chart.y.title} {format_number(value)}"])
                failures = int(math.isinf(value))  # Only failed solves make a value infinite.
                dots_by_winner[winner].append(replace(dot, low=low, high=high, failures=failures))

            for winner, dots in dots_by_winner.items():
                if dots:
                    style = SeriesStyle(MUTED_COLOUR) if winner is None else self._styles[winner]
                    panel.series.append(Series("", style, "dots", dots))


def _tick_names(all_settings: Sequence[Cell], shown: Sequence[Cell], x: str) -> dict[Cell, str]:
    """Return the name on the x axis for each setting that is shown, in the order of the axis."""
    columns = naming_columns(all_settings) if x == "setting" else [x]
    in_order = sorted(shown, key=lambda cell: sort_key(cell.values(columns)))
    if x == "label":
        return dict.fromkeys(in_order, "all problems")
    if x == "setting":
        names = setting_names(all_settings)
        return {cell: names[cell.point] for cell in in_order}
    if x in RATIOS:
        return {cell: f"{cell[x]:.3g}" for cell in in_order}
    return {cell: format_value(cell[x]) for cell in in_order}


def _wins_axis(largest_share: float) -> Axis:
    """Return an axis that reaches equally far up and down, with room for a star on the longest bar."""
    step = next(step for step in _TICK_STEPS if largest_share <= 3 * step)
    ticks = [step * index for index in range(-3, 4) if abs(step * index) <= 1]
    end = max(1.18 * largest_share, 1.1 * step)
    return Axis("share", "share of problems", unit="%", limits=(-end, end), ticks=ticks, mirrored=True)
