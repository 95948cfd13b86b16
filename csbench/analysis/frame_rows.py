"""Turning a user's pandas frame into `Rows`, so that the same queries serve frames and folders.

The frame may come from `csbench.load`, perhaps filtered or with further columns, or it may be made by hand
with little more than a label and a success for each solve. Whatever is missing gets a harmless default.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import pyarrow as pa

from csbench.analysis.cells import (
    KINDS,
    PROBLEM_COLUMNS,
    SIZES,
    SOLVER_COLUMNS,
    STORED_COLUMNS,
    Cell,
    SizeRange,
    option_columns,
)
from csbench.analysis.measures import STORED_MEASURES
from csbench.analysis.rows import Rows
from csbench.analysis.solves import Source
from csbench.errors import InputError, notice
from csbench.storage.manifest import Manifest
from csbench.storage.schema import SCHEMA

#: The key in a frame's `attrs` that maps each label with a suffix, such as "bp (old)", to the one without.
STORED_LABELS = "stored_labels"

#: The columns that queries read besides the measures.
_QUERIED_COLUMNS = (
    "problem_id",
    "trial",
    "seed",
    "status",
    "message",
    "success",
    "wall_time",
    "host",
    "converged",
)

_HASH_COLUMNS = ("problem_hash", "signal_hash")


def rows_of_frame(frame: pd.DataFrame, by: Sequence[str] = ()) -> Rows:
    """Select all solves in a frame. The columns in `by` tell cells apart even if the user added them."""
    manifest = Manifest.from_json(frame.attrs)
    stored_labels = frame.attrs.get(STORED_LABELS, {})
    frame = _with_index_as_columns(frame)
    frame.attrs = {}  # pandas would copy them at every step below.
    if "success" not in frame or not {"label", "solver"} & set(frame):
        raise InputError("the frame needs the columns label and success; pass the rows of csbench.load")

    stored = [column for column in (*PROBLEM_COLUMNS, "nominal_delta", *SOLVER_COLUMNS) if column in frame]
    options = [column for column in frame if _is_option(frame, column)]
    # These columns also tell cells apart, although no stored JSON text holds their values.
    further = [column for column in options if _params_column(column) not in frame]
    further += [column for column in by if column in frame and column not in (*stored, *options, "item")]

    frame = _with_item_names(frame)
    frame = _without_repeats(
        _with_trials(frame.assign(fingerprint=_cell_numbers(frame, [*stored, *further])))
    )
    measures = _measure_columns(frame, excluded=[*options, *further])
    cells = _describe_cells(frame, stored, further, manifest, stored_labels)
    _count_solves(cells, frame, measures, manifest)

    # A column's name is the user's text, so it does not enter the SQL.
    sql_names = {measure: f"measure{index}" for index, measure in enumerate(measures)}
    table = _arrow_table(frame, sql_names)
    source = Source(
        "frame",
        "frame",
        sql_names,
        manifest,
        arrow_table=table,
        has_hashes=_has_values(frame, "problem_hash"),
        lacks_hashes=table["problem_hash"].null_count > 0,
        has_windows=_has_values(frame, "window_start"),
    )
    return Rows.from_cells([source], list(cells.values()))


def _with_index_as_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a copy in which the named levels of the index are columns, and the rows are numbered."""
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    if levels:
        frame = frame.reset_index(levels)
    return frame.reset_index(drop=True)


def _with_item_names(frame: pd.DataFrame) -> pd.DataFrame:
    """Make sure that there is a column `item`, and that it holds text or nothing."""
    items = frame["item"] if "item" in frame else pd.Series(None, index=frame.index, dtype=object)
    return frame.assign(item=items.astype("string"))


