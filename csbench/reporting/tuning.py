"""The outcome of tuning as a table: each candidate that was tried, with its score, and the winner."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from csbench.analysis.rows import Rows
from csbench.analysis.settings import varying_columns
from csbench.analysis.tuning_results import CandidateResult, TuningResult, tuning_results
from csbench.analysis.unit_notes import unit_notes
from csbench.analysis.values import Record, format_value
from csbench.reporting.columns import solver_column
from csbench.reporting.notes import table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import (
    counted,
    decimals_formatter,
    format_number,
    format_percent,
    statistic_title,
)
from csbench.storage.manifest import TuningRecord


@dataclass(frozen=True, kw_only=True)
class TuningTable(Table):
    """A table that keeps the tuning `results` behind its lines, so that charts can draw them too."""

    results: Sequence[TuningResult]


def tuning_table(rows: Rows, decimals: int | None = None) -> TuningTable:
    """Make the table with a line for each tuned solver, setting and candidate. It is empty without tuning."""
    results = tuning_results(rows)
    records = [_record(result, candidate) for result in results for candidate in result.candidates]
    if not records:
        notes = ["No solver has been tuned."]
        return TuningTable("tuning", "Tuning", [], [Column.of("label")], notes, results=[])

    tuning = results[0].tuning
    columns = [solver_column(rows)]
    for name in varying_columns(rows.cells):
        if any(result.setting[name] is not None for result in results):
            columns.append(Column.of(name))
    columns.append(Column.of("options", numeric=False))
    if tuning.by_success:
        columns.append(Column.of("success_rate", "success", format_percent))
    format_score = "{:#.5g}".format if decimals is None else decimals_formatter(decimals)
    columns += [
        Column.of("score", statistic_title(tuning.figure), format_score),
        Column.of("failures"),
        Column("winner", "outcome", _outcome_text, numeric=False),
    ]

    notes = [_selection_note(tuning)]
    if not tuning.failures_first and any(record["failures"] for record in records):
        notes.append("Solves that crashed or timed out count in this choice as they do in the ranking.")
    tuned_rows = rows.where(lambda cell: cell.tuned)
    about_test_problems = unit_notes(tuned_rows)
    notes = [note for note in table_notes(tuned_rows, [], notes) if note not in about_test_problems]
    return TuningTable("tuning", "Tuning", records, columns, notes, results=results)


def describe_options(options: Mapping[str, Any]) -> str:
    """Write a candidate's options, as in "lam=0.0316, debias=True"."""
    parts = []
    for name, value in options.items():
        text = format_number(value) if isinstance(value, float) else format_value(value)
        parts.append(f"{name}={text}")
    return ", ".join(parts)


def _record(result: TuningResult, candidate: CandidateResult) -> Record:
    return {
        "label": result.label,
        **result.setting,
        "options": describe_options(candidate.options),
        **{f"solver_{name}": value for name, value in candidate.options.items()},
        "solves": candidate.solves,
        "failures": candidate.failures,
        "success_rate": candidate.success_rate,
        "score": candidate.score,
        "winner": candidate.is_winner,
        "edge": candidate.at_edge,
    }


def _outcome_text(record: Record) -> str:
    if not record["winner"]:
        return ""
    return "winner, at an edge" if record["edge"] else "winner"


def _selection_note(tuning: TuningRecord) -> str:
    """Say on which problems the candidates ran, and by what the winner was chosen."""
    merits = []
    if tuning.failures_first:
        merits.append("the fewest failures")
    if tuning.by_success:
        merits.append("the best success rate")
    merits.append(f"the best {statistic_title(tuning.figure)}")
    problems = f"{counted(tuning.trials, 'tuning problem')} per setting"
    if tuning.items:
        problems = f"the {counted(tuning.items, 'item')} of the tuning split, which weigh equally"
    return f"Each candidate was run on {problems}. The winner has {', then '.join(merits)}."
