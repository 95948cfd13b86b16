"""The public statistics: `csbench.summarize`, `transitions`, `compare` and `convergence`.

Each takes a frame from `csbench.load`, a results folder, or a list of folders, and returns a pandas frame. A
failed solve counts as a miss, and a skipped one does not count. All intervals are 95% intervals.
"""

from collections.abc import Sequence

import pandas as pd

from csbench.analysis.convergence import curve_points
from csbench.analysis.diagnostics import comparability_warnings, fixed_matrix_notes
from csbench.analysis.frames import Results, with_rows
from csbench.analysis.opening import Folder, distinct_folders, open_folders, read_with_retries
from csbench.analysis.paired import compare_solvers
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary, summarize_rows, usual_measures
from csbench.analysis.transitions import find_transitions
from csbench.analysis.unit_notes import unit_notes
from csbench.analysis.values import Record
from csbench.errors import InputError, notice

#: Columns whose names end like this hold numbers, and get the type float even if they have no values.
_NUMERIC_ENDINGS = ("_rate", "_q1", "_median", "_q3", "_mean", "nmse_db", "_ratio", "estimate", "low", "high")

#: The columns of an answer that has no rows.
_SUMMARY_COLUMNS = ("label", "trials", "success_rate")
_TRANSITION_COLUMNS = ("label", "along", "level", "estimate", "low", "high", "note", "side")

#: `compare` gives these only for a metric. On success, `only_a` and `only_b` are the wins.
_METRIC_ONLY_COLUMNS = ("wins_a", "wins_b", "too_few")


def summarize(
    frame: Results,
    *,
    by: str | Sequence[str] | None = None,
    metrics: str | Sequence[str] | None = None,
    success: str | None = None,
) -> pd.DataFrame:
    """Summarize each solver at each setting: its success rate, NMSE, quartiles, means and failures.

    Parameters
    ----------
    frame : pandas.DataFrame, path or list of paths
        The rows of `csbench.load`, or results folders.
    by : str or list of str, optional
        The columns to keep apart. The other settings are pooled, and the solvers never are: `by=[]` gives
        one row per solver. `by="item"` gives one for each item of a data set.
    metrics : str or list of str, optional
        The columns whose quartiles and means are wanted, instead of time and error.
    success : str, optional
        Another success rule, such as "snr_db > 20".

    Returns
    -------
    pandas.DataFrame
        `success_rate`, `nmse_db` and each `METRIC_mean` have 95% intervals. A failure is a miss, counts as
        the answer zero in `nmse_db`, ranks as the worst value in quartiles, and makes a mean NaN.
        `trials` counts solves. If some are repeats, windows or items, `units` is the number that the
        intervals count, and `unit` says what those are.

    Examples
    --------
    >>> import csbench, pandas
    >>> frame = pandas.DataFrame({"label": "mine", "success": [True, False], "rel_error": [0.0, 0.2]})
    >>> csbench.summarize(frame)[["label", "trials", "success_rate", "nmse_db"]].round(1)
      label  trials  success_rate  nmse_db
    0  mine       2           0.5    -17.0
    """
    columns = _as_list(by)
    requested = _as_list(metrics)

    def work(rows: Rows) -> pd.DataFrame:
        _print_warnings(rows)
        statistics = usual_measures(rows) if requested is None else list(requested)
        if "rel_error" in rows.measures:  # The NMSE is always given.
            statistics.append("rel_error")
        summaries = summarize_rows(rows, columns, statistics)
        if _pools_unlike_problems(rows, summaries):
            notice("The solvers met unlike problems, so their pooled figures cannot be compared.")
        return _as_frame([summary.as_record() for summary in summaries], rows, _SUMMARY_COLUMNS)

    return with_rows(frame, success, work, columns or ())


def transitions(
    frame: Results,
    *,
    along: str | None = None,
    levels: float | Sequence[float] | None = None,
    success: str | None = None,
) -> pd.DataFrame:
    """Find where each solver's success rate crosses each level.

    Parameters
    ----------
    frame : pandas.DataFrame, path or list of paths
        The rows of `csbench.load`, or results folders.
    along : {"k", "m", "rho", "delta"}, optional
        By default the axis that was searched, or whichever of k and m is swept.
    levels : float or list of float, optional
        Success rates. By default the level of a search, or else 0.5 and 0.9.
    success : str, optional
        Another success rule, such as "snr_db > 20".

    Returns
    -------
    pandas.DataFrame
        One row per solver, level and setting of the other axes, with `estimate` and its 95% interval from
        `low` to `high`. If the rates never cross, these are NaN, `note` is "outside the grid" and `side`
        says on which side.

    Examples
    --------
    >>> import csbench, pandas
    >>> hits = {10: 10, 20: 8, 30: 2, 40: 0}
    >>> rows = [{"label": "mine", "k": k, "success": t < hits[k]} for k in hits for t in range(10)]
    >>> csbench.transitions(pandas.DataFrame(rows), levels=0.5).estimate.round().tolist()
    [25.0]
    """
    level_list = [levels] if isinstance(levels, int | float) else levels

    def work(rows: Rows) -> pd.DataFrame:
        _print_warnings(rows)
        records = [transition.as_record() for transition in find_transitions(rows, along, level_list)]
        return _as_frame(records, rows, _TRANSITION_COLUMNS)

    return with_rows(frame, success, work)


