"""The counts, success rate, medians and averages of groups of solves, with their intervals.

Statistics are taken over observations, and their intervals count independent units. `weighting` explains
both words. Usually each solve is an observation, and one query computes everything for all groups. Repeats,
windows and items need a second one. Pooled settings need another, because their intervals must come from the
totals of each unit. A failed solve never improves any of these statistics.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from csbench.analysis.averages import MEAN, NMSE, RATE, SUCCESS_RATE, Statistic
from csbench.analysis.cells import Cell
from csbench.analysis.inference import StatisticValue, clustered_interval, mean_interval, wilson_interval
from csbench.analysis.measures import COSTS, worst_as_infinity
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, unique
from csbench.analysis.weighting import UnitKind, weighted_mean, weighted_mean_or_worst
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
    observations, units, unit_name
        How many items or distinct problems the statistics average, how many independent units the intervals
        count, and what readers call one of those. A single unit gives no interval.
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
    observations: int
    units: int
    unit_name: str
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


class GroupKey(NamedTuple):
    """The index of a group of cells, and one of its items if the items are kept apart."""

    group_id: int
    item: str | None


class _UnitTotals(NamedTuple):
    """The sum of an average's terms, and their number, in each independent unit of one group."""

    sums: np.ndarray
    counts: np.ndarray


@dataclass(frozen=True)
class _Request:
    """What is to be computed.

    Attributes
    ----------
    rows, groups, by_item
        The solves, as `Rows.query` takes them.
    measures
        The measures whose medians are wanted, by their aliases in SQL.
    terms
        For each average, starting with the success rate, the SQL of what one solve contributes.
    """

    rows: Rows
    groups: Sequence[Sequence[Cell]]
    by_item: bool
    measures: Mapping[str, str]
    terms: Mapping[Statistic, str]

    @property
    def keys(self) -> str:
        """The SQL of the two columns of a `GroupKey`."""
        return "group_id, item AS own_item" if self.by_item else "group_id, NULL AS own_item"

    def records(self, sql: str) -> dict[GroupKey, Record]:
        answer = self.rows.query(sql, self.groups, self.measures, by_item=self.by_item)
        return {GroupKey(row["group_id"], row["own_item"]): row for row in answer}


def aggregate(
    rows: Rows,
    groups: Sequence[Sequence[Cell]],
    names: Sequence[str],
    all_means: bool = True,
    by_item: bool = False,
) -> dict[GroupKey, Aggregate]:
    """Compute for each group the success rate and the named statistics, with the medians of their measures.

    With `all_means`, the mean of each of those measures is computed too, which is slow for pooled settings.
    With `by_item`, each item of a group gets statistics of its own.
    """
    requested = [rows.statistic(name) for name in names]
    measures = unique(statistic.measure for statistic in requested if not statistic.is_rate)
    aliases = {measure: f"measure{index}" for index, measure in enumerate(measures)}
    terms = {SUCCESS_RATE: RATE.sql_term.format("succeeded")}
    for statistic in _averages_to_compute(requested, measures, all_means):
        terms[statistic] = term_sql(statistic, aliases[statistic.measure])
    request = _Request(rows, groups, by_item, {alias: measure for measure, alias in aliases.items()}, terms)

    totals = request.records(_solve_totals_sql(request))
    if rows.is_dependent(groups):
        for key, of_observations in request.records(_observation_totals_sql(request)).items():
            totals[key] = _with_observations(totals[key], of_observations, request)
    pooled = {key for key, row in totals.items() if row["settings"] > 1}
    unit_totals = _totals_by_unit(request) if pooled else {}
    return {
        key: _read_aggregate(row, request, unit_totals.get(key, {}) if key in pooled else {})
        for key, row in totals.items()
    }


def _averages_to_compute(
    requested: Sequence[Statistic], measures: Sequence[str], all_means: bool
) -> list[Statistic]:
    """List the averages in the order of the exported columns: the plain means, the NMSE, and any other."""
    usual = [Statistic(measure, MEAN) for measure in measures]
    if NMSE.measure in measures:
        usual.append(NMSE)
    averages = unique([*usual, *(statistic for statistic in requested if statistic.is_mean)])
    return [statistic for statistic in averages if all_means or statistic in requested]


