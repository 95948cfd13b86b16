"""Results folders as `Rows`: one pass over the parts finds the cells and what was measured."""

from collections.abc import Callable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import duckdb
import pyarrow as pa

from csbench.analysis.query import MEASURES, Rows, Source, execute, literal, parquet
from csbench.analysis.settings import PROBLEM_COLUMNS, SOLVER_COLUMNS, Cell, json_object, metric_column
from csbench.errors import InputError
from csbench.storage.manifest import read_manifest
from csbench.storage.parts import part_files
from csbench.storage.schema import SCHEMA

T = TypeVar("T")
Folder = str | PathLike[str]

ATTEMPTS = 5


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
        with pq.ParquetFile(path) as part:
            sound = set(SCHEMA.names) <= set(part.schema_arrow.names) and part.scan_contents() >= 0
    except (pa.ArrowException, OSError):
        sound = False
    if not sound:
        raise InputError(f"{path} is damaged; run the study again with this folder to redo its rows")


def folder_names(folders: Sequence[Folder]) -> list[str]:
    """The shortest endings of the folders' paths that differ."""
    paths = [Path(folder).resolve() for folder in folders]
    for depth in range(1, max((len(path.parts) for path in paths), default=0)):
        names = ["/".join(path.parts[-depth:]) for path in paths]
        if len(set(names)) == len(names):
            return names
    return [str(path) for path in paths]


def open_folders(folders: Sequence[Folder], names: Sequence[str] = ()) -> Rows:
    """The rows that the folders hold now."""
    sources, cells = [], []
    for index, (folder, name) in enumerate(zip(folders, names or folder_names(folders), strict=True)):
        source, found = _open(Path(folder), name, index)
        sources.append(source)
        cells += found
    return Rows.of(sources, cells, [label for source in sources for label in labels_of(source.manifest)])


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


def _open(folder: Path, name: str, index: int) -> tuple[Source, list[Cell]]:
    manifest, files = read_manifest(folder), part_files(folder)
    table = parquet(files)
    tallies = files and execute(f"""
        SELECT fingerprint, host, count(*) AS solves, min(trial) AS trial, any_value(extra) AS extra,
            {", ".join(f"count({measure}) AS {measure}" for measure in MEASURES)}
        FROM {table} GROUP BY ALL ORDER BY fingerprint
    """)
    if not tallies:
        return Source(name, table, {}, manifest, folder, files), []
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
    return Source(name, table, measures, manifest, folder, files), list(cells.values())
