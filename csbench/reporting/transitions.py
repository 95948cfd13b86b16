"""The transitions as a table, with one line for each solver, curve and success level."""

from collections.abc import Sequence

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.cells import RATIOS
from csbench.analysis.rows import Rows
from csbench.analysis.settings import varying_columns
from csbench.analysis.transitions import Transition
from csbench.analysis.values import Record
from csbench.reporting.columns import solver_column
from csbench.reporting.notes import rule_note, settings_note, table_notes
from csbench.reporting.table import Column, Table
from csbench.reporting.words import axis_formatter, format_open_interval


def transitions_table(rows: Rows, transitions: Sequence[Transition]) -> Table:
    """Make the table of these transitions, which must all lie along one axis."""
    along = transitions[0].along if transitions else "k"
    form = axis_formatter(along)

    def place_text(record: Record) -> str:
        return record["side"] if record["estimate"] is None else form(record["estimate"])

    def interval_text(record: Record) -> str:
        return record["note"] or format_open_interval(record["low"], record["high"], form)

    columns = [solver_column(rows)]
    for name in (*varying_columns(rows.cells), *RATIOS):
        values = {transition.setting.get(name) for transition in transitions}
        if name != along and len(values) > 1:
            columns.append(Column.of(name))
    columns += [
        Column.of("level", "success", "{:.0%}".format),
        Column("estimate", f"at {along}", place_text),
        Column("low", "95% interval", interval_text),
    ]
    records = [transition.as_record() for transition in transitions]
    notes = table_notes(rows, [SUCCESS_RATE.name], [rule_note(rows), settings_note(rows.cells)])
    return Table("transitions", f"Transitions along {along}", records, columns, notes)
