"""How the error falls as each solver works, and how long it takes to reach one."""

from typing import Any

from csbench.analysis import Rows, describe, naming
from csbench.charts import convergence_chart, work_of
from csbench.reporting import reach_table
from csbench_dashboard.cards import Page, named

#: With more settings than this, one is shown at a time: each solve has dozens of points.
FEW_SETTINGS, MOST_SETTINGS = 4, 500
ERRORS = {f"{error:g}": error for error in (0.5, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6, 1e-9)}


def suits(rows: Rows) -> bool:
    return bool(work_of(rows))


def view(page: Page) -> list[Any]:
    rows, swept = page.rows, naming(page.rows.cells)
    x = page.choose("work", "Against", named(work_of(rows))) or "cpu_time"
    settings = {
        cell.point: describe(cell.record(swept)) for cell in sorted(rows.cells, key=lambda c: c.point)
    }
    if len(settings) > FEW_SETTINGS:
        names = list(settings.values())[:MOST_SETTINGS]
        chosen = page.choose("setting", "Setting", {name: name for name in names}, names[len(names) // 2])
        rows = rows.where(lambda cell: settings[cell.point] == chosen)
    error = page.choose("error", "Error to reach", {"auto": "auto"} | {text: text for text in ERRORS})
    chart = convergence_chart(rows, x, page.choose_bands())
    if len(settings) > FEW_SETTINGS:
        chart.notes.insert(0, f"At {chosen}, one of {len(settings):,} settings.")
    return [page.chart("convergence", chart), page.table(reach_table(rows, ERRORS.get(error), brief=True))]