def term_sql(statistic: Statistic, alias: str) -> str:
    """Return the SQL of what one solve contributes to an average."""
    average = statistic.average
    assert average is not None
    failure_term = "NULL" if statistic.failure_term is None else statistic.failure_term
    return f"CASE WHEN failed THEN {failure_term} ELSE {average.sql_term.format(f'{alias}_or_worst')} END"


def typical_value_sql(measure: str, alias: str) -> str:
    """Return the SQL of one value for the solves of an observation. A failure makes a metric the worst."""
    value = f"{alias}_or_worst"
    if measure in COSTS:  # One slow run should not spoil the time of a problem.
        return f"median({value})"
    return weighted_mean_or_worst(value)


def _distribution_columns(request: _Request, terms: Sequence[str]) -> list[str]:
    """Return the SQL of each measure's quartiles and each term's moments."""
    columns = [
        f"quantile_cont({alias}_or_worst, [0.25, 0.5, 0.75]) AS {alias}_quartiles"
        for alias in request.measures
    ]
    for index, term in enumerate(terms):
        moments = f"[count({term}), avg({term}), var_pop({term}), min({term}), max({term})]"
        columns.append(f"{moments} AS moments{index}")
    return columns


def _solve_totals_sql(request: _Request) -> str:
    """Return the query for each group's counts, and for its statistics if each solve is an observation."""
    columns = [
        "count(DISTINCT point) FILTER (succeeded IS NOT NULL) AS settings",
        "count(succeeded) AS trials",
        "count(succeeded) AS observations",
        f"{UnitKind.TRIAL:d} AS unit_kind",
        "count(*) FILTER (succeeded) AS successes",
        "count(*) - count(succeeded) AS skipped",
        *(f"count(*) FILTER (status = '{status}') AS failed_{status}" for status in FAILURE_STATUSES),
        *(f"count({alias}_value) AS {alias}_count" for alias in request.measures),
        *_distribution_columns(request, list(request.terms.values())),
    ]
    return f"""
        SELECT {request.keys}, {", ".join(columns)}
        FROM solves
        GROUP BY ALL
        ORDER BY group_id, own_item
    """


def _observations_sql(request: _Request) -> str:
    """Return the SQL of a table with one row per observation, and with the columns `term0`, `term1`, ..."""
    terms = request.terms.values()
    if not request.rows.is_dependent(request.groups):
        columns = [f"{term} AS term{index}" for index, term in enumerate(terms)]
        return f"""
            SELECT {request.keys}, whole_trial AS unit, {", ".join(columns)}
            FROM solves
            WHERE succeeded IS NOT NULL
        """
    columns = [f"{weighted_mean(term)} AS term{index}" for index, term in enumerate(terms)]
    for alias, measure in request.measures.items():
        columns.append(f"{typical_value_sql(measure, alias)} AS {alias}_or_worst")
    return f"""
        SELECT {request.keys}, min(unit) AS unit, max(unit_kind) AS unit_kind, {", ".join(columns)}
        FROM weighted
        WHERE weight > 0
        GROUP BY group_id, own_item, observation
    """


def _observation_totals_sql(request: _Request) -> str:
    terms = [f"term{index}" for index in range(len(request.terms))]
    columns = [
        "count(*) AS observations",
        "max(unit_kind) AS unit_kind",
        *_distribution_columns(request, terms),
    ]
    return f"""
        SELECT group_id, own_item, {", ".join(columns)}
        FROM ({_observations_sql(request)})
        GROUP BY group_id, own_item
    """


def _with_observations(of_solves: Record, of_observations: Record, request: _Request) -> Record:
    """Replace the statistics of a group's solves by those of its observations, but keep its counts."""
    totals = of_solves | of_observations
    if totals["observations"] == 1:  # The repeats of a single problem still show how its costs vary.
        for alias, measure in request.measures.items():
            if measure in COSTS:
                totals[f"{alias}_quartiles"] = of_solves[f"{alias}_quartiles"]
    return totals


