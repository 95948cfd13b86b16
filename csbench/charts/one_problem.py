"""Choose the one problem that a gallery or a figure of signals shows, and read the answers to it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from csbench.analysis.cells import Cell
from csbench.analysis.diagnostics import fixed_matrix_notes
from csbench.analysis.rows import Rows
from csbench.analysis.samples import (
    Sample,
    SolveWithSample,
    cells_with_samples,
    first_stored_item,
    has_any_answer,
    keeps_every_signal,
    one_problem,
)
from csbench.analysis.settings import describe_setting, naming_columns
from csbench.analysis.unit_notes import unit_notes
from csbench.analysis.values import group_by
from csbench.charts.captions import closing_notes
from csbench.charts.style_assignment import solver_styles
from csbench.errors import InputError


@dataclass(frozen=True)
class ShownProblem:
    """One problem, with the answers of all solvers.

    Attributes
    ----------
    rows
        The solves at its setting, and in a data set those of its item only.
    solves
        Each solver's solve, in the study's order but with highlighted solvers last.
    truth
        One of their samples, for the true signal.
    description
        Words that say which problem it is, such as "Monarch at delta = 0.25".
    """

    rows: Rows
    solves: dict[Cell, SolveWithSample]
    truth: Sample
    description: str

    def caveats(self, *statistics: str) -> list[str]:
        """Return the notes that end a caption, except those on intervals, which one problem does not have."""
        on_intervals = [*unit_notes(self.rows), *fixed_matrix_notes(self.rows)]
        return [note for note in closing_notes(self.rows, *statistics) if note not in on_intervals]


def stored_settings(rows: Rows, images: bool) -> dict[str, list[Cell]]:
    """Return the cells of each setting with stored images, or else other signals, under its description."""
    points = {cell.point for cell in cells_with_samples(rows, images)}
    cells = sorted((cell for cell in rows.cells if cell.point in points), key=lambda cell: cell.point)
    columns = naming_columns(rows.cells)
    return group_by(cells, lambda cell: describe_setting(cell.record(columns)))


def default_setting(settings: Mapping[str, Sequence[Cell]]) -> str:
    """Return the middle one of the `stored_settings` with the most solvers. There must be at least one."""
    most_solvers = max(map(len, settings.values()))
    fullest = [name for name, cells in settings.items() if len(cells) == most_solvers]
    return fullest[(len(fullest) - 1) // 2]


def read_problem(
    rows: Rows, settings: Mapping[str, Sequence[Cell]], setting: str, item: str | None
) -> ShownProblem:
    """Read one of the `stored_settings`, at the trial for which most solvers have their answers stored.

    Of a data set, this takes `item`, or without it the first item that is stored.
    """
    rows = rows.where(lambda cell: cell in settings[setting])
    item_count = len(rows.items)
    if item is None:
        item = first_stored_item(rows)
    if item is not None:
        rows = rows.with_items([item])

    styles = solver_styles(rows)
    solves = one_problem(rows, sorted(rows.cells, key=lambda cell: styles[cell.label].highlight))
    samples = [entry.sample for entry in solves.values() if entry.sample is not None]
    if not samples:
        raise explain_missing(rows, "no solve of this problem has its signals stored")

    trial = next(iter(solves.values())).solve.trial
    description = f"Trial {trial}"
    if item is not None:
        description = item if item_count == 1 else f"{item} (one of {item_count:,} items)"
        if any(cell.solves > cell.items for cell in rows.cells):
            description += f", trial {trial}"
    if setting:
        description += f" at {setting}"
    if len(settings) > 1:
        description += f", one of {len(settings)} settings"
    # The sample of a failed solve may lack the peak.
    truth = next((sample for sample in samples if sample.recovered is not None), samples[0])
    return ShownProblem(rows, solves, truth, description)


def explain_missing(rows: Rows, requirement: str) -> InputError:
    """Return the error for rows that have nothing stored for a figure. `requirement` says what it needs."""
    if not has_any_answer(rows):
        return InputError("every solve here failed or was skipped, so there is no answer to show")
    from_folders = [cell for cell in rows.cells if cell.items and rows.sources[cell.source].folder]
    if any(not keeps_every_signal(rows, cell) for cell in from_folders):
        return InputError(
            f"{requirement}; to keep the answers to every item, run the study with answers = true"
        )
    return InputError(requirement)
