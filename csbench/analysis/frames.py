"""Results as pandas frames, and frames as `Rows`."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from csbench.analysis import settings
from csbench.analysis.opening import Folder, cpu_of, distinct, labels_of, open_folders, steadily
from csbench.analysis.query import MEASURES, Rows, Source
from csbench.analysis.settings import KINDS, PROBLEM_COLUMNS, SOLVER_COLUMNS, Cell
from csbench.errors import InputError, notice
from csbench.storage.parts import read_part
from csbench.storage.schema import SCHEMA

T = TypeVar("T")
Results: TypeAlias = pd.DataFrame | Folder | Sequence[Folder] | Rows


def load(folder: Folder | Sequence[Folder]) -> pd.DataFrame:
    """The rows of a results folder, or of several, one per solve.

    Parameters
    ----------
    folder : path or list of paths
        What `csbench run` wrote. A solve that is held twice, in one folder or in two, counts once. A label
        that stands for other code or options in another folder gets its folder's name, as in "bp (old)".

    Returns
    -------
    pandas.DataFrame
        The stored columns, one for each option (`solver_p`, `noise_snr_db`) and one for each further
        metric. `attrs["success"]` is the study's success rule.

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
    folders = distinct(folder)
    rows, frame = steadily(folders, lambda: _read(folders))
    added = [_expand(frame[f"{kind}_params"], partial(settings.options, kind)) for kind in KINDS]
    frame = pd.concat([frame, *added, _expand(frame["extra"], _metrics)], axis=1)
    frame = frame.loc[:, ~frame.columns.duplicated()]
    if not frame["success"].hasnans:
        frame["success"] = frame["success"].astype(bool)
    for warning in (text for source in rows.sources for text in source.warnings):
        notice(warning)
    frame.attrs = _attributes(rows)
    return frame


def _read(folders: Sequence[Path]) -> tuple[Rows, pd.DataFrame]:
    rows = open_folders(folders, copies=False)
    labels = {cell.key: cell.label for cell in rows.cells}
    parts = (read_part(path, SCHEMA.names) for source in rows.sources for path in source.files)
    table = pa.concat_tables([SCHEMA.empty_table(), *parts])
    cell = pc.index_in(table["fingerprint"], pa.array(list(labels), pa.string()))
    told_apart = pa.array(list(labels.values()), pa.string()).take(cell)
    table = table.set_column(SCHEMA.names.index("label"), "label", told_apart).filter(cell.is_valid())
    table = table.sort_by([(name, "ascending") for name in (*PROBLEM_COLUMNS, "label", "trial")])
    frame = table.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get)
    return rows, frame.drop_duplicates(["fingerprint", "trial"], ignore_index=True)


def _attributes(rows: Rows) -> dict[str, Any]:
    """What a frame keeps of its manifests. pandas copies this at every step, so it stays small."""
    manifests = [source.manifest for source in rows.sources]
    kept = {key: m[key] for m in manifests for key in ("rule_stated", "fixed_matrix") if key in m}
    for key in ("hosts", "better", "styles"):
        kept[key] = {k: v for manifest in manifests for k, v in (manifest.get(key) or {}).items()}
    if rows.searched:
        kept["search"] = {key: value for key, value in rows.searched.items() if key != "curves"}
    plugins = (item for manifest in manifests for item in (manifest.get("plugins") or {}).items())
    kept["plugins"] = {name: {"runtime": about["runtime"]} for name, about in plugins if about.get("runtime")}
    labels = [label for label in rows.labels if label in rows.solvers or len(manifests) == 1]
    return kept | {"name": manifests[0].get("name"), "success": rows.rule_text or None, "labels": labels}


def _metrics(extra: str) -> Mapping[str, Any]:
    return {settings.metric_column(name): value for name, value in settings.json_object(extra).items()}


def _expand(texts: pd.Series, parse: Callable[[str], Mapping[str, Any]]) -> pd.DataFrame:
    """A column of JSON objects as one column per key. Each distinct text is parsed once."""
    codes, uniques = pd.factorize(texts)
    return pd.DataFrame([dict(parse(text)) for text in uniques]).reindex(codes).set_axis(texts.index)


def analyse(results: Results, success: str | None, work: Callable[[Rows], T], by: Sequence[str] = ()) -> T:
    """Do `work` on a frame, a folder or several. `by` may name columns that the user added to a frame."""
    if isinstance(results, Rows):
        return work(results.judged(success))
    if isinstance(results, pd.DataFrame):
        return work(_rows(results, by).judged(success))
    if not isinstance(results, str | PathLike | list | tuple):
        kind = type(results).__name__
        raise InputError(f"give a frame from csbench.load or a results folder, not a {kind}")
    folders = distinct(results)
    return steadily(folders, lambda: work(open_folders(folders).judged(success)))


