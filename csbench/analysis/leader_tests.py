"""Testing each ranked solver against the first, so that a ranking does not present chance as a difference."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from csbench.analysis.criterion import Criterion
from csbench.analysis.crossing_fit import Crossing, Side
from csbench.analysis.inference import ALPHA, StatisticValue, holm, sign_test, trials_needed
from csbench.analysis.pairing import Rival, count_wins_against
from csbench.analysis.rows import Rows
from csbench.analysis.standings import Standing
from csbench.analysis.winners import lie_apart


@dataclass(frozen=True)
class LeaderTest:
    """How one solver compares with the first of a ranking.

    Attributes
    ----------
    is_worse
        Whether it is significantly worse.
    p_holm
        The p-value of the paired test, after Holm's correction for the number of rivals. None in a search.
    units_needed
        If there were too few independent units for any outcome to be significant, how many it takes. Else 0.
    """

    is_worse: bool
    p_holm: float | None = None
    units_needed: int = 0


def compare_with_leader(
    rows: Rows, ranked: Sequence[Standing], criterion: Criterion
) -> dict[str, LeaderTest]:
    """Test all solvers after the first against it, and return the tests by label.

    Each is tested on what put it behind: on success if its rate is lower, and otherwise on the metric.
    """
    if len(ranked) < 2:
        return {}
    leader, *others = ranked
    if not criterion.can_pool:  # Each solver of a search ran on problems of its own, so nothing is paired.
        leading = _transition_interval(leader)
        return {other.label: LeaderTest(lie_apart(leading, _transition_interval(other))) for other in others}

    rivals = []
    for other in others:
        on_success = not criterion.metric or other.score.success_loss != leader.score.success_loss
        rivals.append(Rival(other.summary.cells, on_success))
    metric = None if all(rival.on_success for rival in rivals) else criterion.statistic.measure
    counts = count_wins_against(rows, leader.summary.cells, rivals, metric)
    p_values = holm([sign_test(count.wins_a, count.wins_b) for count in counts])
    needed = trials_needed(len(rivals))

    tests = {}
    for other, rival, count, p_value in zip(others, rivals, counts, p_values, strict=True):
        is_worse = p_value < ALPHA and count.wins_a > count.wins_b
        if not rival.on_success and count.wins_a > 0:
            # The test counts wins, so it misses the rare large errors that can decide a mean.
            name = criterion.pooled_metric
            is_worse = is_worse or lie_apart(leader.summary.value_of(name), other.summary.value_of(name))
        too_few = not is_worse and count.problems < needed
        tests[other.label] = LeaderTest(is_worse, p_value, needed if too_few else 0)
    return tests


def _transition_interval(standing: Standing) -> StatisticValue:
    """Return a solver's mean transition, between the means of its curves' lower and upper ends."""
    ends = [_ends(crossing) for crossing in (standing.crossings or {}).values()]
    return StatisticValue(standing.figure, fmean(low for low, _ in ends), fmean(high for _, high in ends))


def _ends(crossing: Crossing) -> tuple[float, float]:
    """Return the interval of a transition. For one outside the grid, it is all that lies beyond the edge."""
    if crossing.side is Side.ABOVE:
        return crossing.grid_edge or 0, math.inf
    if crossing.side is Side.BELOW:
        return 0, crossing.grid_edge or 0
    return crossing.low or 0, math.inf if crossing.high is None else crossing.high
