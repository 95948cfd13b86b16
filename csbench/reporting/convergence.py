"""What it costs each solver to reach an error, and how often it does."""

import math
from collections.abc import Callable
from statistics import median_high

from csbench.analysis import summary
from csbench.analysis.convergence import BAND_TRIALS, reaching
from csbench.analysis.lead import lead
from csbench.analysis.query import Rows
from csbench.reporting.formats import Column, Table
from csbench.reporting.notes import everywhere, noted
from csbench.reporting.tables import setting_columns, solver_column, span, spare
from csbench.reporting.words import form_of, listed, number, percent, seconds
from csbench.studies.rule import DEFAULT_RULE, Rule

#: An answer with a larger error has recovered nothing, and every first iterate would be as close.
_POOR = 0.5


def usual_error(rows: Rows) -> float:
    """The rule's error if success leads; else a round one that half of those that recover at all reach."""
    default = Rule.parse(DEFAULT_RULE)
    rule = Rule.parse(rows.rules[0]) if rows.rules else default
    if rule.metric == "rel_error" and rule.threshold > 0 and not lead(rows).by_metric:
        return rule.threshold
    ends = [record["rel_error_q3"] for record in summary.summary(rows, None, ["rel_error"])]
    error = max(
        median_high([end for end in ends if end is not None and end < _POOR] or [_POOR]), default.threshold
    )
    return next(
        e for step in (1, 2, 5, 10) if (e := float(f"{step}e{math.floor(math.log10(error))}")) >= error
    )


def first_trials_note(rows: Rows) -> str:
    more = any(cell.solves > BAND_TRIALS for cell in rows.cells)
    return f"Only the first {BAND_TRIALS} trials are used." * more


def reach_table(rows: Rows, error: float | None = None, brief: bool = False) -> Table:
    """If `brief`, of the trials that the plot of the curves shows."""
    error = usual_error(rows) if error is None else error
    found, setup = reaching(rows, error, brief), ["setup_time"] * ("setup_time" in rows.measures)
    names = ["label", *summary.identifying(rows.cells)]
    setups = dict(zip(rows.cells, summary.summary(rows, None, setup), strict=True)) if setup else {}
    records = []
    for record in found:
        cell = record.pop("cell")
        beside = {"setup_time_median": setups[cell]["setup_time_median"]} if setup else {}
        records.append(cell.record(names) | {"error": error} | record | beside)

    def ever(form: Callable[[float], str]) -> Callable[[float], str]:
        return lambda cost: "never" if math.isinf(cost) else form(cost)

    columns = [solver_column(rows), *setting_columns(rows.cells), spare(Column.of("trials"))]
    columns += [
        Column.of("share", "reach it", percent),
        Column.of("cpu_time_median", "CPU time", ever(seconds)),
    ]
    columns += [spare(span("cpu_time_q1", "cpu_time_q3", ever(seconds), "quartiles"))]
    columns += [Column.of("setup_time_median", "set-up time", form_of("setup_time"))] * bool(setup)
    for name, heading in (("iteration_median", "iterations"), ("products_median", "products")):
        columns += [spare(Column.of(name, heading, ever(number)))] * any(r[name] is not None for r in records)
    curved = {record["label"] for record in records if not record["end_only"]}
    ends = listed(rows.shown(label) for label in rows.solvers if label not in curved)
    notes = noted(
        rows,
        ["cpu_time"],
        "Costs are medians over the trials, up to the first stored iterate that is as close; a trial that "
        "fails or never gets there ranks last.",
        brief and first_trials_note(rows),
        ends and f"Only the final answer is known for {ends}.",
        everywhere(rows.cells),
    )
    return Table("convergence", f"Reaching a relative error of {error:g}", records, columns, notes)
