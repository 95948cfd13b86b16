"""The view Trial: one solve, with its measures, its signals, and its place among the other trials.

The dashboard runs no solver, so it can show only the signals that the sweep has stored.
"""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import replace

from dash import html
from dash.development.base_component import Component

from csbench.analysis import (
    Cell,
    CellTrials,
    Sample,
    SolveRow,
    describe_setting,
    naming_columns,
    revealed_hints,
)
from csbench.charts import column_title, solver_names
from csbench.reporting import common_settings, formatter_for
from csbench_dashboard import cards
from csbench_dashboard.context import ViewContext
from csbench_dashboard.drawing.signals import plot_recovery, plot_solver_trace
from csbench_dashboard.drawing.trials import plot_trials
from csbench_dashboard.views.view import View

_MAX_SETTINGS_IN_MENU = 500
#: A number with more digits than this may not fit the database's integers.
_MAX_TRIAL_DIGITS = 17

#: The tone of the badge for each outcome. Any other outcome is a failure.
_OUTCOME_TONES = {"success": "good", "ok": "", "miss": "", "skipped": ""}


def _build(context: ViewContext) -> list[Component]:
    cell = _choose_cell(context)
    trials = CellTrials(context.rows, cell, context.choose_item([cell]))
    solves = _read_solves(context, trials)
    stored_trials = [trial for trial in trials.stored_trials if trial in solves]
    solve = solves[_choose_trial(context, solves, stored_trials)]
    content = [_summary_card(context, cell, solve)]

    sample = trials.sample(solve.trial)
    if sample is not None:
        content += _signal_cards(context, cell, solve, sample)
    elif solve.status == "ok":
        content += _links_to_stored_trials(context, [solves[trial] for trial in stored_trials])

    metric = context.criterion.metric
    if len(solves) > 1 and any(other.measures.get(metric) is not None for other in solves.values()):
        style = context.styles[cell.label]
        figure = plot_trials(
            cell, solves, metric, style, context.width, current_trial=solve.trial, stored_trials=stored_trials
        )
        content.append(context.figure_card("trials", "The trials at this setting", figure))
    return content


def _choose_cell(context: ViewContext) -> Cell:
    """Offer the solver and the setting. Choosing another solver keeps the setting, if it has that one."""
    rows = context.rows
    requested = next((cell for cell in rows.cells if cell.key == context.state.get("cell")), None)
    default_label = requested.label if requested else None
    label = context.choose("solver", "Solver", solver_names(rows), default_label, always_menu=True)

    cells = [cell for cell in rows.cells if cell.label == label]
    same_setting = [cell for cell in cells if requested and cell.point == requested.point]
    chosen = same_setting[0] if same_setting else cells[len(cells) // 2]

    first = max(0, cells.index(chosen) - _MAX_SETTINGS_IN_MENU // 2)
    nearby = cells[first : first + _MAX_SETTINGS_IN_MENU]
    columns = naming_columns(rows.cells)
    options = {cell.key: describe_setting(cell.record(columns)) for cell in nearby}
    context.choose("cell", "Setting", options, chosen.key)
    return chosen


def _read_solves(context: ViewContext, trials: CellTrials) -> dict[int, SolveRow]:
    """Read the first trials, those with stored signals, and the one that the address asks for."""
    wanted = list(trials.stored_trials)
    requested = context.state.get("trial")
    if requested.isdecimal() and len(requested) <= _MAX_TRIAL_DIGITS:
        wanted.append(int(requested))
    solves = trials.solves(*wanted)
    if context.criterion.counts_success:
        return solves
    # The success rule does not judge this study, so no solve is called a success or a miss.
    return {trial: replace(solve, success=None) for trial, solve in solves.items()}


def _choose_trial(context: ViewContext, solves: Mapping[int, SolveRow], stored_trials: Sequence[int]) -> int:
    """Offer the trials. The default is the first whose signals are stored."""
    options = {}
    for trial, solve in solves.items():
        text = f"{trial}: {_outcome(solve)}"
        options[str(trial)] = f"{text}, stored" if trial in stored_trials else text
    default = str(stored_trials[0]) if stored_trials else None
    return int(context.choose("trial", "Trial", options, default, always_menu=True))


def _outcome(solve: SolveRow) -> str:
    """Return "success" or "miss" for a solve that the rule has judged, and otherwise its status."""
    if solve.status != "ok" or solve.success is None:
        return solve.status
    return "success" if solve.success else "miss"


def _summary_card(context: ViewContext, cell: Cell, solve: SolveRow) -> Component:
    """Show the outcome, the setting, the measures and any message, and the command that repeats the solve."""
    outcome = _outcome(solve)
    problem = f"trial {solve.trial}" if solve.item is None else f"{solve.item}, trial {solve.trial}"
    title = [
        cards.solver_marker(context.styles[cell.label]),
        f"{context.rows.display_name(cell.label)}, {problem}",
        cards.badge(outcome, _OUTCOME_TONES.get(outcome, "bad")),
    ]
    hints = revealed_hints([cell])
    if hints:
        title.append(cards.badge(f"† told {hints}"))

    measures = {
        column_title(name): formatter_for(name)(value)
        for name, value in solve.measures.items()
        if value is not None
    }
    body = [cards.notes([common_settings([cell])]), cards.fact_list(measures)]
    if solve.message:
        body.append(html.Pre(solve.message, className="message"))

    source = context.rows.sources[cell.source]
    folder = source.name if context.is_report else str(source.folder)
    command = shlex.join(["csbench", "replay", folder, str(solve.problem_id), "--solver", cell.stored_label])
    body.append(html.Pre(command, className="command", title="Solves this problem again"))
    return cards.card(title, body)


def _signal_cards(context: ViewContext, cell: Cell, solve: SolveRow, sample: Sample) -> list[Component]:
    """Show the true and the recovered signal, and the solver's trace if it has one."""
    style = context.styles[cell.label]
    recovery = plot_recovery(sample, style, solve.measures.get("psnr_db"), context.width)
    content = [context.figure_card("recovery", "True and recovered", recovery)]
    if sample.trace:
        trace = plot_solver_trace(sample.trace, style, context.width)
        content.append(context.figure_card("trace", "The solver's own trace", trace))
    return content


def _links_to_stored_trials(context: ViewContext, stored: Sequence[SolveRow]) -> list[Component]:
    """Say that this trial's signals are not stored, and link to the trials whose signals are."""
    kept = "A sweep keeps those of trial 0, the first success and the first miss; replay rebuilds any. "
    if any(cell.items for cell in context.rows.cells):
        kept = "With answers = true in the study, a sweep keeps those of every item; replay rebuilds any. "
    advice: list[cards.Content] = [kept]
    for solve in stored:
        href = context.state.link({"trial": str(solve.trial)})
        advice.append(html.A(f"trial {solve.trial} ({_outcome(solve)})", href=href, className="chip"))
    return context.nothing_to_show("The signals of this trial are not stored", advice)


VIEW = View(name="trial", title="Trial", build=_build)
