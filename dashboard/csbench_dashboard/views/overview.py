"""The study, its progress, the ranking and the failures."""

from collections.abc import Mapping
from typing import Any

from dash import html

from csbench.analysis import Record, Rows, cpus, describe, failures, tuning_solves, varying
from csbench.charts import Breakdown, Curves, Look
from csbench.reporting import counted, fixed, ranking_table
from csbench.storage import is_running
from csbench_dashboard import cards
from csbench_dashboard.cards import Page
from csbench_dashboard.figures._style import link
from csbench_dashboard.state import State

#: The overview draws curves only if they fit at a glance.
FEW_PANELS = 6


def view(page: Page) -> list[Any]:
    rows = page.rows
    ranking = ranking_table(
        rows, [name for name in ("cpu_time", "products") if name in rows.measures], page.lead
    )
    found = [page.table(ranking), *([] if page.static else _at_a_glance(page))]
    if any(record["failures"] or record["skipped"] for record in ranking.records):
        found.append(cards.card("Failed and skipped solves", [_failure(page, f) for f in failures(rows)]))
    return found


def _at_a_glance(page: Page) -> list[Any]:
    if page.rows.searched:
        return [page.chart("overview", Breakdown(page.rows, FEW_PANELS).found(), height=300)]
    y = page.lead.figure
    curves = Curves.of(page.rows, y, None, most=FEW_PANELS)
    if curves.x == "label" and not page.lead.by_metric:  # The ranking's bars show the same.
        return []
    return [page.chart("overview", curves.chart(y), height=300)]


def _failure(page: Page, failure: Record) -> Any:
    cell, message = failure["cell"], (failure["message"] or "No message.").strip()
    status = f"{failure['solves']:,} {failure['status']}"
    line = [
        html.Span(
            [cards.glyph(Look.of(page.rows, cell.label)), page.rows.shown(cell.label)], className="name"
        ),
        html.Span(status, className="badge" + " bad" * (failure["status"] != "skipped")),
        html.Span(message.partition("\n")[0][:300], className="reason"),
    ]
    where = describe(cell.record(varying(page.rows.cells)) | {"trial": failure["trial"]})
    href = page.state.href(dict(State.parse(link(cell, trial=failure["trial"])).query))
    first = html.P(["The first: ", where if page.static else html.A(where, href=href)], className="notes")
    return html.Details([html.Summary(line), html.Pre(message), first], className="failure")


def studies(rows: Rows) -> list[Any]:
    """A heading for each folder: what was asked, and how far it has come."""
    return [_study(rows, index) for index in range(len(rows.sources))]


def _study(rows: Rows, index: int) -> Any:
    source, cells = rows.sources[index], [cell for cell in rows.cells if cell.source == index]
    manifest, (done, total) = source.manifest, rows.progress(index)
    running = source.folder is not None and is_running(source.folder)
    state = (
        "running" if running else "finished" if done >= total and not _cut_short(manifest) else "incomplete"
    )
    fewest, most = (end((cell.solves for cell in cells), default=0) for end in (min, max))
    size = [
        counted(len({cell.label for cell in cells}), "solver"),
        counted(len({cell.point for cell in cells}), "setting"),
        f"{fewest:,} to " * (fewest < most) + counted(most, "trial"),
    ] * bool(cells)
    size.append(_progress(done, total, "solve"))
    if source.folder and manifest.get("tuning"):
        tuned, asked = tuning_solves(source.folder), manifest.get("tuning_total", 0)
        size.append(_progress(tuned, asked, "tuning solve"))
        done, total = done + tuned, total + max(tuned, asked)
    parts: list[Any] = [
        html.Div(
            [html.H1(title_of(rows, index)), html.Span(state, className=f"state {state}")],
            className="headline",
        ),
        html.P(cards.with_code(str(manifest["description"])), className="description")
        if manifest.get("description")
        else None,
        html.P(
            [html.Span(fact) for fact in [source.name] * (len(rows.sources) > 1) + size], className="size"
        ),
        html.P(
            [html.Span(fact) for fact in (fixed(cells), *cpus(cells)) if fact],
            className="size faint",
        ),
    ]
    if state != "finished":
        parts.append(html.Progress(value=str(done), max=str(max(total, 1))))
    if state == "incomplete":
        parts.append(cards.notes(["The sweep stopped early. Run the same command again to finish it."]))
    return html.Section(parts, className="study")


def _progress(done: int, total: int, noun: str) -> str:
    return counted(done, noun) if done >= total else f"{done:,} of {total:,} {noun}s"


def _cut_short(manifest: Mapping[str, Any]) -> bool:
    """A study in rounds may hold every solve that it has asked for so far, and still not be done."""
    return "round" in manifest and manifest.get("state") != "finished"


def title_of(rows: Rows, index: int) -> str:
    source = rows.sources[index]
    return str(source.manifest.get("title") or source.manifest.get("name") or source.name)
