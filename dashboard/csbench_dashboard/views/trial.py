"""One solve. Its signals come from the folder's samples: the dashboard runs no solver."""

import shlex
from typing import Any

from dash import html

from csbench.analysis import Cell, Record, Trials, describe, naming, told
from csbench.charts import Look, marked, name_of
from csbench.reporting import fixed, form_of
from csbench_dashboard import cards
from csbench_dashboard.cards import Page
from csbench_dashboard.figures import _trial

MOST_SETTINGS = 500


def view(page: Page) -> list[Any]:
    rows, cell = page.rows, _cell(page)
    look, trials, asked = Look.of(rows, cell.label), Trials(rows, cell), page.state.get("trial")
    solves = trials.solves(*trials.stored, *([int(asked)] if asked.isdecimal() and len(asked) < 18 else []))
    stored = [trial for trial in trials.stored if trial in solves]
    if page.lead.by_metric:  # Then a solve that ended well is no miss, whatever an idle rule says.
        solves = {trial: row | {"hit": None} for trial, row in solves.items()}
    choices = {str(t): f"{t}: {_outcome(row)}{', stored' * (t in stored)}" for t, row in solves.items()}
    trial = int(page.choose("trial", "Trial", choices, str(stored[0]) if stored else None))
    row = solves[trial]
    found = [_summary(page, cell, row, look)]
    if sample := trials.sample(trial):
        figure = _trial.recovery(sample, look, row["measures"].get("psnr_db"), page.width)
        found.append(page.figure("recovery", "True and recovered", figure))
        if sample.trace:
            found.append(
                page.figure(
                    "trace", "The solver's own trace", _trial.convergence(sample.trace, look, page.width)
                )
            )
    elif row["status"] == "ok":
        links = [
            html.A(
                f"trial {t} ({_outcome(solves[t])})",
                href=page.state.href({"trial": str(t)}),
                className="chip",
            )
            for t in stored
        ]
        advice = "A sweep keeps those of trial 0, the first success and the first miss; replay rebuilds any. "
        found.append(cards.empty("The signals of this trial are not stored", [advice, *links]))
    y = page.lead.metric
    if len(solves) > 1 and any(row["measures"].get(y) is not None for row in solves.values()):
        figure = _trial.trials(cell, solves, stored, trial, y, look, page.width)
        found.append(page.figure("trials", "The trials at this setting", figure))
    return found


def _cell(page: Page) -> Cell:
    """The cell that the address names. Choosing another solver keeps the setting."""
    rows = page.rows
    named = next((cell for cell in rows.cells if cell.key == page.state.get("cell")), None)
    label = page.choose("solver", "Solver", marked(rows), named.label if named else None)
    cells = [cell for cell in rows.cells if cell.label == label]
    cell = next((cell for cell in cells if named and cell.point == named.point), cells[len(cells) // 2])
    start, swept = max(0, cells.index(cell) - MOST_SETTINGS // 2), naming(rows.cells)
    choices = {other.key: describe(other.record(swept)) for other in cells[start : start + MOST_SETTINGS]}
    page.choose("cell", "Setting", choices, cell.key)
    return cell


def _outcome(row: Record) -> str:
    return (
        row["status"] if row["status"] != "ok" or row["hit"] is None else "success" if row["hit"] else "miss"
    )


def _summary(page: Page, cell: Cell, row: Record, look: Look) -> Any:
    outcome = _outcome(row)
    mood = {"success": "good", "ok": "", "miss": "", "skipped": ""}.get(outcome, "bad")
    title = [
        cards.glyph(look),
        f"{page.rows.shown(cell.label)}, trial {row['trial']}",
        html.Span(outcome, className=f"badge {mood}"),
    ]
    if hints := told([cell]):
        title.append(html.Span(f"† told {hints}", className="badge"))
    measures = {
        name_of(name): form_of(name)(value) for name, value in row["measures"].items() if value is not None
    }
    body = [cards.notes([fixed([cell])]), cards.facts(measures)]
    if row["message"]:
        body.append(html.Pre(row["message"], className="message"))
    source = page.rows.sources[cell.source]
    folder, label = (
        source.name if page.static else str(source.folder),
        cell.label.removesuffix(f" ({source.name})"),
    )
    command = shlex.join(["csbench", "replay", folder, str(row["problem_id"]), "--solver", label])
    return cards.card(
        title, [*body, html.Pre(command, className="command", title="Solves this problem again")]
    )
