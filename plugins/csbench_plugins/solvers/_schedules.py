"""Schedules for continuation: the values that a smoothing parameter takes, stage by stage.

A nonconvex penalty has many local minima, but a strongly smoothed version of it has few. Continuation
minimises the smooth version first. Each later stage smooths less, and starts where the last one ended.
"""

from collections.abc import Iterator
from dataclasses import dataclass

#: By default, a stage ends at a step that is no longer than this fraction of its eps.
_DEFAULT_RELATIVE_TOL = 1e-3
#: A value that is reached by repeated multiplication may miss its target by this fraction.
ROUNDING_MARGIN = 1e-9


@dataclass(frozen=True, slots=True)
class ContinuationStage:
    """The parameters of one stage of a continuation.

    Attributes
    ----------
    eps
        The smoothing of the penalty, in the units of x.
    lam
        The weight of the penalty.
    max_steps
        The largest number of steps in the stage.
    tol
        A step that is no longer than this ends the stage early.
    """

    eps: float
    lam: float
    max_steps: int
    tol: float


def make_stage(eps: float, lam: float, max_steps: int, tol: float | None) -> ContinuationStage:
    """Return a stage with these parameters. If `tol` is None, it gets a default in proportion to eps."""
    if tol is None:
        tol = _DEFAULT_RELATIVE_TOL * eps
    return ContinuationStage(eps, lam, max_steps, tol)


def geometric_sequence(first: float, last: float, count: int) -> list[float]:
    """Return `count` values from `first` to `last` with a constant ratio. A single value is `last`."""
    intervals = max(count - 1, 1)
    return [float(last * (first / last) ** (remaining / intervals)) for remaining in reversed(range(count))]


def shrinking_sequence(first: float, last: float, factor: float) -> Iterator[float]:
    """Yield first, first * factor, first * factor^2, ..., ending with the first value at or below `last`."""
    value = float(first)
    while value > last:
        yield value
        value *= factor
    yield value


def growing_step_limits(base: int, stages: int) -> list[int]:
    """Return the largest number of steps in each stage t = 1, 2, ..., as in Table 3.2 of Pant 2012.

    The thesis sets L_t = base + round(t / 4), where halves round up. Its loop ends when the count of steps
    exceeds L_t, so a stage takes up to L_t + 1 steps.
    """
    return [base + (t + 2) // 4 + 1 for t in range(1, stages + 1)]
