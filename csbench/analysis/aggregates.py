"""The counts, success rate, medians and averages of groups of solves, with their intervals.

One query computes everything for all groups. A second one is needed only if a group pools several settings:
those share each trial's matrix or signal, so only whole trials are independent, and the intervals must come
from the totals of each trial. A failed solve never improves any of these statistics.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from csbench.analysis.averages import MEAN, NMSE, RATE, SUCCESS_RATE, Statistic
from csbench.analysis.cells import Cell
from csbench.analysis.inference import StatisticValue, clustered_interval, mean_interval, wilson_interval
from csbench.analysis.measures import worst_as_infinity
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, unique
from csbench.storage.schema import STATUSES

FAILURE_STATUSES = tuple(status for status in STATUSES if status not in ("ok", "skipped"))

#: Many solvers never report these measures.
_OPTIONAL_MEASURES = ("iterations", "products", "setup_time")


@dataclass(frozen=True)
class Aggregate:
    """The statistics of one group of solves.

    Attributes
    ----------
    settings, trials
        The numbers of settings and of solves that the solver did not skip.
    successes, skipped
        The numbers of solves that met the success rule, and that the solver skipped.
    failures_by_status
        The number of failed solves for each way to fail, such as "timeout".
    success_rate
        The success rate with its interval.
    medians
        For each measure, its median with its quartiles. They are infinite where failures decide them.
    averages
        For each average by its name, such as "nmse_db", its value with its interval.
    """

    settings: int
    trials: int
    successes: int
    skipped: int
    failures_by_status: Mapping[str, int]
    success_rate: StatisticValue
    medians: Mapping[str, StatisticValue]
    averages: Mapping[str, StatisticValue]

    @property
    def failures(self) -> int:
        return sum(self.failures_by_status.values())

    def has_quartiles(self, name: str) -> bool:
        """Return whether the named statistic is a median, whose ends are quartiles and no interval."""
        return name in self.medians and name not in self.averages

    def value_of(self, name: str) -> StatisticValue:
        """Return the named statistic, which must be among those that were computed."""
        if name == SUCCESS_RATE.name:
            return self.success_rate
        if name in self.averages:
            return self.averages[name]
        return self.medians[name]


class _TrialTotals(NamedTuple):
    """The sum of an average's terms, and their number, in each whole trial of one group."""

    sums: np.ndarray
    counts: np.ndarray


def aggregate(
    rows: Rows, groups: Sequence[Sequence[Cell]], names: Sequence[str], all_means: bool = True
) -> list[Aggregate]:
    """Compute for each group the success rate and the named statistics, with the medians of their measures.

    With `all_means`, the mean of each of those measures is computed too, which is slow for pooled settings.
    """
    requested = [rows.statistic(name) for name in names]
    measures = unique(statistic.measure for statistic in requested if not statistic.is_rate)
    aliases = {measure: f"measure{index}" for index, measure in enumerate(measures)}
    measure_columns = {alias: measure for measure, alias in aliases.items()}
    terms = {
        statistic: _term_sql(statistic, aliases[statistic.measure])
        for statistic in _averages_to_compute(requested, measures, all_means)
    }
    answer = rows.query(_totals_sql(list(measure_columns), list(terms.values())), groups, measure_columns)

    trial_totals = {}
    if any(row["settings"] > 1 for row in answer):
        all_terms = {SUCCESS_RATE: RATE.sql_term.format("succeeded"), **terms}
        trial_totals = _totals_by_trial(rows, groups, measure_columns, all_terms)
    return [
        _read_aggregate(
            row, aliases, list(terms), trial_totals[row["group_id"]] if row["settings"] > 1 else {}
        )
        for row in answer
    ]


def _averages_to_compute(
    requested: Sequence[Statistic], measures: Sequence[str], all_means: bool
) -> list[Statistic]:
    """List the averages in the order of the exported columns: the plain means, the NMSE, and any other."""
    usual = [Statistic(measure, MEAN) for measure in measures]
    if NMSE.measure in measures:
        usual.append(NMSE)
    averages = unique([*usual, *(statistic for statistic in requested if statistic.is_mean)])
    return [statistic for statistic in averages if all_means or statistic in requested]


def _term_sql(statistic: Statistic, alias: str) -> str:
    """Return the SQL of what one solve contributes to an average."""
    average = statistic.average
    assert average is not None
    failure_term = "NULL" if statistic.failure_term is None else statistic.failure_term
    return f"CASE WHEN failed THEN {failure_term} ELSE {average.sql_term.format(f'{alias}_or_worst')} END"


