"""The SQL table `pairs`, which sets the solves of two solvers on the same problem side by side.

The solvers are called a and b. `pairs` has one row for each problem that neither skipped, with these columns:

point, seed, trial
    The problem.
a_succeeded, b_succeeded
    Whether each met the success rule.
a_value, b_value
    Their values of the metric, if they are compared on one. A failed solve has the worst possible value.
gap
    a's value less b's, or 0 if they tie. Without a metric, a success counts as 1 and a miss as 0.
gain
    1 if a wins, -1 if b wins, and 0 if they tie.
log_time_ratio
    The logarithm of a's CPU time over b's, or null unless both have a time.
"""

from collections.abc import Sequence
from typing import NamedTuple

from csbench.analysis.cells import Cell
from csbench.analysis.measures import COSTS, ROUNDING_ERROR, WORST
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record

#: Values tie if they differ by less than this share of their sum.
_RELATIVE_TIE = 1e-9

#: The SQL that counts each side's wins in a table with the column `gain`.
WIN_COUNTS = "count(*) FILTER (gain > 0) AS wins_a, count(*) FILTER (gain < 0) AS wins_b"


class SolverPair(NamedTuple):
    """The cells of the two sides of a comparison. Each side has at most one cell per setting."""

    a: Sequence[Cell]
    b: Sequence[Cell]


class WinCounts(NamedTuple):
    """How many problems of one setting both sides met, and how many of those each side won."""

    problems: int
    wins_a: int
    wins_b: int


def count_wins(rows: Rows, pair: SolverPair, metric: str | None) -> dict[int, WinCounts]:
    """Count the wins at each setting that both sides met, by its point. Without `metric`, success decides."""
    sql = f"""
        SELECT point, count(*) AS problems, {WIN_COUNTS}
        FROM pairs
        GROUP BY point
    """
    answer = query_pairs(rows, pair, metric, sql)
    return {row["point"]: WinCounts(row["problems"], row["wins_a"], row["wins_b"]) for row in answer}


def query_pairs(rows: Rows, pair: SolverPair, metric: str | None, sql: str) -> list[Record]:
    """Run `sql` on the table `pairs`. Without `metric`, the solvers are compared on success."""
    measures = {"time": "cpu_time"}
    columns = [
        "point",
        "trial",
        "any_value(seed) AS seed",
        "bool_or(succeeded AND group_id = 0) AS a_succeeded",
        "bool_or(succeeded AND group_id = 1) AS b_succeeded",
        # The factor (1 - 2 * group_id) is 1 for a and -1 for b.
        """CASE WHEN count(*) FILTER (time_value > 0) = 2
            THEN sum(CASE WHEN time_value > 0 THEN ln(time_value) * (1 - 2 * group_id) END)
        END AS log_time_ratio""",
    ]
    if metric is None:
        direction = 1
        gap = "a_succeeded::INTEGER - b_succeeded::INTEGER"
    else:
        direction = 1 if rows.higher_is_better(metric) else -1
        gap = _metric_gap(metric)
        measures |= {"metric": metric, "error": "rel_error"}
        columns += _metric_columns(worst=-direction * WORST)

    # The solves are paired by grouping them. DuckDB would plan a join here without knowing the sizes of its
    # inputs, which can take a hundred times as long.
    side_by_side = f"""
        SELECT {", ".join(columns)}
        FROM solves
        WHERE succeeded IS NOT NULL
        GROUP BY point, trial
        HAVING count(*) = 2
    """
    pairs = f"""
        SELECT *, {gap} AS gap, {direction} * sign(gap)::INTEGER AS gain
        FROM ({side_by_side})
        WHERE gap IS NOT NULL
    """
    return rows.query(sql, pair, measures, views={"pairs": pairs})


def _metric_columns(worst: float) -> list[str]:
    """Return the SQL of both sides' values. A failure loses to any answer, even a timeout on its time."""
    value = f"any_value(CASE WHEN failed THEN {worst} ELSE metric_or_worst END)"
    return [
        f"{value} FILTER (group_id = 0) AS a_value",
        f"{value} FILTER (group_id = 1) AS b_value",
        f"count(*) FILTER (error_value < {ROUNDING_ERROR}) = 2 AS both_exact",
    ]


def _metric_gap(metric: str) -> str:
    """Return the SQL of `gap`. Values that differ only by rounding tie, and so do two exact answers."""
    absolute_tie = ROUNDING_ERROR if metric in ("rel_error", "residual") else 0
    is_tie = f"abs(a_value - b_value) <= {absolute_tie} + {_RELATIVE_TIE} * abs(a_value + b_value)"
    if metric not in COSTS:
        is_tie += " OR both_exact"
    return f"""CASE
        WHEN a_value IS NULL OR b_value IS NULL THEN NULL
        WHEN {is_tie} THEN 0
        ELSE a_value - b_value
    END"""
