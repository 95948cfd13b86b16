"""The table of all kinds of chart.

To add a kind, write a module in `kinds` that defines a `ChartKind`, and list it in `KINDS`. Then
`csbench.figure` and `csbench figure` draw it, and the dashboard and the HTML report give it a view.
`kinds/boundaries.py` is a short example.
"""

from dataclasses import asdict

from csbench.analysis.rows import Rows
from csbench.charts.chart import Chart
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.kinds import boundaries, convergence, curves, gallery, phase, tradeoff, transitions
from csbench.charts.pictures import Gallery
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
    )
}


def build_chart(kind_name: str, rows: Rows, choices: ChartChoices) -> Chart | Gallery:
    """Build the chart of the kind that a user has named."""
    if kind_name not in KINDS:
        raise InputError(unknown("kind of figure", kind_name, KINDS))
    kind = KINDS[kind_name]
    _check_choices(kind, choices)
    if not rows.cells:
        raise InputError("there are no rows to draw")
    return kind.build(rows, choices)


def _check_choices(kind: ChartKind, choices: ChartChoices) -> None:
    """Refuse a choice that the kind would ignore, and say which kinds take it."""
    for name, value in asdict(choices).items():
        if value is None or name in kind.choices:
            continue
        if name == "metric" and value in kind.fixed_metrics:
            continue
        other_kinds = ", ".join(other.name for other in KINDS.values() if name in other.choices)
        raise InputError(f"a {kind.name} figure takes no {name}; that is for {other_kinds}")