def _totals_sql(aliases: Sequence[str], terms: Sequence[str]) -> str:
    """Return the query for each group's counts, each measure's quartiles and each term's moments."""
    columns = [
        "count(DISTINCT point) FILTER (succeeded IS NOT NULL) AS settings",
        "count(succeeded) AS trials",
        "count(*) FILTER (succeeded) AS successes",
        "count(*) - count(succeeded) AS skipped",
    ]
    for status in FAILURE_STATUSES:
        columns.append(f"count(*) FILTER (status = '{status}') AS failed_{status}")
    for alias in aliases:
        columns.append(f"count({alias}_value) AS {alias}_count")
        columns.append(f"quantile_cont({alias}_or_worst, [0.25, 0.5, 0.75]) AS {alias}_quartiles")
    for index, term in enumerate(terms):
        moments = f"[count({term}), avg({term}), var_pop({term}), min({term}), max({term})]"
        columns.append(f"{moments} AS moments{index}")
    return f"""
        SELECT group_id, {", ".join(columns)}
        FROM solves
        GROUP BY group_id
        ORDER BY group_id
    """


def _totals_by_trial(
    rows: Rows, groups: Sequence[Sequence[Cell]], measures: Mapping[str, str], terms: Mapping[Statistic, str]
) -> dict[int, dict[Statistic, _TrialTotals]]:
    """Sum each average's terms over the settings within each trial, for each group."""
    columns = [
        f"coalesce(sum({term}), 0)::DOUBLE AS sum{index}, count({term}) AS count{index}"
        for index, term in enumerate(terms.values())
    ]
    sql = f"""
        SELECT group_id, {", ".join(columns)}
        FROM solves
        WHERE succeeded IS NOT NULL
        GROUP BY group_id, seed, trial
        ORDER BY group_id, seed, trial
    """
    answer = rows.query_arrays(sql, groups, measures)
    group_ids, starts, lengths = np.unique(answer["group_id"], return_index=True, return_counts=True)
    totals = {}
    for group_id, start, length in zip(group_ids.tolist(), starts, lengths, strict=True):
        trials = slice(start, start + length)
        totals[group_id] = {
            statistic: _TrialTotals(answer[f"sum{index}"][trials], answer[f"count{index}"][trials])
            for index, statistic in enumerate(terms)
        }
    return totals


def _read_aggregate(
    row: Record,
    aliases: Mapping[str, str],
    averaged: Sequence[Statistic],
    trial_totals: Mapping[Statistic, _TrialTotals],
) -> Aggregate:
    """Turn one row of the answer into an `Aggregate`. `trial_totals` is empty for a single setting."""
    failures_by_status = {status: row[f"failed_{status}"] for status in FAILURE_STATUSES}
    failures = sum(failures_by_status.values())
    all_failed = 0 < failures == row["trials"]

    medians = {}
    for measure, alias in aliases.items():
        # Failures alone do not give a solver a measure that it may never report.
        if row[f"{alias}_count"] or (all_failed and measure not in _OPTIONAL_MEASURES):
            q1, median, q3 = (worst_as_infinity(value) for value in row[f"{alias}_quartiles"])
            medians[measure] = StatisticValue(median, q1, q3)
        else:
            medians[measure] = StatisticValue()

    averages = {}
    for index, statistic in enumerate(averaged):
        if failures and statistic.is_lost_by_failure:
            averages[statistic.name] = StatisticValue()
        else:
            mean_term = _mean_with_interval(row[f"moments{index}"], trial_totals.get(statistic))
            averages[statistic.name] = StatisticValue(*(statistic.finish(end) for end in mean_term))

    return Aggregate(
        settings=row["settings"],
        trials=row["trials"],
        successes=row["successes"],
        skipped=row["skipped"],
        failures_by_status=failures_by_status,
        success_rate=_rate_with_interval(row["successes"], row["trials"], trial_totals.get(SUCCESS_RATE)),
        medians=medians,
        averages=averages,
    )


def _rate_with_interval(successes: int, solves: int, by_trial: _TrialTotals | None) -> StatisticValue:
    if not solves:
        return StatisticValue()
    rate = successes / solves
    if by_trial is None:
        return StatisticValue(rate, *wilson_interval(rate, solves))
    squares = float(np.sum((by_trial.sums - rate * by_trial.counts) ** 2))
    return StatisticValue(rate, *clustered_interval(rate, solves, len(by_trial.counts), squares))


def _mean_with_interval(moments: Sequence[float], by_trial: _TrialTotals | None) -> StatisticValue:
    """Return a mean with its interval, from the moments of single solves or else from whole trials."""
    count, mean, variance, smallest, largest = moments
    if count and by_trial is not None:
        pseudo_values = _pseudo_values(by_trial, mean)
        count = len(pseudo_values)
        variance = float(pseudo_values.var())
        smallest = float(pseudo_values.min())
        largest = float(pseudo_values.max())
    if count < 2:
        return StatisticValue(mean)
    return StatisticValue(mean, *mean_interval(int(count), mean, variance, smallest, largest))


def _pseudo_values(by_trial: _TrialTotals, mean: float) -> np.ndarray:
    """Return one independent value per trial, such that their mean is the pooled mean.

    The pooled mean is a ratio of two sums, and this is its usual linearisation. If all trials have the same
    settings, a trial's value is simply its own mean.
    """
    has_terms = by_trial.counts > 0
    sums = by_trial.sums[has_terms]
    counts = by_trial.counts[has_terms]
    return sums / counts.mean() + mean * (1 - counts / counts.mean())
