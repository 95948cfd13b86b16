"""From an interval to a verdict. Neither "holds" nor "does not hold" is given for want of evidence."""

from collections.abc import Iterable
from enum import StrEnum

from csbench.claims.estimates import Estimate

#: Our interval for a success rate may be this wide, and still confirm a published one.
WIDEST_RATE = 0.3


class Verdict(StrEnum):
    HOLDS = "holds"
    FAILS = "does not hold"
    OPEN = "too few trials to tell"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


def between(found: Estimate, least: float | None, most: float | None) -> Verdict:
    """It holds if the whole interval lies within the bounds, and fails if none of it does."""
    if (least is not None and found.high < least) or (most is not None and found.low > most):
        return Verdict.FAILS
    if (least is None or found.low >= least) and (most is None or found.high <= most):
        return Verdict.HOLDS
    return Verdict.OPEN


def positive(lead: Estimate) -> Verdict:
    """A lead holds if it is surely above zero, and fails if it is surely not. A tie refutes no small lead."""
    if lead.low > 0:
        return Verdict.HOLDS
    return Verdict.FAILS if lead.high <= 0 else Verdict.OPEN


def agreeing(ours: Estimate, difference: Estimate) -> Verdict:
    """A published rate fails if it surely differs from ours, and holds only if ours is known well."""
    if not difference.low <= 0 <= difference.high:
        return Verdict.FAILS
    return Verdict.HOLDS if ours.high - ours.low <= WIDEST_RATE else Verdict.OPEN


def combined(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict on a claim whose parts must all hold."""
    found = set(verdicts)
    worst_first = (Verdict.FAILS, Verdict.NOT_RUN, Verdict.OPEN, Verdict.HOLDS)
    return next((verdict for verdict in worst_first if verdict in found), Verdict.NOT_RUN)
