"""Finding the best solver at each setting, and the solvers that a paired test cannot tell from it.

A paper's table prints these in bold. Marking only the best value would claim differences that are chance.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from csbench.analysis.averages import Statistic
from csbench.analysis.cells import Cell
from csbench.analysis.inference import ALPHA, StatisticValue, holm, sign_test, trials_needed
from csbench.analysis.pairing import SolverPair, WinCounts, count_wins
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary
from csbench.analysis.values import group_by


@dataclass(frozen=True)
class SettingWinners:
    """The solvers that may be the best.

    Attributes
    ----------
    cells
        At each setting, the best cell and those that are not significantly worse.
    trials_needed
        If some are among them only because their trials were too few, the number that a test needs. Else 0.
    """

    cells: set[Cell]
    trials_needed: int


def find_winners(rows: Rows, statistic: Statistic, summaries: Mapping[Cell, Summary]) -> SettingWinners:
    """Find the winners among the cells in `summaries`, each of which must hold the statistic.

    Each rival is tested against the best by a sign test, with Holm's correction for the rivals at a setting.
    """
    losses = _losses(rows, statistic, summaries)
    best = {}
    for point, cells in group_by(losses, lambda cell: cell.point).items():
        # A solver that skipped some problems may have left out the hard ones.
        best[point] = min(cells, key=lambda cell: (summaries[cell].skipped, -cell.items, losses[cell]))
    rivals = [cell for cell in losses if cell is not best[cell.point]]
    wins = _wins_against_best(rows, statistic, rivals, best)

    winners = set(best.values())
    needed = 0
    for point, cells in group_by(wins, lambda cell: cell.point).items():
        p_values = holm([sign_test(wins[cell].wins_a, wins[cell].wins_b) for cell in cells])
        best_value = summaries[best[point]].value_of(statistic.name)
        for cell, p_value in zip(cells, p_values, strict=True):
            problems, best_wins, rival_wins = wins[cell]
            loses_test = p_value < ALPHA and best_wins >= rival_wins
            # The test counts wins, so it misses the rare large errors that can decide a mean.
            rival_value = summaries[cell].value_of(statistic.name)
            loses_by_size = statistic.is_mean and best_wins > 0 and lie_apart(rival_value, best_value)
            if loses_test or loses_by_size:
                continue
            winners.add(cell)
            if problems < trials_needed(len(cells)):
                needed = max(needed, trials_needed(len(cells)))
    return SettingWinners(winners, needed)


def _losses(rows: Rows, statistic: Statistic, summaries: Mapping[Cell, Summary]) -> dict[Cell, float]:
    """Return the value, negated if higher is better, of each cell that could be the best at its setting."""
    sign = -1 if rows.higher_is_better(statistic.name) else 1
    losses = {}
    for cell, summary in summaries.items():
        value = summary.value_of(statistic.name).value
        never_answered = statistic.is_mean and summary.failures == summary.trials
        if value is not None and math.isfinite(value) and not never_answered:
            losses[cell] = sign * value

    if statistic.is_rate:  # Where nobody succeeds, nobody is the best.
        points_with_success = {cell.point for cell in losses if summaries[cell].successes}
        return {cell: loss for cell, loss in losses.items() if cell.point in points_with_success}
    return losses


def _wins_against_best(
    rows: Rows, statistic: Statistic, rivals: list[Cell], best: Mapping[int, Cell]
) -> dict[Cell, WinCounts]:
    """Count each rival's wins against the best, which is side a. This takes one query per solver."""
    metric = None if statistic.is_rate else statistic.measure
    wins = {}
    for cells in group_by(rivals, lambda cell: cell.label).values():
        by_point = {cell.point: cell for cell in cells}
        pair = SolverPair([best[point] for point in by_point], cells)
        for point, counts in count_wins(rows, pair, metric).items():
            wins[by_point[point]] = counts
    return wins


def lie_apart(first: StatisticValue, second: StatisticValue) -> bool:
    """Return whether both values have an interval, and the two do not overlap."""
    if first.low is None or first.high is None or second.low is None or second.high is None:
        return False
    return first.low > second.high or second.low > first.high
