"""The one DuckDB database, and how users' text and paths enter its queries."""

import re
import tempfile
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import duckdb


@cache
def _database() -> duckdb.DuckDBPyConnection:
    spill = Path(tempfile.gettempdir()) / f"csbench-{uuid.uuid4().hex}"
    config: dict[str, Any] = {
        "autoinstall_known_extensions": False,
        "preserve_insertion_order": False,
        "temp_directory": str(spill),
    }
    database = duckdb.connect(config=config)
    with suppress(duckdb.CatalogException):  # Before version 1.3 there is no such cache.
        database.execute("SET GLOBAL enable_external_file_cache = false")
    return database


def execute(sql: str, tables: Mapping[str, Any] | None = None, arrays: bool = False) -> Any:
    """The answer to a query, as a list of dicts or a dict of arrays. Any thread may ask."""
    with _database().cursor() as cursor:
        cursor.execute("SET enable_progress_bar = false")
        for name, table in (tables or {}).items():
            cursor.register(name, table)
        cursor.execute(sql)
        if arrays:
            return cursor.fetchnumpy()
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def literal(text: str) -> str:
    """`text` as an SQL string. Nothing else that users wrote enters a query."""
    return "'" + text.replace("\0", "").replace("'", "''") + "'"


def among(column: str, texts: Iterable[str]) -> str:
    """The SQL condition that a column holds one of these texts."""
    return f"{column} IN ({', '.join(map(literal, texts)) or 'NULL'})"


def parquet(files: Iterable[Path], repeats: bool = False) -> str:
    """The SQL table of exactly these files, whatever wildcards or `key=value` their paths hold.

    With `repeats`, a solve that several files hold is taken from the first.
    """
    paths = [re.sub(r"[*?\[]", r"[\g<0>]", path.absolute().as_posix()) for path in files]
    table = f"read_parquet([{', '.join(map(literal, paths))}], hive_partitioning = false"
    if not repeats:
        return f"{table})"
    first = "row_number() OVER (PARTITION BY fingerprint, trial ORDER BY filename) = 1"
    return f"(SELECT * FROM {table}, filename = true) QUALIFY {first})"