def _cell_numbers(frame: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    """Number the groups of rows that agree in these columns. The items of a data set may differ in size.

    If each item has several sizes, their order tells the settings apart, as `parts_table` explains.
    """
    sizes = [size for size in SIZES if size in columns]
    if not sizes or not _has_values(frame, "item") or "nominal_delta" not in frame:
        return _group_numbers(frame, columns)
    others = [column for column in columns if column not in sizes]
    of_setting = [column for column in others if column not in SOLVER_COLUMNS]
    keys = pd.DataFrame({"family": _group_numbers(frame, of_setting), "item": frame["item"]})
    keys["sizes"] = frame.groupby(sizes, dropna=False).ngroup()
    keys["place"] = keys.groupby(["family", "item"], dropna=False)["sizes"].rank("dense")
    keys["place"] = keys.groupby(["family", "sizes"])["place"].transform("max")

    is_item = frame["item"].notna() & frame["nominal_delta"].notna()
    keys["place"] = keys["place"].where(is_item, -keys["sizes"])
    keys["others"] = _group_numbers(frame, others)
    return _group_numbers(keys, ["others", "place"])


def _group_numbers(frame: pd.DataFrame, columns: Sequence[str]) -> pd.Series:
    return frame.groupby(list(columns), dropna=False, sort=False, observed=True).ngroup()


def _params_column(option: str) -> str:
    """Return the stored column whose JSON text would hold an option: "noise_params" for "noise_std"."""
    return option.partition("_")[0] + "_params"


def _is_option(frame: pd.DataFrame, column: Any) -> bool:
    """Return whether a column holds an option. A metric may also have a name such as "signal_energy"."""
    kind, _, option = str(column).partition("_")
    if column in STORED_COLUMNS or kind not in KINDS or not option:
        return False
    if _params_column(column) not in frame:
        return True
    texts = frame[_params_column(column)].dropna().unique()
    return any(column in option_columns(kind, text) for text in texts)


def _measure_columns(frame: pd.DataFrame, excluded: Sequence[str]) -> list[str]:
    """List the stored measures and all other numeric columns, if they have any value."""
    numeric = frame.select_dtypes("number")
    others = [column for column in numeric if column not in STORED_COLUMNS and column not in excluded]
    return [column for column in (*STORED_MEASURES, *others) if _has_values(frame, column)]


def _has_values(frame: pd.DataFrame, column: str) -> bool:
    return column in frame and bool(frame[column].notna().any())


def _with_trials(frame: pd.DataFrame) -> pd.DataFrame:
    """Add the column `trial` if it is missing: from the problems' ids, or by counting within each cell."""
    if "trial" in frame:
        return frame
    if "problem_id" in frame:
        return frame.assign(trial=pd.factorize(frame["problem_id"])[0])
    return frame.assign(trial=frame.groupby(["fingerprint", "item"], dropna=False).cumcount())


def _without_repeats(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop repeated solves. Overlapping runs have some, which would make intervals too narrow."""
    is_repeat = frame.duplicated(["fingerprint", "item", "trial"])
    if is_repeat.any():
        outcome = [column for column in ("problem_id", "success") if column in frame]
        is_exact_repeat = frame.duplicated(["fingerprint", "item", "trial", *outcome])
        conflicts = (is_repeat & ~is_exact_repeat).sum()
        if conflicts:
            raise InputError(
                f"{conflicts:,} rows have the solver, setting and trial of another, but not its problem or "
                "outcome; keep the columns that tell settings apart, and give each run its own labels"
            )
        notice(f"{is_repeat.sum():,} rows repeat the solver, setting and trial of another; each counts once")
    return frame[~is_repeat]


def _describe_cells(
    frame: pd.DataFrame,
    stored: Sequence[str],
    further: Sequence[str],
    manifest: Manifest,
    stored_labels: Mapping[str, str],
) -> dict[int, Cell]:
    """Describe each cell by its first row, and return the cells by their numbers."""
    first_rows = frame.drop_duplicates("fingerprint")[["fingerprint", *stored, *further]]
    cells = {}
    for row in first_rows.to_dict("records"):
        values = {column: _plain_value(column, value) for column, value in row.items()}
        label = str(values.get("label") or values.get("solver"))
        as_stored = values | {"label": stored_labels.get(label, label)}
        cell = Cell.from_row(0, str(row["fingerprint"]), as_stored, manifest)
        cell.label = label
        for column in further:
            described = cell.solver if column.startswith("solver_") else cell.setting
            described[column] = values[column]
        cells[row["fingerprint"]] = cell
    return cells


def _plain_value(column: str, value: Any) -> Any:
    """Undo what pandas does to missing values: NaN for None, and floats for the integers beside them."""
    if pd.isna(value):
        return None
    if column in (*SIZES, "seed"):
        return int(value)
    return value


def _count_solves(
    cells: Mapping[int, Cell], frame: pd.DataFrame, measures: Sequence[str], manifest: Manifest
) -> None:
    """Fill in each cell's numbers of solves, signals and items, its measures and its processors."""
    value_counts = frame.groupby("fingerprint")[["trial", *measures]].count()
    for number, counts in value_counts.to_dict("index").items():
        cells[number].solves = counts["trial"]
        cells[number].measures = {measure for measure in measures if counts[measure]}
    answered = frame[frame["status"] == "ok"] if "status" in frame else frame[frame["success"].notna()]
    for number, answers in answered["fingerprint"].value_counts().items():
        cells[number].answers = answers
    if _has_values(answered, "converged"):
        is_unconverged = ~answered["converged"].astype("boolean").fillna(True)
        for number, unconverged in answered["fingerprint"][is_unconverged].value_counts().items():
            cells[number].unconverged = unconverged
    if _has_values(frame, "signal_hash"):
        for number, signals in frame.groupby("fingerprint")["signal_hash"].nunique().items():
            cells[number].rough_signals = signals
    for number, of_cell in frame[frame["item"].notna()].groupby("fingerprint"):
        cells[number].items = of_cell["item"].nunique()
        sizes = [size for size in SIZES if _has_values(of_cell, size)]
        ranges = {size: SizeRange(int(of_cell[size].min()), int(of_cell[size].max())) for size in sizes}
        cells[number].set_size_ranges(ranges)
    if "host" in frame:
        hosts = frame[["fingerprint", "host"]].dropna().drop_duplicates()
        for number, host in hosts.itertuples(index=False):
            cells[number].cpus.add(manifest.cpu_of(host))


def _arrow_table(frame: pd.DataFrame, sql_names: Mapping[str, str]) -> pa.Table:
    """Convert the columns that queries read to the types that a folder stores."""
    success = frame["success"].astype("boolean")
    status = frame["status"] if "status" in frame else success.isna().map({True: "skipped", False: "ok"})
    completed = frame.assign(success=success, status=status.astype(str))

    columns = {"fingerprint": pa.array(frame["fingerprint"]).cast(pa.string())}
    columns["cell_key"] = columns["fingerprint"]
    for name in _HASH_COLUMNS:
        columns[name] = _hash_codes(frame, name)
    for name in (*_QUERIED_COLUMNS, "item", "window_start"):
        stored_type = SCHEMA.field(name).type
        if _has_values(completed, name):
            columns[name] = pa.array(completed[name]).cast(stored_type)
        else:
            columns[name] = pa.nulls(len(frame), stored_type)
    for measure, sql_name in sql_names.items():
        columns[sql_name] = pa.array(frame[measure])
    return pa.table(columns)


def _hash_codes(frame: pd.DataFrame, name: str) -> pa.Array:
    """Return a column of hashes as integers. A frame may hold them as floats or as text."""
    if not _has_values(frame, name):
        return pa.nulls(len(frame), pa.int64())
    hashes = pd.util.hash_pandas_object(frame[name], index=False).to_numpy()
    return pa.array(hashes.view("int64"), mask=frame[name].isna().to_numpy())
