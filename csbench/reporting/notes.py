"""The sentences below a table or a chart: what it shows, and what keeps its solvers from being equals.

Each function that returns one note returns an empty text if there is nothing to say.
"""

from collections.abc import Iterable, Sequence

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.cells import Cell, revealed_hints
from csbench.analysis.diagnostics import comparability_warnings, fixed_matrix_notes
from csbench.analysis.rows import Rows
from csbench.analysis.settings import (
    describe_setting,
    differ_in,
    naming_columns,
    one_per_setting,
    setting_columns,
    varying_columns,
)
from csbench.analysis.summary import summarize_rows
from csbench.analysis.unit_notes import unit_notes
from csbench.analysis.values import group_by, unique
from csbench.reporting.remarks import solver_remarks
from csbench.reporting.words import formatter_for, is_time, joined, listed
from csbench.storage.manifest import RunNote

#: A note lists at most this many of the columns that a table leaves out.
_MOST_HIDDEN_COLUMNS = 20

#: From this many forms of one solver on, a note writes "fista[...]" for all of them.
_MANY_FORMS = 3


def table_notes(rows: Rows, statistics: Sequence[str], notes: Iterable[str]) -> list[str]:
    """Return those of a table's own notes that are not empty, followed by the caveats of its statistics."""
    if not rows.cells:
        return ["There are no results yet."]
    return unique(note for note in (*notes, *caveats(rows, statistics)) if note)


def common_settings(cells: Sequence[Cell]) -> str:
    """Write out what these cells' settings have in common, except the seed and options that are off."""
    settings = one_per_setting(cells)
    common = {}
    for column in setting_columns(settings):
        value = cells[0][column]
        if column != "seed" and value is not False and value != "[]" and not differ_in(settings, column):
            common[column] = value
    return describe_setting(common)


def settings_note(cells: Sequence[Cell]) -> str:
    """Say what a table's columns leave unsaid about its settings."""
    common = common_settings(cells)
    return joined(f"Everywhere {common}." if common else "", hidden_columns_note(cells))


def hidden_columns_note(cells: Sequence[Cell]) -> str:
    """Name the columns that vary, but that a table leaves out because they follow from the others."""
    shown = naming_columns(cells)
    hidden = [column for column in varying_columns(cells) if column not in shown]
    return f"The settings also differ in {listed(hidden, _MOST_HIDDEN_COLUMNS)}." if hidden else ""


def rule_note(rows: Rows) -> str:
    return f"Success: {rows.rule_text}." if rows.rule_text else ""


def hints_note(rows: Rows) -> str:
    """Explain the dagger after a solver's name: which parts of the answer each solver was given."""
    parts = []
    for revealed, solvers in group_by(rows.cells_by_solver().values(), revealed_hints).items():
        if revealed:
            parts.append(f"{revealed} ({_name_solvers(rows, [cells[0] for cells in solvers])})")
    return f"† Told {'; '.join(parts)}." if parts else ""


def setup_note(rows: Rows) -> str:
    """Give each solver's median set-up time, for a table or a chart that has no column for it."""
    with_setup = rows.where(lambda cell: "setup_time" in cell.measures)
    if not with_setup.cells:
        return ""
    form = formatter_for("setup_time")
    times = []
    for summary in summarize_rows(with_setup, [], ["setup_time"]):
        median = summary.value_of("setup_time").value
        if median is not None:
            times.append(f"{rows.display_name(summary.label)} {form(median)}")
    return f"Times leave out the set-up: {', '.join(times)}." if times else ""


def caveats(rows: Rows, statistics: Sequence[str]) -> list[str]:
    """List what any table or chart of these statistics must say about the fairness of the comparison."""
    shows_times = any(is_time(name) for name in statistics)
    notes = comparability_warnings(rows, about_times=shows_times)
    notes.append(_uneven_tuning_note(rows))
    for manifest in rows.manifests:
        notes += _relevant_run_notes(rows, manifest.tuning_notes)
        if SUCCESS_RATE.name in statistics:
            notes += _relevant_run_notes(rows, manifest.search_notes)
    notes += solver_remarks(rows, statistics)
    notes += fixed_matrix_notes(rows)
    notes += unit_notes(rows)
    if shows_times:
        notes.append(_languages_note(rows))
    return unique(note for note in notes if note)


def runtimes(rows: Rows) -> list[str]:
    """List what the solvers ran in: "Python", or a program such as "GNU Octave 7.3.0"."""
    solvers = {(cell.source, cell["solver"]) for cell in rows.cells}
    plugins = [rows.sources[source].manifest.plugin("solver", solver) for source, solver in solvers]
    return sorted({plugin.runtime or "Python" for plugin in plugins})


def _languages_note(rows: Rows) -> str:
    languages = runtimes(rows)
    if len(languages) < 2:
        return ""
    return f"Times across languages ({', '.join(languages)}) compare programs, not methods."


def _uneven_tuning_note(rows: Rows) -> str:
    rivals = [cell for cell in rows.cells if not cell.is_oracle]
    tuned = _name_solvers(rows, [cell for cell in rivals if cell.tuned])
    untuned = _name_solvers(rows, [cell for cell in rivals if not cell.tuned])
    if not tuned or not untuned:
        return ""
    return f"Tuned solvers ({tuned}) are compared with untuned ones ({untuned})."


def _relevant_run_notes(rows: Rows, notes: Iterable[RunNote]) -> list[str]:
    """Return the warnings of a run, with labels as tables show them, except those on other solvers."""
    selected = {cell.stored_label for cell in rows.cells}
    texts = []
    for note in notes:
        if not note.label or note.label in selected:
            text = note.text.replace(note.label, rows.display_name(note.label), 1)
            texts.append(text if text.endswith(".") else f"{text}.")
    return texts


def _name_solvers(rows: Rows, cells: Sequence[Cell]) -> str:
    """Name the solvers of these cells. "fista[...]" stands for many forms of one, if all are meant."""
    wanted = {cell.label for cell in cells}
    one_cell_per_solver = [solver_cells[0] for solver_cells in rows.cells_by_solver().values()]
    names = []
    for family, forms in group_by(one_cell_per_solver, _family_name).items():
        labels = [cell.label for cell in forms if cell.label in wanted]
        if len(labels) == len(forms) and len(forms) >= _MANY_FORMS:
            names.append(f"{family}[...]")
        else:
            names += [rows.display_name(label) for label in labels]
    return ", ".join(names)


def _family_name(cell: Cell) -> str:
    """Return the name that a solver shares with its forms that have other options."""
    has_options = cell.base_name != cell.stored_label
    return cell.base_name if has_options else cell.label
