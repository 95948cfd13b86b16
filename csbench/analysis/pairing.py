"""The SQL table `pairs`, which sets the solves of two solvers on the same problems side by side.

The solvers are called a and b. `pairs` has one row for each observation that neither skipped. That is a
distinct problem, or the mean over an item or a window, as `weighting` explains. It has these columns:

point, unit, unit_kind
    The setting, and the independent unit with its kind.
a_success, b_success
    The share of each one's solves that met the success rule. It is 0 or 1 for a single solve.
a_value, b_value
    Their values of the metric, if they are compared on one. A failed solve has the worst possible value.
both_exact
    Whether both recovered the signal, so that they tie on any metric of quality.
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
from csbench.analysis.solves import TRIAL_ID
from csbench.analysis.values import Record
from csbench.analysis.weighting import weighted_mean, weighted_mean_or_worst, weighted_sql

#: Values tie if they differ by less than this share of their sum.
_RELATIVE_TIE = 1e-9

#: Sums of weights are rounded to this many decimals, so that equal shares compare as equal.
_SHARE_DIGITS = 12

#: The SQL that counts each side's wins in a table with the column `gain`.
WIN_COUNTS = "count(*) FILTER (gain > 0) AS wins_a, count(*) FILTER (gain < 0) AS wins_b"


class SolverPair(NamedTuple):
    """The cells of the two sides of a comparison. Each side has at most one cell per setting."""

    a: Sequence[Cell]
    b: Sequence[Cell]


class WinCounts(NamedTuple):
    """How many observations or units both sides share, and how many of those each side won."""

    problems: int
    wins_a: int
    wins_b: int


class Rival(NamedTuple):
    """The cells of one of several solvers that are compared with a leader, and whether on success."""

    cells: Sequence[Cell]
    on_success: bool


def count_wins(rows: Rows, pair: SolverPair, metric: str | None) -> dict[int, WinCounts]:
    """Count the wins at each setting that both sides met, by its point. Without `metric`, success decides."""
    sql = f"""
        SELECT point, count(*) AS problems, {WIN_COUNTS}
        FROM pairs
        GROUP BY point
    """
    answer = query_pairs(rows, pair, metric, sql)
    return {row["point"]: WinCounts(row["problems"], row["wins_a"], row["wins_b"]) for row in answer}


def count_unit_wins(rows: Rows, pair: SolverPair, metric: str | None) -> WinCounts:
    """Count the wins over all settings. Each independent unit goes to the side that won more often in it."""
    sql = f"""
        SELECT count(*) AS units, {WIN_COUNTS}
        FROM (SELECT sum(gain) AS gain FROM pairs GROUP BY unit)
    """
    (row,) = query_pairs(rows, pair, metric, sql, pooled=True)
    return WinCounts(row["units"], row["wins_a"], row["wins_b"])


def count_wins_against(
    rows: Rows, leader: Sequence[Cell], rivals: Sequence[Rival], metric: str | None
) -> list[WinCounts]:
    """Do what `count_unit_wins` does for many rivals in one query. The leader is side a.

    `metric` is for the rivals that are not compared on success.
    """
    columns = ["group_id", "point", "item", "trial", "whole_trial", f"{TRIAL_ID} AS pair_id", "succeeded"]
    compared = ["b.*", "a.succeeded::INTEGER AS a_success", "b.succeeded::INTEGER AS b_success"]
    compared.append("NULL::DOUBLE AS log_time_ratio")
    measures = {}
    gap = "a_success - b_success"
    if metric is not None:
        direction = 1 if rows.higher_is_better(metric) else -1
        measures = {"metric": metric, "error": "rel_error"}
        columns.append(f"CASE WHEN failed THEN {-direction * WORST} ELSE metric_or_worst END AS value")
        columns.append(f"coalesce(settled OR error_value < {ROUNDING_ERROR}, false) AS is_exact")
        compared += ["a.value AS a_value", "b.value AS b_value", "a.is_exact AND b.is_exact AS both_exact"]
        on_success = [number for number, rival in enumerate(rivals, 1) if rival.on_success]
        gap = f"""CASE
            WHEN list_contains({on_success}::INTEGER[], group_id) THEN {gap}
            ELSE {direction} * ({_metric_gap(metric)})
        END"""

    # Since `sides` is materialized, DuckDB cannot mix this join up with the one inside `solves`.
    sides = f"SELECT {', '.join(columns)} FROM solves WHERE succeeded IS NOT NULL"
    side_by_side = f"""
        SELECT {", ".join(compared)}
        FROM (SELECT * FROM sides WHERE group_id > 0) AS b
        JOIN (SELECT * FROM sides WHERE group_id = 0) AS a USING (pair_id)
    """
    with_gaps = f"(SELECT *, {gap} AS gap FROM ({side_by_side}) WHERE gap IS NOT NULL)"
    groups = [leader, *(rival.cells for rival in rivals)]
    is_dependent = rows.is_dependent(groups)
    observations = weighted_sql(with_gaps, "group_id", "true", is_dependent)
    if is_dependent:
        observations = _averaged_sql(observations, has_values=False, apart=["group_id"])
    sql = f"""
        , sides AS MATERIALIZED ({sides})
        SELECT group_id, count(*) AS units, {WIN_COUNTS}
        FROM (SELECT group_id, sum(sign(gap)) AS gain FROM ({observations}) GROUP BY group_id, unit)
        GROUP BY group_id
    """
    counts = [WinCounts(0, 0, 0)] * len(rivals)
    for row in rows.query(sql, groups, measures):
        counts[row["group_id"] - 1] = WinCounts(row["units"], row["wins_a"], row["wins_b"])
    return counts


def query_pairs(
    rows: Rows, pair: SolverPair, metric: str | None, sql: str, pooled: bool = False
) -> list[Record]:
    """Run `sql` on the table `pairs`. Without `metric`, the solvers are compared on success.

    A problem counts once at each setting that holds it. If the query is `pooled`, it counts once in all.
    """
    measures = {"time": "cpu_time"}
    columns = [
        "point",
        "item",
        "trial",
        "whole_trial",
        "bool_or(succeeded AND group_id = 0)::INTEGER AS a_success",
        "bool_or(succeeded AND group_id = 1)::INTEGER AS b_success",
        # The factor (1 - 2 * group_id) is 1 for a and -1 for b.
        """CASE WHEN count(*) FILTER (time_value > 0) = 2
            THEN sum(CASE WHEN time_value > 0 THEN ln(time_value) * (1 - 2 * group_id) END)
        END AS log_time_ratio""",
    ]
    if metric is None:
        direction = 1
        gap = "a_success - b_success"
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
        GROUP BY point, item, trial, whole_trial
        HAVING count(*) = 2
    """
    with_gaps = f"(SELECT *, {gap} AS gap FROM ({side_by_side}) WHERE gap IS NOT NULL)"
    is_dependent = rows.is_dependent(pair)
    observations = weighted_sql(with_gaps, "NULL" if pooled else "point", "true", is_dependent)
    if is_dependent:
        observations = _averaged_sql(observations, has_values=metric is not None)
    pairs = f"SELECT *, {direction} * sign(gap)::INTEGER AS gain FROM ({observations})"
    return rows.query(sql, pair, measures, views={"pairs": pairs})


