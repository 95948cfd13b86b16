"""The table of all kinds of chart.

To add a kind, write a module in `kinds` that defines a `ChartKind`, and list it in `KINDS`. Then
`csbench.figure` and `csbench figure` draw it, and the dashboard and the HTML report give it a view.
`kinds/boundaries.py` is a short example.
"""

from dataclasses import asdict

from csbench.analysis.rows import Rows
from csbench.charts.chart import Chart
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.kinds import (
    boundaries,
    convergence,
    curves,
    gallery,
    phase,
    signals,
    tradeoff,
    transitions,
)
from csbench.charts.pictures import Gallery
from csbench.charts.zoom import Region
from csbench.errors import InputError, unknown

KINDS: dict[str, ChartKind] = {
    kind.name: kind
    for kind in (
        curves.KIND,
        phase.KIND,
        boundaries.KIND,
        transitions.KIND,
        tradeoff.KIND,
        convergence.KIND,
        gallery.KIND,
        signals.KIND,
    )
}


def build_chart(
    kind_name: str, rows: Rows, choices: ChartChoices, item: str | None = None, zoom: Region | None = None
) -> Chart | Gallery:
    """Build the chart of the kind that a user has named.

    `item` keeps only that item of a data set, and `zoom` is a region to enlarge in a figure of images.
    """
    if kind_name not in KINDS:
        raise InputError(unknown("kind of figure", kind_name, KINDS))
    kind = KINDS[kind_name]
    _check_choices(kind, choices)
    if not rows.cells:
        raise InputError("there are no rows to draw")
    if item is not None:
        if not rows.items:
            raise InputError(
                "these results come from no data set, so they have no items; choose with --where"
            )
        rows = rows.with_items([rows.find_item(item)])

    chart = kind.build(rows, choices)
    if zoom is None:
        return chart
    if not isinstance(chart, Gallery):
        raise InputError(f"a {kind.name} figure takes no zoom; that is for gallery")
    return chart.zoomed(zoom)


def _check_choices(kind: ChartKind, choices: ChartChoices) -> None:
    """Refuse a choice that the kind would ignore, and say which kinds take it."""
    for name, value in asdict(choices).items():
        if value is None or name in kind.choices:
            continue
        if name == "metric" and value in kind.fixed_metrics:
            continue
        other_kinds = ", ".join(other.name for other in KINDS.values() if name in other.choices)
        raise InputError(f"a {kind.name} figure takes no {name}; that is for {other_kinds}")