def _totals_by_unit(request: _Request) -> dict[GroupKey, dict[Statistic, _UnitTotals]]:
    """Sum each average's terms over the settings within each independent unit, for each group."""
    columns = [
        f"coalesce(sum(term{index}), 0)::DOUBLE AS sum{index}, count(term{index}) AS count{index}"
        for index in range(len(request.terms))
    ]
    sql = f"""
        SELECT group_id, own_item::VARCHAR AS own_item, hash(group_id, own_item) AS part, {", ".join(columns)}
        FROM ({_observations_sql(request)})
        GROUP BY group_id, own_item, unit
        ORDER BY part, unit
    """
    answer = request.rows.query_arrays(sql, request.groups, request.measures, by_item=request.by_item)
    _, starts, lengths = np.unique(answer["part"], return_index=True, return_counts=True)
    group_ids = answer["group_id"][starts].tolist()
    items = answer["own_item"][starts].tolist()
    totals = {}
    for group_id, item, start, length in zip(group_ids, items, starts, lengths, strict=True):
        units = slice(start, start + length)
        totals[GroupKey(group_id, item)] = {
            statistic: _UnitTotals(answer[f"sum{index}"][units], answer[f"count{index}"][units])
            for index, statistic in enumerate(request.terms)
        }
    return totals


def _read_aggregate(
    row: Record, request: _Request, unit_totals: Mapping[Statistic, _UnitTotals]
) -> Aggregate:
    """Turn a group's totals into an `Aggregate`. `unit_totals` is empty for a single setting."""
    failures_by_status = {status: row[f"failed_{status}"] for status in FAILURE_STATUSES}
    failures = sum(failures_by_status.values())
    all_failed = 0 < failures == row["trials"]

    medians = {}
    for alias, measure in request.measures.items():
        # Failures alone do not give a solver a measure that it may never report.
        if row[f"{alias}_count"] or (all_failed and measure not in _OPTIONAL_MEASURES):
            q1, median, q3 = (worst_as_infinity(value) for value in row[f"{alias}_quartiles"])
            medians[measure] = StatisticValue(median, q1, q3)
        else:
            medians[measure] = StatisticValue()

    averages = {}
    for index, statistic in enumerate(request.terms):
        if statistic.is_rate:
            continue
        if failures and statistic.is_lost_by_failure:
            averages[statistic.name] = StatisticValue()
        else:
            mean_term = _mean_with_interval(row[f"moments{index}"], unit_totals.get(statistic))
            averages[statistic.name] = StatisticValue(*(statistic.finish(end) for end in mean_term))

    return Aggregate(
        settings=row["settings"],
        trials=row["trials"],
        observations=row["observations"],
        units=len(unit_totals[SUCCESS_RATE].counts) if unit_totals else row["observations"],
        unit_name=UnitKind(row["unit_kind"]).noun,
        successes=row["successes"],
        skipped=row["skipped"],
        failures_by_status=failures_by_status,
        success_rate=_rate_with_interval(row, unit_totals.get(SUCCESS_RATE)),
        medians=medians,
        averages=averages,
    )


def _rate_with_interval(row: Record, by_unit: _UnitTotals | None) -> StatisticValue:
    observations = row["observations"]
    if not observations:
        return StatisticValue()
    _, rate, *_ = row["moments0"]
    units = observations if by_unit is None else len(by_unit.counts)
    if units == 1:
        return StatisticValue(rate)
    # An item that is easy at one setting tends to be easy at all, and a rate of 0 or 1 cannot show otherwise.
    if by_unit is None or (rate in (0, 1) and row["unit_kind"] >= UnitKind.WINDOW):
        return StatisticValue(rate, *wilson_interval(rate, units))
    squares = float(np.sum((by_unit.sums - rate * by_unit.counts) ** 2))
    return StatisticValue(rate, *clustered_interval(rate, observations, units, squares))


def _mean_with_interval(moments: Sequence[float], by_unit: _UnitTotals | None) -> StatisticValue:
    """Return a mean with its interval, from the moments of the observations or else from the units."""
    count, mean, variance, smallest, largest = moments
    if count and by_unit is not None:
        pseudo_values = _pseudo_values(by_unit, mean)
        count = len(pseudo_values)
        variance = float(pseudo_values.var())
        smallest = float(pseudo_values.min())
        largest = float(pseudo_values.max())
    if count < 2:
        return StatisticValue(mean)
    return StatisticValue(mean, *mean_interval(int(count), mean, variance, smallest, largest))


def _pseudo_values(by_unit: _UnitTotals, mean: float) -> np.ndarray:
    """Return one independent value per unit, such that their mean is the pooled mean.

    The pooled mean is a ratio of two sums, and this is its usual linearisation. If all units have the same
    settings, a unit's value is simply its own mean.
    """
    has_terms = by_unit.counts > 0
    sums = by_unit.sums[has_terms]
    counts = by_unit.counts[has_terms]
    return sums / counts.mean() + mean * (1 - counts / counts.mean())
