"""The one DuckDB database that answers all queries, and the safe ways to put text and paths into a query."""

import re
import tempfile
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb
import numpy as np

from csbench.analysis.values import Record


@cache
def _database() -> duckdb.DuckDBPyConnection:
    """Open the database. It lives in memory, and spills to a temporary folder if a query needs more."""
    spill_folder = Path(tempfile.gettempdir()) / f"csbench-{uuid.uuid4().hex}"
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "preserve_insertion_order": False,
        "temp_directory": str(spill_folder),
    }
    database = duckdb.connect(config=config)
    with suppress(duckdb.CatalogException):  # Before version 1.3 there is no such cache.
        database.execute("SET GLOBAL enable_external_file_cache = false")
    return database


@contextmanager
def _executed(sql: str, tables: Mapping[str, Any] | None) -> Iterator[duckdb.DuckDBPyConnection]:
    """Run a query on a cursor of its own, so that any thread may ask."""
    with _database().cursor() as cursor:
        cursor.execute("SET enable_progress_bar = false")
        for name, table in (tables or {}).items():
            cursor.register(name, table)
        cursor.execute(sql)
        yield cursor


def fetch_records(sql: str, tables: Mapping[str, Any] | None = None) -> list[Record]:
    """Run a query and return its rows. `tables` holds Arrow tables under the names that the query uses."""
    with _executed(sql, tables) as cursor:
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def fetch_arrays(sql: str, tables: Mapping[str, Any] | None = None) -> dict[str, np.ndarray]:
    """Run a query and return its columns, which is much faster for a long answer."""
    with _executed(sql, tables) as cursor:
        columns: dict[str, Any] = cursor.fetchnumpy()
        return columns


def sql_text(text: str) -> str:
    """Quote text as an SQL string. This is the only way in which anything that users wrote enters a query."""
    escaped = text.replace("\0", "").replace("'", "''")
    return f"'{escaped}'"


def sql_is_among(column: str, texts: Iterable[str]) -> str:
    """Return the SQL condition that a column holds one of these texts."""
    choices = ", ".join(sql_text(text) for text in texts)
    return f"{column} IN ({choices or 'NULL'})"


def parquet_table(files: Iterable[Path], with_file_names: bool = False) -> str:
    """Return the SQL table of exactly these files, even if their paths hold wildcards or `key=value`.

    With `with_file_names`, it has the further column `filename`.
    """
    paths = ", ".join(sql_text(_escape_wildcards(file)) for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false, filename = {with_file_names})"


def _escape_wildcards(file: Path) -> str:
    """Put each wildcard character in brackets, where it matches only itself."""
    return re.sub(r"[*?\[]", r"[\g<0>]", file.absolute().as_posix())
