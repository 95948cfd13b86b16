"""How charts show a data set: by the mean over its items, or one by one against the axis "item".

A few items are listed by name. Many cannot be, so each solver then gets a curve through its own values from
the worst to the best, which shows their spread however many there are.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from csbench.analysis.facts import average_of
from csbench.analysis.items import ItemValues
from csbench.analysis.measures import COSTS
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, naming_columns
from csbench.analysis.values import group_by
from csbench.charts.axes import Axis, category_axis, statistic_axis
from csbench.charts.captions import closing_notes, solver_names, success_rule_note
from csbench.charts.chart import Chart, DataPoint, Panel, Series
from csbench.charts.panels import limit_panels
from csbench.charts.style_assignment import solver_styles
from csbench.charts.text import capitalize, column_title
from csbench.errors import InputError
from csbench.reporting.words import formatter_for

#: Up to this many items are listed by name.
_MOST_NAMED_ITEMS = 20

#: A curve through more items than this has only this many points, evenly spaced from the worst to the best.
_MOST_POINTS = 200

#: The markers of all solvers at one name are spread over this share of the distance to the next.
_SPREAD = 0.6


def averaged_over_items(rows: Rows, statistic: str) -> str:
    """Return the statistic to draw for a name. For a data set, a metric's own name stands for its average.

    Elsewhere it stands for the median, as that of a cost always does.
    """
    is_metric = statistic in rows.measures and statistic not in COSTS
    if is_metric and any(cell.items for cell in rows.cells):
        return average_of(rows, statistic).name
    return statistic


def statistic_of_item(rows: Rows, statistic: str) -> str:
    """Return the statistic to show for single items. Only an item with several trials needs an average."""
    has_repeats = any(cell.solves > cell.items for cell in rows.cells)
    return averaged_over_items(rows, statistic) if has_repeats else statistic


def items_chart(
    rows: Rows, cell_values: Sequence[ItemValues], statistic: str, max_panels: int | None = None
) -> Chart:
    """Draw each solver's value of a statistic on each item, with a panel for each setting."""
    if not rows.items:
        raise InputError("these results come from no data set, so they have no items to draw against")
    by_setting = group_by(cell_values, lambda values: values.cell.point)
    points, limit_note = limit_panels(sorted(by_setting), max_panels)
    row_of_item = {item: row for row, item in enumerate(rows.items)}
    lists_names = len(row_of_item) <= _MOST_NAMED_ITEMS
    chart = _empty_chart(rows, statistic, lists_names)

    names = solver_names(rows)
    styles = solver_styles(rows)
    columns = naming_columns(rows.cells)
    for point in points:
        solvers = by_setting[point]
        panel = Panel(describe_setting(solvers[0].cell.record(columns)))
        chart.panels.append(panel)
        for index, values in enumerate(solvers):
            label = values.cell.label
            if lists_names:
                offset = _SPREAD * ((index + 0.5) / len(solvers) - 0.5)
                dots = _named_points(rows, values, statistic, row_of_item, offset)
                chart.add(panel, Series(names[label], styles[label], "dots", dots))
            else:
                chart.add(
                    panel,
                    Series(names[label], styles[label], "line", _sorted_points(rows, values, statistic)),
                )

    if not lists_names:
        chart.add_notes(f"Each line orders the {len(row_of_item):,} items by that solver's own results.")
    chart.add_notes(success_rule_note(rows, statistic), limit_note, *closing_notes(rows, statistic))
    return chart


def _empty_chart(rows: Rows, statistic: str, lists_names: bool) -> Chart:
    title = f"{capitalize(column_title(statistic))} of each item"
    value_axis = statistic_axis(statistic)
    if lists_names:
        return Chart(title, value_axis, category_axis("item", rows.items), panels=[], horizontal=True)
    share_axis = Axis("share", "items, from the worst to the best", unit="%", limits=(-0.03, 1.03))
    return Chart(title, share_axis, value_axis, panels=[])


def _named_points(
    rows: Rows, values: ItemValues, statistic: str, row_of_item: Mapping[str, int], offset: float
) -> list[DataPoint]:
    """Return a point in the row of each item, with the value along x."""
    return [
        _point(rows, values, statistic, index, row_of_item[item] + offset).transposed()
        for index, item in enumerate(values.items)
    ]


def _sorted_points(rows: Rows, values: ItemValues, statistic: str) -> list[DataPoint]:
    """Return points from the worst item to the best, against the share of the items that are worse."""
    merits = values.values if values.higher_is_better else -values.values
    worst_first = np.argsort(merits, kind="stable")
    last = len(worst_first) - 1
    ranks = np.linspace(0, last, min(last + 1, _MOST_POINTS)).round().astype(int)
    return [
        _point(rows, values, statistic, worst_first[rank], rank / max(1, last)) for rank in ranks.tolist()
    ]


def _point(rows: Rows, values: ItemValues, statistic: str, index: int, place: float) -> DataPoint:
    """Return the point of one item. An item that failures have left without a value is infinitely bad."""
    item = values.items[index]
    value = float(values.values[index])
    has_failed = np.isinf(value)
    described = f"{column_title(statistic)} {formatter_for(statistic)(value)}"
    tooltip = (rows.display_name(values.cell.label), item, described)
    return DataPoint(place, value, failures=int(has_failed), tooltip=tooltip, cell=values.cell, item=item)
