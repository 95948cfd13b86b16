"""The possible verdicts on a claim, and the rules that lead from a confidence interval to one of them.

Both "holds" and "does not hold" need evidence. An interval that allows either is inconclusive.
"""

from collections.abc import Iterable
from enum import StrEnum

from csbench.claims.estimates import IntervalEstimate

#: Our interval for a success rate may be at most this wide if it is to confirm a published rate.
_MAX_RATE_INTERVAL_WIDTH = 0.3


class Verdict(StrEnum):
    """The verdict on a claim, or on one line of its evidence. The values are what readers see."""

    HOLDS = "holds"
    FAILS = "does not hold"
    INCONCLUSIVE = "too few trials to tell"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


def judge_bounds(estimate: IntervalEstimate, at_least: float | None, at_most: float | None) -> Verdict:
    """Judge the claim that a quantity lies within bounds, of which either may be absent.

    It holds if the whole interval lies within them, and fails if none of it does.
    """
    is_surely_too_low = at_least is not None and estimate.high < at_least
    is_surely_too_high = at_most is not None and estimate.low > at_most
    if is_surely_too_low or is_surely_too_high:
        return Verdict.FAILS
    is_surely_high_enough = at_least is None or estimate.low >= at_least
    is_surely_low_enough = at_most is None or estimate.high <= at_most
    if is_surely_high_enough and is_surely_low_enough:
        return Verdict.HOLDS
    return Verdict.INCONCLUSIVE


def judge_advantage(advantage: IntervalEstimate) -> Verdict:
    """Judge the claim that one solver's advantage over another is above zero.

    An apparent tie is inconclusive, since it does not rule out a small advantage.
    """
    if advantage.low > 0:
        return Verdict.HOLDS
    if advantage.high <= 0:
        return Verdict.FAILS
    return Verdict.INCONCLUSIVE


def judge_published_rate(our_rate: IntervalEstimate, difference: IntervalEstimate) -> Verdict:
    """Judge a published success rate, given ours and the difference between the two.

    It fails if it surely differs from ours. Otherwise it holds, provided that ours is known well enough.
    """
    if not difference.low <= 0 <= difference.high:
        return Verdict.FAILS
    if our_rate.high - our_rate.low <= _MAX_RATE_INTERVAL_WIDTH:
        return Verdict.HOLDS
    return Verdict.INCONCLUSIVE


def combine_verdicts(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the verdict on a claim whose parts must all hold. That is the worst of the parts' verdicts."""
    present = set(verdicts)
    for verdict in (Verdict.FAILS, Verdict.NOT_RUN, Verdict.INCONCLUSIVE, Verdict.HOLDS):
        if verdict in present:
            return verdict
    return Verdict.NOT_RUN
