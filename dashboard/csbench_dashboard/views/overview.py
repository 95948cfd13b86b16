"""The study, its progress, the ranking and the failures."""

import re
from typing import Any

from dash import html

from csbench.analysis import summary
from csbench.analysis.query import Rows, Source
from csbench.analysis.settings import Record, describe, varying
from csbench.reporting import tables
from csbench.storage.lock import is_running
from csbench_dashboard import cards
from csbench_dashboard.cards import Page
from csbench_dashboard.figures._curves import Curves
from csbench_dashboard.figures._style import Look, link, name_of
from csbench_dashboard.state import State

#: The overview draws curves only if they fit at a glance.
FEW_PANELS = 6


def view(page: Page) -> list[Any]:
    rows = page.rows
    images = "psnr_db" in rows.measures
    measures = [
        name
        for name in ("psnr_db" if images else "rel_error", "cpu_time", "products")
        if name in rows.measures
    ]
    ranking = tables.ranking_table(rows, measures)
    y = "psnr_db" if images else "success_rate"
    curves = Curves(rows, summary.summary(rows, None, ["psnr_db"] * images), None, most=FEW_PANELS)
    found = [page.table(ranking)]
    if not page.static and (curves.x != "label" or images):
        title = f"{cards.capital(name_of(y))} by {name_of(curves.x)}"
        found.append(page.figure("overview", title, curves.figure(y, page.width, height=300)))
    if any(record["failures"] or record["skipped"] for record in ranking.records):
        found.append(
            cards.card("Failed and skipped solves", [_failure(page, f) for f in summary.failures(rows)])
        )
    return found


def _failure(page: Page, failure: Record) -> Any:
    cell, message = failure["cell"], (failure["message"] or "No message.").strip()
    status = f"{failure['solves']:,} {failure['status']}"
    line = [
        html.Span([cards.glyph(Look.of(page.rows, cell.label)), cell.label], className="name"),
        html.Span(status, className="badge" + " bad" * (failure["status"] != "skipped")),
        html.Span(message.partition("\n")[0][:300], className="reason"),
    ]
    where = describe(cell.record(varying(page.rows.cells)) | {"trial": failure["trial"]})
    href = page.state.href(dict(State.parse(link(cell, trial=failure["trial"])).query))
    first = html.P(["The first: ", where if page.static else html.A(where, href=href)], className="notes")
    return html.Details([html.Summary(line), html.Pre(message), first], className="failure")


def studies(rows: Rows) -> list[Any]:
    """A heading for each folder: what was asked, and how far it has come."""
    return [_study(rows, index, source) for index, source in enumerate(rows.sources)]


def _study(rows: Rows, index: int, source: Source) -> Any:
    cells = [cell for cell in rows.cells if cell.source == index]
    manifest, (done, total) = source.manifest, rows.progress(index)
    running = source.folder is not None and is_running(source.folder)
    state = "running" if running else "finished" if done >= total else "incomplete"
    fewest, most = (end((cell.solves for cell in cells), default=0) for end in (min, max))
    size = [
        tables.counted(len({cell.label for cell in cells}), "solver"),
        tables.counted(len({cell.point for cell in cells}), "setting"),
        f"{fewest:,} to " * (fewest < most) + tables.counted(most, "trial"),
        tables.counted(done, "solve") if done >= total else f"{done:,} of {total:,} solves",
    ]
    parts: list[Any] = [
        html.Div(
            [html.H1(title_of(source)), html.Span(state, className=f"state {state}")], className="headline"
        ),
        html.P(_with_code(str(manifest["description"])), className="description")
        if manifest.get("description")
        else None,
        html.P(
            [html.Span(fact) for fact in [source.name] * (len(rows.sources) > 1) + size], className="size"
        ),
        html.P(
            [html.Span(fact) for fact in (tables.fixed(cells), *summary.cpus(cells)) if fact],
            className="size faint",
        ),
    ]
    if state != "finished":
        parts.append(html.Progress(value=str(done), max=str(max(total, 1))))
    if state == "incomplete":
        parts.append(cards.notes(["The sweep stopped early. Run the same command again to finish it."]))
    return html.Section(parts, className="study")


def _with_code(text: str) -> list[Any]:
    """Text in which `names` stand between backticks."""
    return [html.Code(part) if index % 2 else part for index, part in enumerate(re.split("`([^`]+)`", text))]


def title_of(source: Source) -> str:
    return str(source.manifest.get("title") or source.manifest.get("name") or source.name)
