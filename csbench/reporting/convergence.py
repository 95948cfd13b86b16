"""The table of how often each solver reaches a given error, and what that costs."""

import math
from collections.abc import Sequence
from statistics import median_high

from csbench.analysis.cells import Cell
from csbench.analysis.convergence import BAND_TRIALS, ReachCost, reach_costs
from csbench.analysis.facts import criterion_of
from csbench.analysis.rows import Rows
from csbench.analysis.settings import identifying_columns
from csbench.analysis.summary import summarize_rows
from csbench.analysis.values import Record
from csbench.reporting.columns import interval_column, setting_table_columns, solver_column
from csbench.reporting.notes import settings_note, table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import (
    Formatter,
    format_number,
    format_percent,
    format_seconds,
    formatter_for,
    listed,
)
from csbench.studies.rule import DEFAULT_RULE, Rule

#: An answer with a larger relative error has recovered nothing. Almost any first iterate would be as close.
_POOR_ERROR = 0.5


def reach_table(rows: Rows, error: float | None = None, brief: bool = False) -> Table:
    """Make the table of the cost to reach a relative error, by default `usual_error`.

    If `brief` is true, only the trials count that the chart of the curves shows.
    """
    if error is None:
        error = usual_error(rows)
    costs = reach_costs(rows, error, first_trials_only=brief)
    setup_times = _setup_times(rows)
    identifying = ["label", *identifying_columns(rows.cells)]
    records = []
    for cost in costs:
        record = cost.cell.record(identifying) | {"error": error} | _cost_columns(cost)
        if setup_times:
            record["setup_time_median"] = setup_times[cost.cell]
        records.append(record)

    notes = [
        "Costs are medians over the trials, up to the first stored iterate that is as close; a trial that "
        "fails or never gets there ranks last.",
        first_trials_note(rows) if brief else "",
        _end_points_note(rows, costs),
        settings_note(rows.cells),
    ]
    title = f"Reaching a relative error of {error:g}"
    return Table("convergence", title, records, _columns(rows, costs), table_notes(rows, ["cpu_time"], notes))


def usual_error(rows: Rows) -> float:
    """Choose the error to reach: that of the success rule if the rule decides.

    Otherwise it is a round number that half of the solvers reach, of those that recover anything at all.
    """
    default_rule = Rule.parse(DEFAULT_RULE)
    rule = rows.rules[0] if rows.rules else default_rule
    if rule.metric == "rel_error" and rule.threshold > 0 and criterion_of(rows).counts_success:
        return rule.threshold
    summaries = summarize_rows(rows, None, ["rel_error"])
    upper_quartiles = [summary.value_of("rel_error").high for summary in summaries]
    recovering = [error for error in upper_quartiles if error is not None and error < _POOR_ERROR]
    typical = median_high(recovering) if recovering else _POOR_ERROR
    return _round_up(max(typical, default_rule.threshold))


def first_trials_note(rows: Rows) -> str:
    """Say that a chart of curves leaves out the later trials, if it does."""
    if any(cell.items > BAND_TRIALS for cell in rows.cells):
        return f"Only the first {BAND_TRIALS} items are used."
    if any(cell.solves > BAND_TRIALS * max(1, cell.items) for cell in rows.cells):
        return f"Only the first {BAND_TRIALS} trials are used."
    return ""


def _round_up(value: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten."""
    exponent = math.floor(math.log10(value))
    round_numbers = [float(f"{digits}e{exponent}") for digits in (1, 2, 5, 10)]
    return next(number for number in round_numbers if number >= value)


def _setup_times(rows: Rows) -> dict[Cell, float | None]:
    """Return each cell's median set-up time, or nothing if no solver has a set-up."""
    if "setup_time" not in rows.measures:
        return {}
    summaries = summarize_rows(rows, None, ["setup_time"])
    return {summary.cells[0]: summary.value_of("setup_time").value for summary in summaries}


def _cost_columns(cost: ReachCost) -> Record:
    record: Record = {
        "share": cost.reached / cost.trials,
        "trials": cost.trials,
        "reached": cost.reached,
        "failures": cost.failures,
        "end_only": cost.end_only,
    }
    for axis, (median, q1, q3) in cost.costs.items():
        record |= {f"{axis}_q1": q1, f"{axis}_median": median, f"{axis}_q3": q3}
    return record


def _columns(rows: Rows, costs: Sequence[ReachCost]) -> list[Column]:
    format_time = _or_never(format_seconds)
    columns = [
        solver_column(rows),
        *setting_table_columns(rows.cells),
        Column.of("trials", "problems" if rows.is_dependent([rows.cells]) else "trials").as_optional(),
        Column.of("share", "reach it", format_percent),
        Column.of("cpu_time_median", "CPU time", format_time),
        interval_column("cpu_time_q1", "cpu_time_q3", format_time, "quartiles").as_optional(),
    ]
    if "setup_time" in rows.measures:
        columns.append(Column.of("setup_time_median", "set-up time", formatter_for("setup_time")))
    for axis, heading in (("iteration", "iterations"), ("products", "products")):
        if any(cost.costs[axis].value is not None for cost in costs):
            columns.append(Column.of(f"{axis}_median", heading, _or_never(format_number)).as_optional())
    return columns


def _or_never(form: Formatter) -> Formatter:
    return lambda cost: "never" if math.isinf(cost) else form(cost)


def _end_points_note(rows: Rows, costs: Sequence[ReachCost]) -> str:
    with_curves = {cost.cell.label for cost in costs if not cost.end_only}
    without_curves = [rows.display_name(label) for label in rows.solvers if label not in with_curves]
    return f"Only the final answer is known for {listed(without_curves)}." if without_curves else ""
