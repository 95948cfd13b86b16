"""Scanning the Parquet files of a results folder, to find its cells and what was measured in each.

Opening a folder must stay fast at millions of rows. So one pass counts the rows of each cell, and the long
text columns that describe a cell are then read for its first trial only.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from csbench.analysis.cells import PROBLEM_COLUMNS, SIZES, SOLVER_COLUMNS, Cell, SizeRange, extra_column
from csbench.analysis.database import fetch_records, parquet_table, sql_text
from csbench.analysis.measures import STORED_MEASURES
from csbench.analysis.parts_table import parts_table
from csbench.analysis.solves import ANSWER_COUNTS, Source
from csbench.analysis.values import group_by, json_object
from csbench.storage.manifest import Manifest
from csbench.storage.parts import part_files


@dataclass(frozen=True)
class _RowCount:
    """What the first pass finds out about the rows that one machine made for one cell.

    Attributes
    ----------
    key, host
        The cell's key, and the machine.
    solves
        The number of rows.
    answers, unconverged
        How many have an answer, and how many of those had not converged.
    first_trial, trial_sum, trial_square_sum
        The smallest of their trial numbers, the sum of those, and the sum of their squares.
    with_hash, without_hash, with_window, with_item
        How many have a `problem_hash`, have an answer but no such hash, are windows, and are items.
    rough_signals
        About how many different values of `signal_hash` they have.
    stored_measures
        The stored measures of which they have values.
    extra_measures
        The further measures in their column `extra`, each with the SQL expression that reads it.
    """

    key: str
    host: str | None
    solves: int
    answers: int
    unconverged: int
    first_trial: int
    trial_sum: int
    trial_square_sum: int
    with_hash: int
    without_hash: int
    with_window: int
    with_item: int
    rough_signals: int
    stored_measures: frozenset[str]
    extra_measures: dict[str, str]


def scan_folder(folder: Path, name: str, index: int) -> tuple[Source, list[Cell]]:
    """Describe a folder as the source number `index`, and list its cells. A repeated solve counts once."""
    manifest = Manifest.read(folder)
    files = part_files(folder)
    table = parts_table(files) if files else parquet_table(files)
    counts = _count_rows(table) if files else []
    if not counts:
        return Source(name, table, {}, manifest, folder, files), []

    repeats = _count_repeats(table, counts)
    if repeats:
        table = parts_table(files, drop_copies=True)
        counts = _count_rows(table)
    all_cells = _read_cells(table, counts, index, manifest)
    cells = _without_duplicates(all_cells)
    repeats += sum(cell.solves for cell in all_cells) - sum(cell.solves for cell in cells)

    warnings = []
    if repeats:
        warnings.append(f"{repeats:,} rows in {name} repeat a solve that it holds already; each counts once.")
    source = Source(
        name,
        table,
        _measure_expressions(counts),
        manifest,
        folder,
        files,
        warnings=warnings,
        has_hashes=any(count.with_hash for count in counts),
        lacks_hashes=any(count.without_hash for count in counts),
        has_windows=any(count.with_window for count in counts),
    )
    return source, cells


def _count_rows(table: str) -> list[_RowCount]:
    value_counts = ", ".join(f"count({measure}) AS {measure}" for measure in STORED_MEASURES)
    answer = fetch_records(f"""
        SELECT
            cell_key,
            host,
            count(*) AS solves,
            {ANSWER_COUNTS},
            min(trial) AS first_trial,
            sum(trial) AS trial_sum,
            sum(trial * trial) AS trial_square_sum,
            count(problem_hash) AS with_hash,
            count(*) FILTER (problem_hash IS NULL AND status = 'ok') AS without_hash,
            count(window_start) AS with_window,
            count(item) AS with_item,
            approx_count_distinct(signal_hash) AS rough_signals,
            any_value(extra) FILTER (status = 'ok') AS extra,
            {value_counts}
        FROM {table}
        GROUP BY ALL
        ORDER BY cell_key
    """)
    return [
        _RowCount(
            key=row["cell_key"],
            host=row["host"],
            solves=row["solves"],
            answers=row["answers"],
            unconverged=row["unconverged"],
            first_trial=row["first_trial"],
            trial_sum=row["trial_sum"],
            trial_square_sum=row["trial_square_sum"],
            with_hash=row["with_hash"],
            without_hash=row["without_hash"],
            with_window=row["with_window"],
            with_item=row["with_item"],
            rough_signals=row["rough_signals"],
            stored_measures=frozenset(measure for measure in STORED_MEASURES if row[measure]),
            extra_measures=_extra_measures(row["extra"]),
        )
        for row in answer
    ]


def _extra_measures(extra: str | None) -> dict[str, str]:
    """Return the measures in one row's `extra`, each with the SQL expression that reads it."""
    measures = {}
    for name, value in json_object(extra).items():
        # As text, "method" says which of a solver's methods ran. As a number, it is a plugin's metric.
        if name == "method" and isinstance(value, str):
            continue
        json_pointer = "/" + name.replace("~", "~0").replace("/", "~1")
        text = f"json_extract_string(extra, {sql_text(json_pointer)})"
        measures[extra_column(name)] = f"TRY_CAST({text} AS DOUBLE)"
    return measures


