"""Paired tests of two solvers on the problems that both met.

The test is the exact sign test: it counts the problems that each solver wins, on success or on a metric. It
assumes nothing about the size of the errors, which range over many orders of magnitude. Each setting gets a
test, with Holm's correction for their number, and one more test covers all settings together. Repeats of a
problem count once, and so does each item of a data set.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from csbench.analysis.criterion import Criterion, rule_in_words
from csbench.analysis.facts import SUCCESS_NAMES, criterion_for, criterion_of
from csbench.analysis.inference import (
    ALPHA,
    StatisticValue,
    holm,
    median_rank,
    sign_test,
    student_t,
    trials_needed,
)
from csbench.analysis.measures import worst_as_infinity
from csbench.analysis.pair_results import Comparison, OverallTest, PairCounts, SettingTest
from csbench.analysis.pairing import WIN_COUNTS, SolverPair, count_wins, query_pairs
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record
from csbench.analysis.weighting import UnitKind
from csbench.errors import InputError

_TIME_MOMENTS = """
    count(log_time_ratio) AS timed,
    avg(log_time_ratio) AS mean_log_ratio,
    stddev_samp(log_time_ratio) AS log_ratio_deviation
"""
_SORTED_GAPS = "list_sort(list(gap)) AS gaps"

#: The SQL of each attribute of `PairCounts`.
_COUNTS = {
    "problems": "count(*)",
    "both": "count(*) FILTER (a_success = b_success AND a_success > 0)",
    "only_a": "count(*) FILTER (a_success > b_success)",
    "only_b": "count(*) FILTER (b_success > a_success)",
    "wins_a": "count(*) FILTER (gain > 0)",
    "wins_b": "count(*) FILTER (gain < 0)",
    "successes_a": "sum(a_success)",
    "successes_b": "sum(b_success)",
}


def pair_criterion(rows: Rows, a: str, b: str) -> Criterion:
    """Return what two solvers are compared by, unless a user chooses.

    It is the criterion of these two alone. If success decides but never separates them, the metric does.
    """
    pair = _find_pair(rows, a, b)
    pair_rows = replace(rows, cells=[*pair.a, *pair.b])
    criterion = criterion_of(pair_rows)
    if criterion.is_stated or not criterion.counts_success or not criterion.metric:
        return criterion
    counts = count_wins(pair_rows, pair, None).values()
    if counts and not any(count.wins_a or count.wins_b for count in counts):
        cause = f"both meet {rule_in_words(pair_rows.rule_text)} on the same problems"
        return criterion_for(pair_rows, criterion.metric, cause)
    return criterion


def compare_solvers(rows: Rows, a: str, b: str, metric: str | None = None) -> Comparison:
    """Test two solvers against each other on a metric or a cost, or without one on success."""
    pair = _find_pair(rows, a, b)
    if metric is None or metric in SUCCESS_NAMES:
        metric = None
    else:
        metric = rows.measure_of(str(metric))
        rows.require(metric)
    settings = _test_each_setting(rows, pair, metric)
    if not settings:
        raise InputError(_nothing_shared_message(rows, pair, metric))
    overall = _test_all_settings(rows, pair, metric)
    return Comparison(pair.a[0].label, pair.b[0].label, metric, settings, overall)


def _find_pair(rows: Rows, a: str, b: str) -> SolverPair:
    label_a = rows.find_label(a)
    label_b = rows.find_label(b)
    if label_a == label_b:
        raise InputError(f"{rows.display_name(label_a)!r} is named twice; choose two different solvers")
    by_solver = rows.cells_by_solver()
    return SolverPair(by_solver[label_a], by_solver[label_b])


def _nothing_shared_message(rows: Rows, pair: SolverPair, metric: str | None) -> str:
    a = rows.display_name(pair.a[0].label)
    b = rows.display_name(pair.b[0].label)
    if metric and count_wins(rows, pair, None):
        return f"{a!r} and {b!r} share no problem on which both have {metric}"
    return f"{a!r} and {b!r} share no problem; run both in one study, or with the same seed"


def _test_each_setting(rows: Rows, pair: SolverPair, metric: str | None) -> list[SettingTest]:
    columns = [
        *(f"{count} AS {name}" for name, count in _COUNTS.items()),
        "max(unit_kind) AS unit_kind",
        _TIME_MOMENTS,
    ]
    if metric:
        columns += [_SORTED_GAPS, "median(a_value) AS median_a", "median(b_value) AS median_b"]
        columns.append("bool_or(both_exact) AS both_exact")
    sql = f"""
        SELECT point, {", ".join(columns)}
        FROM pairs
        GROUP BY point
        ORDER BY point
    """
    answer = query_pairs(rows, pair, metric, sql)

    cells = {cell.point: cell for cell in pair.a}
    p_values = [sign_test(row["wins_a"], row["wins_b"]) for row in answer]
    tests = []
    for row, p_value, p_holm in zip(answer, p_values, holm(p_values), strict=True):
        test = SettingTest(
            cell=cells[row["point"]],
            counts=PairCounts(**{name: row[name] for name in _COUNTS}),
            unit_name=UnitKind(row["unit_kind"]).noun,
            p_value=p_value,
            p_holm=p_holm,
            better=_significant_winner(pair, row, p_holm),
            too_few=p_holm >= ALPHA and row["problems"] < trials_needed(len(answer)),
            time_ratio=_time_ratio(row),
            difference=_median_difference(row.get("gaps")),
            median_a=worst_as_infinity(row.get("median_a")),
            median_b=worst_as_infinity(row.get("median_b")),
            recovered_by_both=bool(row.get("both_exact")),
        )
        tests.append(test)
    return tests


def _test_all_settings(rows: Rows, pair: SolverPair, metric: str | None) -> OverallTest:
    """Run a sign test on independent units, since settings share a trial's matrix or signal, or an item.

    Each unit goes to the solver that won at more of its settings.
    """
    unit_columns = [
        "sum(gain) AS gain",
        "median(gap) AS gap",
        "avg(log_time_ratio) AS log_time_ratio",
        "max(unit_kind) AS unit_kind",
        *(f"{count} AS unit_{name}" for name, count in _COUNTS.items()),
    ]
    columns = ["count(*) AS trials", "max(unit_kind) AS unit_kind", WIN_COUNTS, _TIME_MOMENTS]
    columns += [f"sum(unit_{name}) AS total_{name}" for name in _COUNTS]
    if metric:
        columns.append(_SORTED_GAPS)
    sql = f"""
        SELECT {", ".join(columns)}
        FROM (SELECT {", ".join(unit_columns)} FROM pairs GROUP BY unit)
    """
    (row,) = query_pairs(rows, pair, metric, sql, pooled=True)
    p_value = sign_test(row["wins_a"], row["wins_b"])
    return OverallTest(
        counts=PairCounts(**{name: row[f"total_{name}"] for name in _COUNTS}),
        unit_name=UnitKind(row["unit_kind"]).noun,
        trials=row["trials"],
        trials_a=row["wins_a"],
        trials_b=row["wins_b"],
        p_value=p_value,
        better=_significant_winner(pair, row, p_value),
        too_few=row["trials"] < trials_needed(),
        time_ratio=_time_ratio(row),
        difference=_median_difference(row.get("gaps")),
    )


def _significant_winner(pair: SolverPair, row: Record, p_value: float) -> str | None:
    if p_value >= ALPHA:
        return None
    winner = pair.a if row["wins_a"] > row["wins_b"] else pair.b
    return winner[0].label


def _median_difference(gaps: Sequence[float] | None) -> StatisticValue:
    """Return the median of sorted differences. The ends of its interval are two of those differences."""
    if not gaps:
        return StatisticValue()
    lower_middle = gaps[(len(gaps) - 1) // 2]
    upper_middle = gaps[len(gaps) // 2]
    median = worst_as_infinity((lower_middle + upper_middle) / 2)
    rank = median_rank(len(gaps))
    if rank == 0:
        return StatisticValue(median)
    return StatisticValue(median, worst_as_infinity(gaps[rank - 1]), worst_as_infinity(gaps[-rank]))


def _time_ratio(row: Record) -> StatisticValue:
    """Return the geometric mean of a's time over b's, with Student's interval on the logarithms."""
    count = row["timed"]
    if count == 0:
        return StatisticValue()
    ratio = math.exp(row["mean_log_ratio"])
    if count == 1:
        return StatisticValue(ratio)
    half_width = student_t(count) * row["log_ratio_deviation"] / math.sqrt(count)
    return StatisticValue(ratio, ratio * math.exp(-half_width), ratio * math.exp(half_width))
