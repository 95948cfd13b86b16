"""Results folders as `Rows`: one pass over the parts finds the cells and what was measured."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from os.path import expanduser
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import pyarrow as pa

from csbench.analysis.database import execute, literal, parquet
from csbench.analysis.query import MEASURES, Rows, Source
from csbench.analysis.settings import (
    PROBLEM_COLUMNS,
    SOLVER_COLUMNS,
    Cell,
    Record,
    grouped,
    json_object,
    metric_column,
)
from csbench.errors import InputError
from csbench.storage.folder import TUNING
from csbench.storage.manifest import read_manifest
from csbench.storage.parts import part_files
from csbench.storage.schema import SCHEMA

T = TypeVar("T")
Folder = str | PathLike[str]

ATTEMPTS = 8


def steadily(folders: Sequence[Folder], read: Callable[[], T]) -> T:
    """Call `read`; again if a running sweep merged a part away meanwhile. A damaged part is named."""
    for _ in range(ATTEMPTS):
        try:
            return read()
        except (duckdb.Error, pa.ArrowException, OSError) as error:
            failure = error
    for folder in folders:
        for path in part_files(folder):
            _require_sound(path)
    raise InputError(f"cannot read the results: {str(failure).splitlines()[0]}")


def _require_sound(path: Path) -> None:
    import pyarrow.parquet as pq

    try:
        with path.open("rb") as stream, pq.ParquetFile(stream) as part:
            sound = set(SCHEMA.names) <= set(part.schema_arrow.names) and part.scan_contents() >= 0
    except FileNotFoundError:  # A running sweep merged it away.
        return
    except (pa.ArrowException, OSError):
        sound = False
    if not sound:
        raise InputError(f"{path} is damaged; run the study again with this folder to redo its rows")


def distinct(folders: Folder | Sequence[Folder]) -> list[Path]:
    """One folder or several as paths, each once, with `~` expanded."""
    given = [folders] if isinstance(folders, str | PathLike) else folders
    if not isinstance(given, list | tuple) or not all(isinstance(each, str | PathLike) for each in given):
        raise InputError(f"give a results folder or a list of them, not a {type(folders).__name__}")
    if not given:
        raise InputError("name at least one results folder")
    paths = (Path(expanduser(folder)) for folder in given)  # noqa: PTH111, as Path's raises for ~name
    return list({path.resolve(): path for path in paths}.values())


def folder_names(folders: Sequence[Folder]) -> list[str]:
    """The shortest endings of the folders' paths that differ."""
    paths = [Path(folder).resolve() for folder in folders]
    for depth in range(1, max((len(path.parts) for path in paths), default=0)):
        names = ["/".join(path.parts[-depth:]) for path in paths]
        if len(set(names)) == len(names):
            return names
    return [str(path) for path in paths]


def open_folders(folders: Sequence[Folder], names: Sequence[str] = (), copies: bool = True) -> Rows:
    """The rows that the folders hold now. Without `copies`, one folder stands for all that hold a cell."""
    sources, cells = [], []
    for index, (folder, name) in enumerate(zip(folders, names or folder_names(folders), strict=True)):
        source, found = _open(Path(folder), name, index)
        sources.append(source)
        cells += found
    if not copies:
        cells = [group[0] for group in grouped(cells, lambda cell: cell.key).values()]
    return Rows.of(sources, cells, [label for source in sources for label in labels_of(source.manifest)])


def tuning_solves(folder: Path) -> int:
    """How many solves tuning has spent so far. They are no part of the results."""
    files = part_files(folder / TUNING)
    return execute(f"SELECT count(*) AS solves FROM {parquet(files)}")[0]["solves"] if files else 0


def labels_of(manifest: Mapping[str, Any]) -> list[str]:
    """The labels in the study's order, with those that have no rows yet."""
    labels = manifest.get("labels")
    return [str(label) for label in labels] if isinstance(labels, list) else []


