"""The views that compare solvers: curves, phase transitions, the trade-off and head to head."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from dash import html

from csbench.analysis import summary
from csbench.analysis.crossings import crossings
from csbench.analysis.crossings import curves as runs
from csbench.analysis.pairs import head_to_head
from csbench.analysis.query import COSTS, Rows
from csbench.analysis.settings import Record
from csbench.reporting import tables
from csbench.reporting.formats import Column, Table
from csbench_dashboard import cards
from csbench_dashboard.cards import MOST_PANELS, Page, capital
from csbench_dashboard.figures import _panels, _phase, _tradeoff
from csbench_dashboard.figures._curves import Curves
from csbench_dashboard.figures._style import LOGARITHMIC, marked, name_of
from csbench_dashboard.figures._versus import Versus

SCALES = {"auto": None, "linear": False, "log": True}


def _named(columns: Iterable[str]) -> dict[str, str]:
    return {column: name_of(column) for column in columns}


def _plain(values: Iterable[str]) -> dict[str, str]:
    return {value: value for value in values}


def usual_metric(rows: Rows) -> str:
    metrics = [name for name in rows.measures if name not in COSTS]
    return next(
        (name for name in ("psnr_db", rows.rule_text.partition(" ")[0], *metrics) if name in metrics), ""
    )


def _cost(page: Page) -> str:
    return page.choose("cost", "Cost", _named(name for name in COSTS if name in page.rows.measures))


def curves(page: Page) -> list[Any]:
    rows = page.rows
    x = page.choose("x", "Against", _named(_panels.axes_of(rows.cells)), _panels.best_axis(rows.cells))
    metrics = _named(name for name in rows.measures if name not in COSTS)
    metric, cost = page.choose("metric", "Metric", metrics, usual_metric(rows)), _cost(page)
    facet = page.choose("facet", "A panel per", _plain(["setting", "solver"]))
    log_x, log_y = (SCALES[page.choose(f"{a}scale", f"{a} scale", _plain(SCALES))] for a in "xy")
    measures = [name for name in (metric, cost) if name]
    table = tables.summary_table(rows, measures)
    drawn = Curves(rows, table.records, x, facet, MOST_PANELS)
    shown = ["success_rate", *measures]
    if metric == "psnr_db":
        shown[:2] = [metric, "success_rate"]
    names = {"success_rate": "success", metric: "metric", cost: "cost"}
    found = [
        page.figure(names[y], capital(name_of(y)), drawn.figure(y, page.width, log_x, log_y)) for y in shown
    ]
    along_n = drawn if x == "n" or "n" not in drawn.swept else Curves(rows, table.records, "n")
    if growth := along_n.growth(cost):
        found.append(page.table(_growth_table(growth, cost, along_n.notes)))
    return [*found, page.table(table, folded=True)]


def _growth_table(records: list[Record], cost: str, notes: list[str]) -> Table:
    columns = [tables.SOLVER, *[Column.of("setting", numeric=False)] * any(r["setting"] for r in records)]
    columns += [Column.of("sizes"), Column.of("exponent", "power of n", "{:.2f}".format)]
    columns += [tables.span("low", "high", "{:.2f}".format)] * any(r["low"] is not None for r in records)
    method = "The slope of the median against n, both logarithmic. Fixed costs flatten it at small n."
    return Table("growth", f"Growth of {name_of(cost)} with n", records, columns, [method, *notes])


def phase(page: Page) -> list[Any]:
    rows = page.rows
    if _phase.planes(rows):
        level = page.choose("level", "Boundary at", {"50": "50%", "90": "90%"})
        found = crossings(rows, "k", [int(level) / 100])
        diagrams = _phase.diagrams(rows, summary.summary(rows, None, []), found, page.width, MOST_PANELS)
        return [
            page.figure("phase", "Phase diagrams", diagrams),
            page.figure(
                "boundaries", f"{level}% boundaries", _phase.overlay(rows, found, page.width, MOST_PANELS)
            ),
            page.table(tables.transitions_table(rows, found), folded=True),
        ]
    swept = [axis for axis in ("k", "m") if any(len(run) > 1 for run in runs(rows, axis))]
    found = crossings(rows, page.choose("along", "Along", _plain(swept))) if swept else []
    advice: list[Any] = [
        "A phase diagram needs both m and k swept, as in ",
        html.Code("delta = { start = 0.1, stop = 0.9, step = 0.1 }"),
        " with ",
        html.Code("rho = { start = 0.05, stop = 0.95, step = 0.05 }"),
        ".",
    ]
    if not found:
        return [
            cards.empty(
                "No transition to find",
                ["Sweep k or m with the other sizes fixed, or clear their filters. ", *advice],
            )
        ]
    return [
        page.figure(
            "transitions", "Where recovery breaks down", _phase.forest(rows, found, page.width, MOST_PANELS)
        ),
        page.table(tables.transitions_table(rows, found), folded=len(found) > 24),
        html.P(advice, className="notes"),
    ]


def tradeoff(page: Page) -> list[Any]:
    rows = page.rows
    directed = [m for m in rows.measures if m not in COSTS and (m in LOGARITHMIC or m in tables.NAMES)]
    y = page.choose(
        "merit", "Merit", _named(["success_rate", *directed]), "psnr_db" if "psnr_db" in directed else None
    )
    if not (cost := _cost(page)):
        return [
            cards.empty("No solve has a time", "Every solve failed or was skipped; the overview says why.")
        ]
    table = tables.ranking_table(rows, [name for name in (y, cost) if name != "success_rate"])
    figure = _tradeoff.tradeoff(rows, table.records, y, cost, page.width)
    title = f"{capital(name_of(y))} against {name_of(cost)}"
    return [page.figure("tradeoff", title, figure), page.table(table, folded=True)]


def _leaders(rows: Rows) -> list[str]:
    ranking = sorted(summary.ranking(rows), key=lambda record: not summary.contends(record))
    return [record["label"] for record in ranking]


def versus(page: Page) -> list[Any]:
    rows, names = page.rows, marked(page.rows)
    if len(names) < 2:
        return [
            cards.empty(
                "It takes two solvers", "Show another solver, or add one to the study and run it again."
            )
        ]
    chosen = {page.state.get("a"), page.state.get("b")}
    leaders = list(names) if len(chosen & set(names)) == 2 else _leaders(rows)
    a = page.choose("a", "Solver", names, next(label for label in leaders if label != page.state.get("b")))
    rivals = {label: name for label, name in names.items() if label != a}
    b = page.choose("b", "Against", rivals, next(label for label in leaders if label != a))
    comparison = head_to_head(rows, a, b)
    axes = [
        axis
        for axis in _panels.axes_of(comparison.cells)
        if axis != "label" and not axis.startswith("solver_")
    ]
    x = page.choose("x", "Along", _named(axes), _panels.best_axis(comparison.cells, solvers=False))
    drawn, table = Versus(rows, comparison, x, MOST_PANELS), tables.comparison_table(rows, comparison)
    first, *rest = tables.verdict(comparison)
    return [
        html.Section([html.H2(first), html.P(" ".join(rest))], className="card verdict"),
        page.figure("versus", "Problems that only one recovers", drawn.wins(page.width)),
        page.figure("times", f"CPU time of {a} over that of {b}", drawn.times(page.width)),
        page.table(
            replace(table, title=f"Each setting: {table.title}", notes=table.notes[1 + len(rest) :]),
            folded=True,
        ),
    ]
