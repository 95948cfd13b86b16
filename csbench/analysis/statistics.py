"""The public statistics. Each takes a frame from `csbench.load`, a results folder, or a list of folders.

A failed solve is a miss, and a skipped one does not count. `success` judges the stored rows by another
rule, such as "snr_db > 20". Intervals are 95% intervals.
"""

from collections.abc import Sequence

import pandas as pd

from csbench.analysis.convergence import points
from csbench.analysis.crossings import crossings
from csbench.analysis.frames import Results, analyse
from csbench.analysis.opening import Folder, distinct, open_folders, steadily
from csbench.analysis.pairs import head_to_head
from csbench.analysis.query import Rows
from csbench.analysis.settings import Record, grouped
from csbench.analysis.summary import matrix_note, summary, usual_measures, warnings
from csbench.errors import InputError, notice

_NUMBERS = (
    "_rate",
    "_low",
    "_high",
    "_q1",
    "_median",
    "_q3",
    "_mean",
    "nmse_db",
    "_ratio",
    "estimate",
    "low",
    "high",
)


def summarize(
    frame: Results,
    *,
    by: str | Sequence[str] | None = None,
    metrics: str | Sequence[str] | None = None,
    success: str | None = None,
) -> pd.DataFrame:
    """One row per solver and setting: the success rate, the NMSE, quartiles, means and failures.

    Parameters
    ----------
    frame : pandas.DataFrame, path or list of paths
        The rows of `csbench.load`, or results folders.
    by : str or list of str, optional
        The columns to keep apart. The other settings are pooled, and the solvers never are: `by=[]` gives
        one row per solver.
    metrics : str or list of str, optional
        The columns whose quartiles and means are wanted, instead of time and error.
    success : str, optional
        Another success rule, such as "snr_db > 20".

    Returns
    -------
    pandas.DataFrame
        `success_rate`, `nmse_db` and each `METRIC_mean` have 95% intervals. A failure is a miss, counts as
        the answer zero in `nmse_db`, ranks as the worst value in quartiles, and makes a mean NaN.

    Examples
    --------
    >>> import csbench, pandas
    >>> frame = pandas.DataFrame({"label": "mine", "success": [True, False], "rel_error": [0.0, 0.2]})
    >>> csbench.summarize(frame)[["label", "trials", "success_rate", "nmse_db"]].round(1)
      label  trials  success_rate  nmse_db
    0  mine       2           0.5    -17.0
    """
    columns, measures = _names(by), _names(metrics)

    def work(rows: Rows) -> pd.DataFrame:
        _warn(rows)
        figures = usual_measures(rows) if measures is None else [*measures, *{"rel_error"} & {*rows.measures}]
        records = summary(rows, columns, figures)
        if _pools_unlike(rows, records):
            notice("The solvers met unlike problems, so their pooled figures cannot be compared.")
        return _frame(records, rows, ["label", "trials", "success_rate"])

    return analyse(frame, success, work, columns or ())


def transitions(
    frame: Results,
    *,
    along: str | None = None,
    levels: float | Sequence[float] | None = None,
    success: str | None = None,
) -> pd.DataFrame:
    """Where each solver's success rate crosses each level.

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
    empty = ["label", "along", "level", "estimate", "low", "high", "note", "side"]
    wanted = [levels] if isinstance(levels, int | float) else levels

    def work(rows: Rows) -> pd.DataFrame:
        _warn(rows)
        return _frame(crossings(rows, along, wanted), rows, empty)

    return analyse(frame, success, work)


def compare(
    frame: Results, a: str, b: str, *, success: str | None = None, metric: str | None = None
) -> pd.DataFrame:
    """Two solvers on the problems that both met, by an exact sign test at each setting.

    Parameters
    ----------
    frame : pandas.DataFrame, path or list of paths
        The rows of `csbench.load`, or results folders.
    a, b : str
        Labels, as stored or as tables round them, or names of solvers that ran in one form.
    success : str, optional
        Another success rule, such as "snr_db > 20".
    metric : str, optional
        Test on this metric or cost, and not on success. A failure loses to any answer, and values that
        differ only by rounding tie.

    Returns
    -------
    pandas.DataFrame
        One row per setting. `p_value` tests `only_a` against `only_b`, `p_holm` allows for the number of
        settings, and `better` names the winner where that is below 0.05. With `metric` it tests `wins_a`
        against `wins_b`, `difference` is the median of a's value less b's with its 95% interval, and
        `too_few` says that the trials could not have shown a winner. `time_ratio` is a's CPU time over
        b's. `attrs["overall"]` holds one test over all settings.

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
    if isinstance(frame, pd.DataFrame) and not {"trial", "problem_id"} & {*frame, *frame.index.names}:
        raise InputError("pairing solves needs the column trial or problem_id; pass the rows of csbench.load")

    def work(rows: Rows) -> pd.DataFrame:
        comparison = head_to_head(rows, a, b, metric)
        _warn(rows.where(lambda cell: cell.label in (comparison.a, comparison.b)))
        # On success, `only_a` and `only_b` are the wins, and the columns stay those of the first release.
        extra = [] if comparison.metric else ["wins_a", "wins_b", "too_few"]
        table = _frame(comparison.settings, rows, []).drop(columns=extra)
        table.attrs["overall"] = {k: v for k, v in comparison.overall.items() if k not in extra}
        return table

    return analyse(frame, success, work)


def convergence(folder: Folder | Sequence[Folder]) -> pd.DataFrame:
    """The error of each solve as it ran, in a study with `convergence = true`.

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
    folders = distinct(folder)

    def read() -> pd.DataFrame:
        rows = open_folders(folders, copies=False)
        columns = ["grp", "problem_id", "trial", "iteration", "cpu_time", "products", "rel_error"]
        table = pd.DataFrame(points(rows), columns=columns)
        table.insert(0, "label", table.pop("grp").map(dict(enumerate(cell.label for cell in rows.cells))))
        return table

    return steadily(folders, read)


def _names(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def _pools_unlike(rows: Rows, records: Sequence[Record]) -> bool:
    met = {frozenset(c.point for c in cells) for cells in grouped(rows.cells, lambda c: c.label).values()}
    unlike = len(met) > 1 or (len(rows.solvers) > 1 and any(record["skipped"] for record in records))
    return unlike and any(record["settings"] > 1 for record in records)


def _warn(rows: Rows) -> None:
    for warning in (*warnings(rows), *matrix_note(rows)):
        notice(warning)


def _frame(records: list[Record], rows: Rows, if_empty: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=None if records else if_empty)
    table = table.astype(
        {name: float for name in table if name.endswith(_NUMBERS) and table[name].isna().all()}
    )
    table.attrs["success"] = rows.rule_text
    return table
