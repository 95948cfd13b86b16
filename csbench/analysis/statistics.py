"""The public statistics. Each takes a frame from `csbench.load`, a results folder, or a list of folders.

A failed solve is a miss, and a skipped one does not count. `success` judges the stored rows by another
rule, such as "snr_db > 20". Intervals are 95% intervals.
"""

from collections.abc import Sequence

import pandas as pd

from csbench.analysis.crossings import crossings
from csbench.analysis.frames import Results, analyse
from csbench.analysis.pairs import head_to_head
from csbench.analysis.query import Rows
from csbench.analysis.settings import Record
from csbench.analysis.summary import summary, warnings
from csbench.errors import InputError, notice

_NUMBERS = ("_rate", "_low", "_high", "_q1", "_median", "_q3", "_ratio", "estimate", "low", "high")


def summarize(
    frame: Results,
    *,
    by: str | Sequence[str] | None = None,
    metrics: str | Sequence[str] | None = None,
    success: str | None = None,
) -> pd.DataFrame:
    """One row per solver and setting: success rate with Wilson's interval, quartiles, failures by status.

    `by` names the columns to keep apart and pools the other settings, never the solvers: `by=[]` gives
    one row per solver. `metrics` names the columns whose quartiles are wanted, instead of time and error.
    """
    columns, measures = _names(by), _names(metrics)

    def work(rows: Rows) -> pd.DataFrame:
        _warn(rows)
        return _frame(summary(rows, columns, measures), rows, ["label", "trials", "success_rate"])

    return analyse(frame, success, work, columns or ())


def transitions(
    frame: Results,
    *,
    along: str | None = None,
    levels: float | Sequence[float] = (0.5, 0.9),
    success: str | None = None,
) -> pd.DataFrame:
    """Where each solver's success rate crosses each level, along "k" or "m" (default: whichever is swept).

    One row per solver, level and setting of the other axes, with `estimate`, `low` and `high`. If the
    rates never cross, these are NaN, `note` is "outside the grid" and `side` says on which side.
    """
    empty = ["label", "along", "level", "estimate", "low", "high", "note", "side"]
    wanted = [levels] if isinstance(levels, int | float) else list(levels)

    def work(rows: Rows) -> pd.DataFrame:
        _warn(rows)
        return _frame(crossings(rows, along, wanted), rows, empty)

    return analyse(frame, success, work)


def compare(frame: Results, a: str, b: str, *, success: str | None = None) -> pd.DataFrame:
    """Two solvers on the problems that both met, one row per setting.

    `p_value` is McNemar's exact test on `only_a` and `only_b`, `p_holm` allows for the number of settings,
    and `better` names the winner where that is below 0.05. `time_ratio` is a's CPU time over b's.
    `attrs["overall"]` holds one test over all settings.
    """
    if isinstance(frame, pd.DataFrame) and not {"trial", "problem_id"} & {*frame, *frame.index.names}:
        raise InputError("pairing solves needs the column trial or problem_id; pass the rows of csbench.load")

    def work(rows: Rows) -> pd.DataFrame:
        comparison = head_to_head(rows, a, b)
        _warn(rows.where(lambda cell: cell.label in (comparison.a, comparison.b)))
        table = _frame(comparison.settings, rows, [])
        table.attrs["overall"] = comparison.overall
        return table

    return analyse(frame, success, work)


def _names(names: str | Sequence[str] | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else list(names)


def _warn(rows: Rows) -> None:
    for warning in warnings(rows):
        notice(warning)


def _frame(records: list[Record], rows: Rows, if_empty: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(records, columns=None if records else if_empty)
    table = table.astype(
        {name: float for name in table if name.endswith(_NUMBERS) and table[name].isna().all()}
    )
    table.attrs["success"] = rows.rule_text
    return table
