"""What each solver achieves against what it costs, with the Pareto front."""

import math
from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis.query import Rows
from csbench.analysis.ranking import contends, pareto
from csbench.analysis.settings import Record, grouped, is_oracle
from csbench.analysis.summary import bounds
from csbench.charts.axes import capital, measure_axis, name_of
from csbench.charts.captions import closing_notes, marked, reading, rule_note
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.looks import MUTED, Look
from csbench.errors import InputError
from csbench.reporting.tables import pooled


def tradeoff_chart(rows: Rows, ranking: Sequence[Record], y: str, cost: str) -> Chart:
    """`ranking` has a record of both figures for each solver."""
    if rows.searched:
        raise InputError(
            "a search gives each solver its own settings, so nothing can be pooled; compare their transitions"
        )
    by_label, names = {record["label"]: record for record in ranking}, marked(rows)
    cells = grouped(rows.cells, lambda cell: cell.label)
    points = {}
    for label in names:
        record = by_label[label]
        spent, (merit, *ends) = bounds(record, cost)[0], bounds(record, y)
        if spent and merit is not None and math.isfinite(spent + merit):
            # Quartiles over unlike settings say nothing about how sure a median is.
            low, high = (None, None) if f"{y}_q1" in record else ends
            tip = (rows.shown(label), reading(record, y), reading(record, cost))
            middle = cells[label][len(cells[label]) // 2]
            points[label] = Point(spent, merit, low, high, record["failures"], tip, middle)
    title = f"{capital(name_of(y))} against {name_of(cost)}"
    chart = Chart(title, measure_axis(cost, log=True), measure_axis(y), [Plot()], named_points=True)
    rivals = [point for label, point in points.items() if contends(by_label[label])]
    sign = 1 if rows.higher(y) else -1
    front = pareto([point.x or 0 for point in rivals], [sign * (point.y or 0) for point in rivals])
    steps = [Point(rivals[index].x, rivals[index].y) for index in front]
    for label, point in points.items():
        chart.add(0, Series(names[label], Look.of(rows, label), "dots", [point]))
    chart.add(0, Series("Pareto front", Look(MUTED, dash="dot"), "front", steps))
    chart.x = chart.x.around(chart.reach("x"), 0.18)
    chart.y = chart.y.around((value for value in chart.reach("y") if value > 0 or not chart.y.log), 0.14)
    if y == "success_rate" and chart.y.limits:
        low, high = chart.y.limits
        ticks = chart.y.ticks if high - low > 0.6 else ()
        chart.y = replace(chart.y, limits=(max(-0.04, low), min(1.08, high)), ticks=ticks)
    chart.notes += [
        *rule_note(rows, y),
        *chart.explain_spread("95% intervals"),
        *_notes(rows, ranking, list(points), cost),
        *closing_notes(rows, y, cost),
    ]
    return chart


def _notes(rows: Rows, ranking: Sequence[Record], drawn: Sequence[str], cost: str) -> list[str]:
    notes = [
        f"No solver is both cheaper and better than one on the front. The {name_of(cost)} is the median."
    ]
    if settings := pooled(ranking):
        notes.append(f"Each point pools {settings}.")
    oracles = {cell.label for cell in rows.cells if is_oracle(cell)}
    apart = [record["label"] for record in ranking if record["label"] in drawn and not contends(record)]
    for knows, labels in grouped(apart, oracles.__contains__).items():
        why = "knowing the support" if knows else "meeting other problems"
        notes.append(f"Kept off the front for {why}: {', '.join(map(rows.shown, labels))}.")
    if missing := [rows.shown(r["label"]) for r in ranking if r["label"] not in drawn]:
        notes.append(f"Not drawn, for failures or for want of a value: {', '.join(missing)}.")
    return notes
