"""The SQL table of a results folder's rows, with the same columns whichever releases wrote its parts.

Besides the stored columns it has `cell_key`, which all solves of one solver at one setting share.
"""

from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from csbench.analysis.cells import PROBLEM_COLUMNS, SIZES
from csbench.analysis.database import fetch_records, parquet_table
from csbench.analysis.values import group_by
from csbench.storage.schema import OPTIONAL_COLUMNS, REQUIRED_COLUMNS

_SQL_TYPES = {pa.int64(): "BIGINT", pa.float64(): "DOUBLE", pa.string(): "VARCHAR"}


def parts_table(files: Sequence[Path], drop_copies: bool = False) -> str:
    """Return the SQL of the table. With `drop_copies`, a solve that several parts hold is taken from one."""
    by_columns = group_by(files, _optional_columns_in)
    selects = [_select_parts(parts, present, drop_copies) for present, parts in by_columns.items()]
    stored = f"({' UNION ALL '.join(selects)})"
    # The key of a data set's cell needs the long text columns, which other folders are spared from reading.
    if fetch_records(f"SELECT 1 FROM {stored} WHERE item IS NOT NULL LIMIT 1"):
        table = _with_keys_of_data_sets(stored)
    else:
        table = f"(SELECT *, fingerprint AS cell_key FROM {stored})"
    if not drop_copies:
        return table
    return f"""(
        SELECT * EXCLUDE (filename)
        FROM {table}
        QUALIFY row_number() OVER (PARTITION BY cell_key, item, trial ORDER BY filename) = 1
    )"""


def _optional_columns_in(path: Path) -> frozenset[str]:
    with path.open("rb") as stream:
        names = pq.read_schema(stream).names
    return frozenset(name for name, _ in OPTIONAL_COLUMNS if name in names)


def _select_parts(files: Sequence[Path], present: frozenset[str], with_file_names: bool) -> str:
    """Select from parts that have the same optional columns, with nulls in the place of the others."""
    columns = list(REQUIRED_COLUMNS)
    for name, column_type in OPTIONAL_COLUMNS:
        columns.append(name if name in present else f"NULL::{_SQL_TYPES[column_type]} AS {name}")
    if with_file_names:
        columns.append("filename")
    return f"SELECT {', '.join(columns)} FROM {parquet_table(files, with_file_names)}"


def _with_keys_of_data_sets(stored: str) -> str:
    """Add `cell_key`, which in a data set is a hash of the columns that all items of a cell share.

    Sizes are not among them, since items differ in size. But a study may also sweep n, k or rho at one
    sampling ratio. Each item then has several sizes, and their order says which setting is which.
    """
    shared = [column for column in PROBLEM_COLUMNS if column not in SIZES]
    sizes = ", ".join(SIZES)
    family = (
        f"hash({', '.join(shared)}, nominal_delta, CASE WHEN nominal_delta IS NULL THEN hash({sizes}) END)"
    )
    # While a study runs, an item may still lack its first sizes, so the highest place of a size counts.
    places = f"""
        SELECT hash(family, {sizes}) AS family_and_sizes, max(place) AS place
        FROM (
            SELECT *, row_number() OVER (PARTITION BY family, item ORDER BY {sizes}) AS place
            FROM (SELECT DISTINCT {family} AS family, item, {sizes} FROM {stored} WHERE item IS NOT NULL)
        )
        GROUP BY ALL
    """
    solver = "label, solver, solver_params, solver_version"
    if not fetch_records(f"SELECT 1 FROM ({places}) WHERE place > 1 LIMIT 1"):
        key = f"CASE WHEN item IS NULL THEN fingerprint ELSE to_hex(hash({family}, {solver})) END"
        return f"(SELECT *, {key} AS cell_key FROM {stored})"
    key = f"CASE WHEN item IS NULL THEN fingerprint ELSE to_hex(hash({family}, {solver}, place)) END"
    return f"""(
        SELECT * EXCLUDE (family_and_sizes, place), {key} AS cell_key
        FROM {stored}
        LEFT JOIN ({places}) ON family_and_sizes = hash({family}, {sizes})
    )"""
