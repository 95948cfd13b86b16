"""Where recovery breaks down: phase diagrams and their boundaries, or transitions along one axis."""

from typing import Any

from dash import html

from csbench.charts import Breakdown, Curves, phase_chart
from csbench.reporting import transitions_table
from csbench_dashboard import cards
from csbench_dashboard.cards import MOST_PANELS, Page, named

_HOW: list[Any] = [
    "A phase diagram needs both m and k swept, as in ",
    html.Code("delta = { start = 0.1, stop = 0.9, step = 0.1 }"),
    " with ",
    html.Code("rho = { start = 0.05, stop = 0.95, step = 0.05 }"),
    ".",
]
_RULE = (
    "No solver's success rate crosses the level in this grid. Another success rule can be set at the side."
)


def view(page: Page) -> list[Any]:
    breakdown = Breakdown(page.rows, MOST_PANELS)
    return _in_plane(page, breakdown) if breakdown.planes else _along_one_axis(page, breakdown)


def _in_plane(page: Page, breakdown: Breakdown) -> list[Any]:
    rows, found, level = page.rows, [], None
    if not rows.searched:  # A search measures one level, and leaves most of the plane empty.
        figure = page.choose("shade", "Shaded by", named(["success_rate", *page.metrics]), page.lead.figure)
        level = int(page.choose("level", "Boundary at", {"50": "50%", "90": "90%"})) / 100
    records = breakdown.in_plane(level)
    if not rows.searched:
        found.append(page.chart("phase", phase_chart(breakdown, figure, records)))
    if page.lead.by_metric and all(record["estimate"] is None for record in records):
        return [*found, cards.empty("No boundary to draw", _RULE)]
    found.append(page.chart("boundaries", breakdown.boundaries(records)))
    return [*found, page.table(transitions_table(rows, records), folded=not rows.searched)]


def _along_one_axis(page: Page, breakdown: Breakdown) -> list[Any]:
    rows, found = page.rows, []
    along = page.choose("along", "Along", {axis: axis for axis in breakdown.axes})
    if not (records := breakdown.along(along) if along else []):
        advice = "Sweep k or m with the other sizes fixed, or clear their filters. "
        return [cards.empty("No transition to find", [advice, *_HOW])]
    if page.lead.by_metric:
        y = page.lead.figure
        if not page.static:  # A report has these curves already.
            found.append(page.chart("decline", Curves.of(rows, y, along, most=MOST_PANELS).chart(y)))
        if all(record["estimate"] is None for record in records):
            return [*found, cards.empty("No transition to draw", _RULE)]
    found.append(page.chart("transitions", breakdown.transitions(records)))
    found.append(page.table(transitions_table(rows, records), folded=len(records) > 24))
    return found + [html.P(_HOW, className="notes")] * (not rows.searched)