def _averaged_sql(weighted_pairs: str, has_values: bool, apart: Sequence[str] = ()) -> str:
    """Return the SQL that averages the pairs of solves within each observation, and each value of `apart`."""
    is_failure = f"abs(gap) > {WORST / 10}"
    keys = ", ".join(["observation", *apart])
    columns = [
        *apart,
        "min(first_point) AS point",
        "min(unit) AS unit",
        "max(unit_kind) AS unit_kind",
        f"round({weighted_mean('a_success')}, {_SHARE_DIGITS}) AS a_success",
        f"round({weighted_mean('b_success')}, {_SHARE_DIGITS}) AS b_success",
        f"{weighted_mean('log_time_ratio')} AS log_time_ratio",
        f"round(sum(weight * sign(gap)) FILTER ({is_failure}), {_SHARE_DIGITS}) AS failure_balance",
        f"{weighted_mean(f'CASE WHEN {is_failure} THEN 0 ELSE gap END')} AS mean_gap",
        f"max(abs(gap)) FILTER (NOT {is_failure}) AS largest_gap",
    ]
    if has_values:
        columns.append("bool_or(both_exact) AS both_exact")
        for value in ("a_value", "b_value"):
            columns.append(f"{weighted_mean_or_worst(value)} AS {value}")
    # The side that fails more often loses. Otherwise the mean gap decides, unless its terms cancel.
    return f"""
        SELECT
            *,
            CASE
                WHEN failure_balance <> 0 THEN sign(failure_balance) * {WORST}
                WHEN abs(mean_gap) <= {_RELATIVE_TIE} * largest_gap THEN 0
                ELSE mean_gap
            END AS gap
        FROM (SELECT {", ".join(columns)} FROM ({weighted_pairs}) WHERE weight > 0 GROUP BY {keys})
    """


def _metric_columns(worst: float) -> list[str]:
    """Return the SQL of both sides' values. A failure loses to any answer, even a timeout on its time."""
    value = f"any_value(CASE WHEN failed THEN {worst} ELSE metric_or_worst END)"
    return [
        f"{value} FILTER (group_id = 0) AS a_value",
        f"{value} FILTER (group_id = 1) AS b_value",
        f"count(*) FILTER (settled OR error_value < {ROUNDING_ERROR}) = 2 AS both_exact",
    ]


def _metric_gap(metric: str) -> str:
    """Return the SQL of `gap`. Values that differ only by rounding tie, and so do two recoveries."""
    absolute_tie = ROUNDING_ERROR if metric in ("rel_error", "residual") else 0
    is_tie = f"abs(a_value - b_value) <= {absolute_tie} + {_RELATIVE_TIE} * abs(a_value + b_value)"
    if metric not in COSTS:
        is_tie += " OR both_exact"
    return f"""CASE
        WHEN a_value IS NULL OR b_value IS NULL THEN NULL
        WHEN {is_tie} THEN 0
        ELSE a_value - b_value
    END"""
