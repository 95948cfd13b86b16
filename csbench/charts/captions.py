"""What figures call solvers, and what their tooltips and captions say."""

from collections.abc import Sequence

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, grouped, told
from csbench.analysis.summary import bounds
from csbench.charts.axes import name_of
from csbench.reporting.notes import caveats, setup_note, told_note
from csbench.reporting.words import form_of, is_time


def marked(rows: Rows) -> dict[str, str]:
    """Each label as figures show it."""
    solvers = grouped(rows.cells, lambda cell: cell.label)
    return {label: daggered(rows.shown(label), cells) for label, cells in solvers.items()}


def daggered(name: str, cells: Sequence[Cell]) -> str:
    """With a dagger if the solver was told part of the answer. A tuned solver's label says so itself."""
    return name + " †" * bool(told(cells))


def closing_notes(rows: Rows, *figures: str) -> list[str]:
    """What any chart of these figures must add."""
    setup = setup_note(rows) if any(is_time(name) and name != "setup_time" for name in figures) else ""
    return [note for note in (told_note(rows), setup, *caveats(rows, figures)) if note]


def rule_note(rows: Rows, figure: str = "success_rate") -> list[str]:
    return [f"Success: {rows.rule_text}."] * (figure == "success_rate" and bool(rows.rule_text))


def reading(record: Record, figure: str) -> str:
    """One value with its spread, for a tooltip."""
    (middle, low, high), form = bounds(record, figure), form_of(figure)
    text = f"{name_of(figure)} {'none' if middle is None else form(middle)}"
    if low is not None and high is not None:
        text += f" ({'quartiles ' * (f'{figure}_q1' in record)}{form(low)} to {form(high)})"
    if figure == "success_rate":
        text += f", {record['successes']:,} of {record['trials']:,}"
    return text + f", {record['failures']:,} failed" * bool(record["failures"])