def _rows(frame: pd.DataFrame, by: Sequence[str]) -> Rows:
    manifest = dict(frame.attrs)
    levels = [name for name in frame.index.names if name is not None and name not in frame]
    frame = (frame.reset_index(levels) if levels else frame).reset_index(drop=True)
    if "success" not in frame or not {"label", "solver"} & set(frame):
        raise InputError("the frame needs the columns label and success; pass the rows of csbench.load")
    frame.attrs = {}
    stored = [name for name in (*PROBLEM_COLUMNS, *SOLVER_COLUMNS) if name in frame]
    options = [name for name in frame if name not in SCHEMA.names and _is_option(frame, name)]
    # Columns that tell cells apart, though no stored JSON text holds them.
    loose = [name for name in options if f"{name.partition('_')[0]}_params" not in frame]
    loose += [name for name in by if name in frame and name not in (*stored, *options)]
    keys = frame.groupby([*stored, *loose], dropna=False, sort=False, observed=True).ngroup()
    frame = _each_solve_once(frame.assign(fingerprint=keys))
    others = [name for name in frame.select_dtypes("number") if name not in (*SCHEMA.names, *options, *loose)]
    measured = [name for name in (*MEASURES, *others) if name in frame and frame[name].notna().any()]
    cells = _cells(frame, stored, loose)
    _tally(cells, frame, measured, manifest)
    measures = {name: f"measure{index}" for index, name in enumerate(measured)}
    source = Source("frame", "frame", measures, manifest, arrow=_arrow(frame, measures))
    return Rows.of([source], list(cells.values()), labels_of(manifest))


def _cells(frame: pd.DataFrame, stored: Sequence[str], loose: Sequence[str]) -> dict[int, Cell]:
    cells = {}
    for row in frame.drop_duplicates("fingerprint")[["fingerprint", *stored, *loose]].to_dict("records"):
        plain = {name: _plain(name, value) for name, value in row.items()}
        cell = cells[row["fingerprint"]] = Cell.of(0, str(row["fingerprint"]), plain)
        for name in loose:
            (cell.solver if name.startswith("solver_") else cell.setting)[name] = plain[name]
    return cells


def _tally(
    cells: Mapping[int, Cell], frame: pd.DataFrame, measured: list[str], manifest: Mapping[str, Any]
) -> None:
    for key, counts in frame.groupby("fingerprint")[["trial", *measured]].count().to_dict("index").items():
        cells[key].solves = counts.pop("trial")
        cells[key].measures = {name for name, count in counts.items() if count}
    if "host" in frame:
        for key, host in frame[["fingerprint", "host"]].dropna().drop_duplicates().itertuples(index=False):
            cells[key].cpus.add(cpu_of(manifest, host))


def _is_option(frame: pd.DataFrame, name: Any) -> bool:
    kind, _, option = str(name).partition("_")
    if kind not in KINDS or not option:
        return False
    texts = frame.get(f"{kind}_params")
    return texts is None or any(name in settings.options(kind, text) for text in texts.dropna().unique())


def _plain(name: str, value: Any) -> Any:
    return None if pd.isna(value) else int(value) if name in (*settings.SIZES, "seed") else value


def _each_solve_once(frame: pd.DataFrame) -> pd.DataFrame:
    """Frames of overlapping runs hold some solves twice, which would make intervals too narrow."""
    if "trial" not in frame:
        ids = pd.factorize(frame["problem_id"])[0] if "problem_id" in frame else None
        frame = frame.assign(trial=frame.groupby("fingerprint").cumcount() if ids is None else ids)
    repeated = frame.duplicated(["fingerprint", "trial"])
    if repeated.any():
        outcome = [name for name in ("problem_id", "success") if name in frame]
        if unlike := (repeated & ~frame.duplicated(["fingerprint", "trial", *outcome])).sum():
            raise InputError(
                f"{unlike:,} rows have the solver, setting and trial of another, but not its problem or "
                "outcome; keep the columns that tell settings apart, and give each run its own labels"
            )
        notice(f"{repeated.sum():,} rows repeat the solver, setting and trial of another; each counts once")
    return frame[~repeated]


def _arrow(frame: pd.DataFrame, measures: Mapping[str, str]) -> pa.Table:
    success = frame["success"].astype("boolean")
    status = frame["status"] if "status" in frame else success.isna().map({True: "skipped", False: "ok"})
    known = frame.assign(success=success, status=status.astype(str))
    columns = {"fingerprint": pa.array(frame["fingerprint"]).cast(pa.string())}
    for name in ("problem_id", "trial", "seed", "status", "message", "success", "wall_time", "host"):
        kind = SCHEMA.field(name).type
        present = name in known and known[name].notna().any()
        columns[name] = pa.array(known[name]).cast(kind) if present else pa.nulls(len(frame), kind)
    return pa.table(columns | {column: pa.array(frame[name]) for name, column in measures.items()})
