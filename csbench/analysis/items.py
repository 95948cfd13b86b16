"""One statistic for each item of a data set: how it spreads between the items, and which are the worst.

`summary.summarize_items` gives everything about each item. This gives one number, and stays quick for many.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csbench.analysis.aggregates import term_sql, typical_value_sql
from csbench.analysis.averages import RATE, Statistic
from csbench.analysis.cells import Cell
from csbench.analysis.inference import StatisticValue
from csbench.analysis.measures import WORST, worst_as_infinity
from csbench.analysis.rows import Rows
from csbench.analysis.weighting import weighted_mean


@dataclass(frozen=True)
class ItemValues:
    """A statistic of one solver at one setting, for each item that has a value.

    Attributes
    ----------
    cell
        The solver and the setting.
    items, values
        The names in order, and their values. An item that failures leave without a value has the worst
        possible one, which is infinite.
    higher_is_better
        Whether larger values are better.
    """

    cell: Cell
    items: Sequence[str]
    values: np.ndarray
    higher_is_better: bool

    @property
    def quartiles(self) -> StatisticValue:
        """The median over the items, with the lower and the upper quartile."""
        quartiles = np.quantile(np.clip(self.values, -WORST, WORST), [0.5, 0.25, 0.75])
        return StatisticValue(*(worst_as_infinity(value) for value in quartiles.tolist()))

    def worst(self, count: int) -> dict[str, float]:
        """Return the values of the worst items by their names, starting with the very worst."""
        order = np.argsort(self.values if self.higher_is_better else -self.values, kind="stable")
        return {self.items[index]: float(self.values[index]) for index in order[:count]}


def item_values(rows: Rows, name: str) -> list[ItemValues]:
    """Compute the named statistic for each item of each cell that has items."""
    rows.require(name)
    statistic = rows.statistic(name)
    higher_is_better = rows.higher_is_better(name)
    cells = [cell for cell in rows.cells if cell.items]
    if not cells:
        return []
    measures = {} if statistic.is_rate else {"metric": statistic.measure}
    sql = _values_sql(statistic, worst=-WORST if higher_is_better else WORST)
    answer = rows.query_arrays(sql, [[cell] for cell in cells], measures, by_item=True)

    values = np.array([_finished(statistic, value) for value in answer["value"].tolist()])
    group_ids, starts, lengths = np.unique(answer["group_id"], return_index=True, return_counts=True)
    results = []
    for group_id, start, length in zip(group_ids, starts, lengths, strict=True):
        own = slice(start, start + length)
        results.append(
            ItemValues(cells[group_id], answer["item"][own].tolist(), values[own], higher_is_better)
        )
    return results


def _values_sql(statistic: Statistic, worst: float) -> str:
    """Return the query for each item's median, or the mean of its terms, over its observations."""
    if statistic.is_median:
        of_observation = typical_value_sql(statistic.measure, "metric")
        of_item = "median(term)"
    else:
        term = RATE.sql_term.format("succeeded") if statistic.is_rate else term_sql(statistic, "metric")
        of_observation = weighted_mean(term)
        of_item = "avg(term)"
    if statistic.is_lost_by_failure:
        of_item = f"CASE WHEN bool_or(any_failed) THEN {worst} ELSE {of_item} END"
    return f"""
        SELECT group_id, item, {of_item} AS value
        FROM (
            SELECT group_id, item, {of_observation} AS term, bool_or(failed) AS any_failed
            FROM weighted
            WHERE weight > 0
            GROUP BY group_id, item, observation
        )
        GROUP BY group_id, item
        HAVING value IS NOT NULL
        ORDER BY group_id, item
    """


def _finished(statistic: Statistic, value: float) -> float:
    value = worst_as_infinity(value)
    if statistic.average is None or np.isinf(value):
        return value
    return statistic.average.finish(value)