def compare(
    frame: Results, a: str, b: str, *, success: str | None = None, metric: str | None = None
) -> pd.DataFrame:
    """Compare two solvers on the problems that both met, by an exact sign test at each setting.

    Parameters
    ----------
    frame : pandas.DataFrame, path or list of paths
        The rows of `csbench.load`, or results folders.
    a, b : str
        Labels, as stored or as tables round them, or names of solvers that ran in one form.
    success : str, optional
        Another success rule, such as "snr_db > 20".
    metric : str, optional
        Test on this metric or cost, and not on success. A failure loses to any answer. Values that
        differ only by rounding tie, and so do two recoveries of a noiseless signal, except on a cost.

    Returns
    -------
    pandas.DataFrame
        One row per setting. `p_value` tests `only_a` against `only_b`, `p_holm` allows for the number of
        settings, and `better` names the winner where that is below 0.05. With `metric` it tests `wins_a`
        against `wins_b`, `difference` is the median of a's value less b's with its 95% interval, and
        `too_few` says that the trials could not have shown a winner. `time_ratio` is a's CPU time over
        b's. `attrs["overall"]` holds one test over all settings. A repeated problem counts once, and so
        does each item of a data set.

    Examples
    --------
    >>> import csbench, pandas
    >>> errors = {"mine": 0.25, "other": 0.75}
    >>> rows = [dict(label=s, trial=t, success=False, rel_error=errors[s]) for s in errors for t in range(8)]
    >>> table = csbench.compare(pandas.DataFrame(rows), "mine", "other", metric="rel_error")
    >>> table[["wins_a", "wins_b", "difference", "better"]]
       wins_a  wins_b  difference better
    0       8       0        -0.5   mine
    """
    if isinstance(frame, pd.DataFrame) and not {"trial", "problem_id", "item"} & {*frame, *frame.index.names}:
        raise InputError("pairing solves needs the column trial or problem_id; pass the rows of csbench.load")

    def work(rows: Rows) -> pd.DataFrame:
        rows = rows.with_copies_named(a, b)
        comparison = compare_solvers(rows, a, b, metric)
        _print_warnings(rows.where(lambda cell: cell.label in (comparison.a, comparison.b)))
        left_out = [] if comparison.metric else list(_METRIC_ONLY_COLUMNS)
        table = _as_frame(comparison.setting_records(), rows).drop(columns=left_out)
        overall = comparison.overall_record()
        table.attrs["overall"] = {name: value for name, value in overall.items() if name not in left_out}
        return table

    return with_rows(frame, success, work)


def convergence(folder: Folder | Sequence[Folder]) -> pd.DataFrame:
    """Read the error of each solve as it ran, in a study with `convergence = true`.

    Parameters
    ----------
    folder : path or list of paths
        What `csbench run` wrote.

    Returns
    -------
    pandas.DataFrame
        A few dozen rows a solve, in order and with the last: `label`, `problem_id`, `trial`, `iteration`,
        `cpu_time`, `products` and `rel_error`. A solver without a callback has one row, its answer.
        `label` and `problem_id` join these rows to those of `csbench.load`.

    Examples
    --------
    >>> import csbench, tempfile
    >>> study = {"n": 64, "m": 32, "k": 3, "trials": 1, "solvers": ["niht"], "convergence": True}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = csbench.run(study, out=folder, workers=1)
    ...     errors = csbench.convergence(folder).rel_error
    >>> bool(errors.iloc[-1] < 1e-3 < errors.iloc[0])
    True
    """
    folders = distinct_folders(folder)

    def read() -> pd.DataFrame:
        rows = open_folders(folders)
        columns = ["group_id", "problem_id", "trial", "iteration", "cpu_time", "products", "rel_error"]
        table = pd.DataFrame(curve_points(rows), columns=columns)
        labels = {group_id: cell.label for group_id, cell in enumerate(rows.cells)}
        table.insert(0, "label", table.pop("group_id").map(labels))
        return table

    return read_with_retries(folders, read)


def _as_list(names: str | Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str) else list(names)


def _pools_unlike_problems(rows: Rows, summaries: Sequence[Summary]) -> bool:
    """Return whether settings were pooled although the solvers did not all meet the same problems."""
    if not any(summary.settings > 1 for summary in summaries):
        return False
    by_solver = rows.cells_by_solver()
    setting_sets = {frozenset(cell.point for cell in cells) for cells in by_solver.values()}
    some_skipped = any(summary.skipped for summary in summaries)
    return len(setting_sets) > 1 or (len(by_solver) > 1 and some_skipped)


def _print_warnings(rows: Rows) -> None:
    for warning in (*comparability_warnings(rows), *fixed_matrix_notes(rows), *unit_notes(rows)):
        notice(warning)


def _as_frame(records: list[Record], rows: Rows, columns_if_empty: Sequence[str] = ()) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=None if records else list(columns_if_empty))
    without_values = [name for name in table if name.endswith(_NUMERIC_ENDINGS) and table[name].isna().all()]
    table = table.astype(dict.fromkeys(without_values, float))
    table.attrs["success"] = rows.rule_text
    return table
