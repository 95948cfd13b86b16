"""Results as pandas frames: `csbench.load`, and how a public function takes a frame or folders."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csbench.analysis.cells import KINDS, PROBLEM_COLUMNS, extra_column, option_columns
from csbench.analysis.frame_rows import STORED_LABELS, rows_of_frame
from csbench.analysis.opening import Folder, distinct_folders, open_folders, read_with_retries
from csbench.analysis.rows import Rows
from csbench.analysis.values import json_object
from csbench.errors import InputError, notice
from csbench.storage.manifest import frame_attributes
from csbench.storage.parts import read_part, with_all_columns
from csbench.storage.schema import SCHEMA

T = TypeVar("T")

#: Whatever a public function accepts as results.
Results: TypeAlias = pd.DataFrame | Folder | Sequence[Folder] | Rows


def load(folder: Folder | Sequence[Folder]) -> pd.DataFrame:
    """Read the rows of a results folder, or of several, with one row per solve.

    Parameters
    ----------
    folder : path or list of paths
        What `csbench run` wrote. A solve that is held twice, in one folder or in two, counts once. A label
        that stands for other code or options in another folder gets its folder's name, as in "bp (old)".

    Returns
    -------
    pandas.DataFrame
        The stored columns, one for each option (`solver_p`, `noise_snr_db`) and one for each further
        metric. `method` says which of its methods a solver used, if any solver reports that.
        `item` names the image or recording of a data set. `attrs["success"]` is the study's success rule.

    Examples
    --------
    >>> import csbench, tempfile
    >>> study = {"n": 32, "m": 16, "k": 2, "trials": 3, "solvers": [{"name": "irls", "p": [0.5, 1]}]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = csbench.run(study, out=folder, workers=1)
    ...     frame = csbench.load(folder)
    >>> frame.groupby("solver_p").size().to_dict()
    {0.5: 3, 1.0: 3}
    """
    folders = distinct_folders(folder)
    rows, stored = read_with_retries(folders, lambda: _read_stored_columns(folders))
    options = [_expand_json(stored[f"{kind}_params"], partial(option_columns, kind)) for kind in KINDS]
    extras = _expand_json(stored["extra"], _extra_columns)
    frame = pd.concat([stored, *options, extras], axis=1)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    if not frame["success"].hasnans:  # Only skipped solves need the type that allows missing values.
        frame["success"] = frame["success"].astype(bool)
    for source in rows.sources:
        for warning in source.warnings:
            notice(warning)
    frame.attrs = _attributes(rows)
    return frame


def with_rows(results: Results, success: str | None, work: Callable[[Rows], T], by: Sequence[str] = ()) -> T:
    """Turn a frame, a folder or a list of folders into `Rows`, and return what `work` makes of them.

    `success` is another success rule, or None. `by` may name columns that the user has added to a frame.
    `work` is called again if a running sweep changes a folder under it.
    """
    if isinstance(results, Rows):
        return work(results.with_rule(success))
    if isinstance(results, pd.DataFrame):
        return work(rows_of_frame(results, by).with_rule(success))
    if not isinstance(results, str | PathLike | list | tuple):
        kind = type(results).__name__
        raise InputError(f"give a frame from csbench.load or a results folder, not a {kind}")
    folders = distinct_folders(results)
    return read_with_retries(folders, lambda: work(open_folders(folders).with_rule(success)))


def _read_stored_columns(folders: Sequence[Path]) -> tuple[Rows, pd.DataFrame]:
    """Read each solve once, in a fixed order, and with the labels that tell the solvers apart."""
    rows = open_folders(folders)
    paths = [path for source in rows.sources for path in source.files]
    parts = [with_all_columns(read_part(path, SCHEMA.names), SCHEMA) for path in paths]
    table = pa.concat_tables([SCHEMA.empty_table(), *parts])

    stored_cells = rows.fingerprints(rows.cells)
    keys = pa.array(list(stored_cells), pa.string())
    labels = pa.array([stored.cell.label for stored in stored_cells.values()], pa.string())
    cell_indices = pc.index_in(table["fingerprint"], keys)  # Null for a row of a duplicate cell.
    table = table.set_column(SCHEMA.names.index("label"), "label", labels.take(cell_indices))
    table = table.filter(cell_indices.is_valid())

    table = table.sort_by([(column, "ascending") for column in (*PROBLEM_COLUMNS, "label", "item", "trial")])
    frame = table.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    for name in ("problem_hash", "signal_hash", "window_start"):  # As floats, they would lose digits.
        frame[name] = table[name].to_pandas(types_mapper={pa.int64(): pd.Int64Dtype()}.get)
    return rows, frame.drop_duplicates(["fingerprint", "trial"], ignore_index=True)


def _attributes(rows: Rows) -> dict[str, Any]:
    """Return what a frame keeps of the manifests behind it."""
    manifests = [source.manifest for source in rows.sources]
    # With several folders, a study's label may have been replaced by ones with a suffix.
    labels = rows.labels if len(manifests) == 1 else rows.solvers
    attributes = frame_attributes(manifests, labels, rows.rule_text)
    if rows.stored_labels:
        attributes[STORED_LABELS] = dict(rows.stored_labels)
    return attributes


def _extra_columns(extra: str) -> Mapping[str, Any]:
    return {extra_column(name): value for name, value in json_object(extra).items()}


def _expand_json(texts: pd.Series, parse: Callable[[str], Mapping[str, Any]]) -> pd.DataFrame:
    """Turn a column of JSON objects into one column per key. Each distinct text is parsed only once."""
    codes, distinct_texts = pd.factorize(texts)
    parsed = pd.DataFrame([dict(parse(text)) for text in distinct_texts])
    return parsed.reindex(codes).set_axis(texts.index)
