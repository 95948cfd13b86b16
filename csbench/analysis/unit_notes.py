"""The sentences that say what intervals and tests count, and so how far their conclusions reach.

Every table, chart and public function shows them. A study of random problems needs none.
"""

from collections.abc import Sequence

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.solves import TRIAL_ID
from csbench.analysis.values import group_by


def unit_notes(rows: Rows) -> list[str]:
    """List what readers must know of the repeats, windows, items and reused signals in these results."""
    by_point = group_by(rows.cells, lambda cell: cell.point)
    settings = [max(cells, key=lambda cell: cell.solves) for cells in by_point.values()]
    notes = [
        _repeats_note(rows, settings),
        _items_note(rows, [cell for cell in settings if cell.items]),
        _windows_note(rows, settings),
        _signals_note(rows, settings),
    ]
    return [note for note in notes if note]


def _repeats_note(rows: Rows, settings: Sequence[Cell]) -> str:
    if not any(cell.point in rows.dependence.repeated_points for cell in settings):
        return ""
    sql = f"""
        SELECT
            count(DISTINCT {TRIAL_ID}) AS trials,
            count(DISTINCT (point, problem)) AS within_settings,
            count(DISTINCT problem) AS problems
        FROM weighted
    """
    (row,) = rows.query(sql, [settings])
    trials = row["trials"]
    problems = row["problems"]
    if problems == trials:
        return ""
    if row["within_settings"] == trials:  # Such settings may still differ in a hint or a basis.
        distinct = "one distinct problem" if problems == 1 else f"{problems:,} distinct problems"
        return (
            f"Some settings repeat the signals and measurements of others, so each solver's {trials:,} "
            f"solves hold only {distinct}. Where settings are pooled, each problem counts once."
        )
    if problems == 1:
        return (
            f"All {trials:,} trials are repeats of one problem. They time the solvers, but one problem gives "
            "no confidence interval and no significance test."
        )
    return (
        f"Each solver's {trials:,} solves hold only {problems:,} distinct problems. The others are repeats, "
        "which time the solvers but count once in means, intervals and tests."
    )


def _items_note(rows: Rows, settings: Sequence[Cell]) -> str:
    if not settings:
        return ""
    sql = "SELECT DISTINCT item FROM solves WHERE succeeded IS NOT NULL"
    items = [row["item"] for row in rows.query(sql, [[cell for cell in rows.cells if cell.items]])]
    if not items:
        return ""
    noun = _signal_noun(rows, settings)
    if len(items) == 1:
        return f"There is one item, {items[0]}, so the results describe that {noun} only."
    note = (
        f"Means, intervals and tests are over {len(items):,} items, which have equal weight, and "
        f"describe only {noun}s like these."
    )
    copies = rows.dependence.count_copies(items)
    if copies:
        note += f" Items with the same content count once, which leaves {len(items) - copies:,}."
    return note


def _windows_note(rows: Rows, settings: Sequence[Cell]) -> str:
    """Say what counts where the windows of a single recording are the units."""
    windowed = [cell for cell in settings if cell.point in rows.dependence.window_points and cell.items <= 1]
    if not windowed:
        return ""
    sql = """
        SELECT count(*) FILTER (succeeded IS NOT NULL) AS trials, count(DISTINCT unit) AS windows
        FROM weighted
        GROUP BY group_id
        ORDER BY trials - windows DESC, trials DESC
        LIMIT 1
    """
    (row,) = rows.query(sql, [[cell] for cell in windowed])
    sentences = []
    if not all(cell.items for cell in windowed):
        subject = (
            "The trials of a setting" if len(windowed) == len(settings) else "At some settings, the trials"
        )
        sentences.append(
            f"{subject} are windows of one recording, so the results describe that recording only."
        )
    if row["windows"] < row["trials"]:
        sentences.append(
            f"Intervals and tests count only windows that do not overlap: {row['windows']:,} in "
            f"{row['trials']:,} trials."
        )
    elif not sentences:
        sentences.append("Intervals and tests count its windows, which do not overlap.")
    return " ".join(sentences)


def _signals_note(rows: Rows, settings: Sequence[Cell]) -> str:
    """Say that the trials vary only the matrix or the noise, on the same few signals."""
    reused = rows.dependence.reused_signals
    reusing = [
        cell for cell in settings if cell.point in reused and cell.point not in rows.dependence.window_points
    ]
    if not reusing:
        return ""
    count = len({signal for cell in reusing for signal in reused[cell.point]})
    noun = _signal_noun(rows, reusing)
    subject = "All trials use" if len(reusing) == len(settings) else "Some settings use"
    if count == 1:
        return f"{subject} the same {noun}, so the results describe only that {noun}."
    return f"{subject} the same {count:,} {noun}s, so the results describe only those {noun}s."


def _signal_noun(rows: Rows, settings: Sequence[Cell]) -> str:
    """Return what readers call the signals of these settings."""
    points = {cell.point for cell in settings}
    if points <= rows.dependence.window_points:
        return "recording"
    natural_points = {cell.point for cell in rows.cells if cell.is_natural}
    return "image" if points <= natural_points - rows.dependence.window_points else "signal"