def cpu_of(manifest: Mapping[str, Any], host: str) -> str:
    """The processor of a host; its name, if the manifest does not say."""
    try:
        return str(manifest["hosts"][host]["cpu"])
    except (KeyError, TypeError):
        return host


def _extras(extra: str | None) -> dict[str, str]:
    """The SQL of each plugin's metric that a row has."""
    pointers = {name: "/" + name.replace("~", "~0").replace("/", "~1") for name in json_object(extra)}
    return {
        metric_column(name): f"TRY_CAST(json_extract_string(extra, {literal(pointer)}) AS DOUBLE)"
        for name, pointer in pointers.items()
    }


def _tallies(table: str) -> list[Record]:
    return execute(f"""
        SELECT fingerprint, host, count(*) AS solves, min(trial) AS trial, sum(trial) AS trials,
            sum(trial * trial) AS squares, any_value(extra) FILTER (status = 'ok') AS extra,
            {", ".join(f"count({measure}) AS {measure}" for measure in MEASURES)}
        FROM {table} GROUP BY ALL ORDER BY fingerprint
    """)


def _repeats(table: str, tallies: Sequence[Record]) -> int:
    """How many rows repeat a solve. Only cells whose trials do not add up as 0, 1, 2, ... do are searched."""
    doubtful = []
    for key, parts in grouped(tallies, lambda tally: tally["fingerprint"]).items():
        n, trials, squares = (sum(part[name] for part in parts) for name in ("solves", "trials", "squares"))
        if (2 * trials, 6 * squares) != (n * (n - 1), n * (n - 1) * (2 * n - 1)):
            doubtful.append(literal(key))
    if not doubtful:
        return 0
    return execute(f"""
        SELECT count(*) - count(DISTINCT (fingerprint, trial)) AS repeats
        FROM {table} WHERE fingerprint IN (SELECT unnest([{", ".join(doubtful)}]))
    """)[0]["repeats"]


def _open(folder: Path, name: str, index: int) -> tuple[Source, list[Cell]]:
    manifest, files = read_manifest(folder), part_files(folder)
    table = parquet(files)
    if not files or not (tallies := _tallies(table)):
        return Source(name, table, {}, manifest, folder, files), []
    if repeats := _repeats(table, tallies):
        table = parquet(files, repeats=True)
        tallies = _tallies(table)
    # A cell's first trial describes it, so the long text columns are read for few rows.
    firsts = execute(f"""
        SELECT DISTINCT ON (fingerprint) fingerprint, {", ".join((*PROBLEM_COLUMNS, *SOLVER_COLUMNS))}
        FROM {table} WHERE trial IN ({", ".join({str(int(tally["trial"])) for tally in tallies})})
    """)
    cells = {row["fingerprint"]: Cell.of(index, row["fingerprint"], row) for row in firsts}
    measures = {measure: measure for measure in MEASURES if any(tally[measure] for tally in tallies)}
    for tally in tallies:
        cell, extras = cells[tally["fingerprint"]], _extras(tally["extra"])
        cell.solves += tally["solves"]
        cell.measures |= {measure for measure in MEASURES if tally[measure]} | extras.keys()
        measures |= extras
        if tally["cpu_time"] and tally["host"]:
            cell.cpus.add(cpu_of(manifest, tally["host"]))
    # Parts from another installation have other fingerprints for the same solver at the same setting.
    twins = grouped(cells.values(), lambda cell: (cell.label, *cell.setting.items(), *cell.solver.items()))
    kept = [max(group, key=lambda cell: (cell.solves, cell.key)) for group in twins.values()]
    repeats += sum(cell.solves for cell in cells.values()) - sum(cell.solves for cell in kept)
    warnings = [f"{repeats:,} rows in {name} repeat a solve that it holds already; each counts once."]
    return Source(name, table, measures, manifest, folder, files, warnings=warnings * bool(repeats)), kept