def _measure_expressions(counts: Sequence[_RowCount]) -> dict[str, str]:
    """Return every measure of which the folder has values, with the SQL expression that reads it."""
    present = {measure for count in counts for measure in count.stored_measures}
    expressions = {measure: measure for measure in STORED_MEASURES if measure in present}
    for count in counts:
        expressions |= count.extra_measures
    return expressions


def _count_repeats(table: str, counts: Sequence[_RowCount]) -> int:
    """Count the rows that repeat a solve. That is slow, so only cells whose sums look wrong are searched."""
    by_cell = group_by(counts, lambda count: count.key)
    doubtful_keys = [sql_text(key) for key, parts in by_cell.items() if not _has_consecutive_trials(parts)]
    if not doubtful_keys:
        return 0
    (row,) = fetch_records(f"""
        SELECT count(*) - count(DISTINCT (cell_key, item, trial)) AS repeats
        FROM {table}
        WHERE cell_key IN (SELECT unnest([{", ".join(doubtful_keys)}]))
    """)
    return row["repeats"]


def _has_consecutive_trials(counts: Sequence[_RowCount]) -> bool:
    """Return whether a cell's trial numbers, and their squares, add up as 0, 1, ..., n - 1 would."""
    n = sum(count.solves for count in counts)
    trial_sum = sum(count.trial_sum for count in counts)
    square_sum = sum(count.trial_square_sum for count in counts)
    return trial_sum == n * (n - 1) // 2 and square_sum == n * (n - 1) * (2 * n - 1) // 6


def _read_cells(table: str, counts: Sequence[_RowCount], source: int, manifest: Manifest) -> list[Cell]:
    """Describe each cell by one of its rows, and add what the first pass has counted."""
    first_trials = {str(int(count.first_trial)) for count in counts}
    columns = (*PROBLEM_COLUMNS, "nominal_delta", *SOLVER_COLUMNS)
    first_rows = fetch_records(f"""
        SELECT DISTINCT ON (cell_key) cell_key, {", ".join(columns)}
        FROM {table}
        WHERE trial IN ({", ".join(first_trials)})
    """)
    cells = {row["cell_key"]: Cell.from_row(source, row["cell_key"], row, manifest) for row in first_rows}
    for count in counts:
        cell = cells[count.key]
        cell.solves += count.solves
        cell.answers += count.answers
        cell.unconverged += count.unconverged
        cell.rough_signals = max(cell.rough_signals, count.rough_signals)
        cell.measures.update(count.stored_measures, count.extra_measures)
        if count.host and "cpu_time" in count.stored_measures:
            cell.cpus.add(manifest.cpu_of(count.host))
    if any(count.with_item for count in counts):
        _describe_items(table, cells)
    return list(cells.values())


def _describe_items(table: str, cells: Mapping[str, Cell]) -> None:
    """Count the items of each cell, and find the ranges of their sizes."""
    ranges = [f"min({size}) AS min_{size}, max({size}) AS max_{size}" for size in SIZES]
    answer = fetch_records(f"""
        SELECT cell_key, count(DISTINCT item) AS items, {", ".join(ranges)}
        FROM {table}
        WHERE item IS NOT NULL
        GROUP BY cell_key
    """)
    for row in answer:
        cell = cells[row["cell_key"]]
        cell.items = row["items"]
        sizes = [size for size in SIZES if row[f"min_{size}"] is not None]
        cell.set_size_ranges({size: SizeRange(row[f"min_{size}"], row[f"max_{size}"]) for size in sizes})


def _without_duplicates(cells: Iterable[Cell]) -> list[Cell]:
    """Keep the fullest of the cells that have the same solver and setting.

    Files that were copied in from another installation have other fingerprints for the same cell.
    """
    duplicates = group_by(
        cells,
        lambda cell: (cell.label, *cell.setting.items(), *cell.size_ranges.items(), *cell.solver.items()),
    )
    return [max(group, key=lambda cell: (cell.solves, cell.key)) for group in duplicates.values()]
