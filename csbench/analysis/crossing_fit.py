"""Finding where one curve of success rates crosses a level, with a confidence interval.

There are three steps. An isotonic regression says whether the rates cross the level, and between which two
places. A logistic curve that is weighted towards there gives the estimate, and refitting it to resampled
trials gives the interval (`logistic_fit`). Finally the interval is widened where the data cannot support it.

A level in a tail of the curve, such as 90%, gets its interval from `monotone_fit` instead, because real
curves are not logistic there.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum

import numpy as np

from csbench.analysis.locating import as_falling, is_in_tail, locate, turns_back
from csbench.analysis.logistic_fit import fit_crossing
from csbench.analysis.monotone_fit import weigh_evidence

#: The notes that tables give in the place of an estimate.
OUTSIDE = "outside the grid"
NOT_MONOTONE = "not monotone"

RESAMPLES = 400

#: More trials than this are resampled in this many bundles of whole trials, which bounds the memory.
BUNDLES = 100

#: Data are taken to come from a search if the most trials at any x are `_UNEVEN_RATIO` times the fewest.
#: A grid has about equally many everywhere, even if a few of its solves were skipped.
_UNEVEN_RATIO = 3

#: A search stops at the first interval that is narrow enough, which favours those that are narrow by chance.
#: Its intervals are widened by this factor to make up for that.
_STOPPING_FACTOR = 1.2

#: Places further from the window's centre than this many widths have almost no weight, and are left out.
_WINDOW_REACH = 4

#: The evidence at which a 95% interval in a tail ends. The exact value runs from 1.96, if one place decides
#: alone, down to 1.51 on a very fine grid (Banerjee and Wellner 2001). This is near the cautious end.
_TAIL_Z = 1.9


class Side(Enum):
    """On which side of the grid a crossing lies that is not inside it."""

    BELOW = "below"
    ABOVE = "above"


@dataclass(frozen=True)
class Crossing:
    """Where a success rate crosses a level.

    Attributes
    ----------
    estimate, low, high
        The place with its 95% interval, or None if it was not found. An open end is 0 or infinity.
    side, grid_edge
        If the rates never cross the level: on which side of the grid they would, and the last place there.
    is_monotone
        False if the rates surely cross the level in the wrong direction, so that there is no one crossing.
    """

    estimate: float | None = None
    low: float | None = None
    high: float | None = None
    side: Side | None = None
    grid_edge: float | None = None
    is_monotone: bool = True

    @property
    def position(self) -> float:
        """The estimate, or plus or minus infinity outside the grid. It serves to order monotone curves."""
        if self.estimate is not None:
            return self.estimate
        return math.inf if self.side is Side.ABOVE else -math.inf

    @property
    def note(self) -> str:
        """Why there is no estimate, for readers. It is empty if there is one."""
        if not self.is_monotone:
            return NOT_MONOTONE
        return OUTSIDE if self.side else ""

    @property
    def side_text(self) -> str:
        """The side for readers, as in "below 4". It is empty inside the grid."""
        return f"{self.side.value} {self.grid_edge:g}" if self.side else ""


@dataclass(frozen=True)
class _Window:
    """The part of a curve to which the logistic curve is fitted.

    Attributes
    ----------
    centre, width
        The mean and the standard deviation of the Gaussian weights.
    known_ends
        Values of x that the final interval must contain.
    """

    centre: float
    width: float
    known_ends: tuple[float, ...] = ()


def find_crossing(
    x: np.ndarray,
    successes: np.ndarray,
    solves: np.ndarray,
    level: float,
    rising: bool,
    resamples: int = RESAMPLES,
) -> Crossing:
    """Find where the success rate crosses `level` along the ascending places `x`.

    `successes` and `solves` are counts, with one row per place and one column per trial or bundle of trials.
    `rising` says whether the rate should rise along x, as it does along m, or fall, as it does along k.
    """
    from scipy.optimize import isotonic_regression

    tried_places = solves.any(axis=1)
    tried = np.ix_(tried_places, solves.any(axis=0))
    x = x[tried_places]
    successes = successes[tried]
    solves = solves[tried]

    totals = solves.sum(axis=1)
    rates = successes.sum(axis=1) / totals
    is_uneven = len(x) > 1 and totals.max() > _UNEVEN_RATIO * totals.min()
    falling_counts = as_falling(successes.sum(axis=1), totals, level, rising)
    if is_uneven and turns_back(*falling_counts):
        return Crossing(is_monotone=False)

    monotone_rates = isotonic_regression(rates, weights=totals, increasing=rising).x
    reaches_level = monotone_rates >= level - 1e-12
    places_before = int(np.count_nonzero(reaches_level != rising))
    if places_before == 0:
        return Crossing(side=Side.BELOW, grid_edge=float(x[0]))
    if places_before == len(x):
        return Crossing(side=Side.ABOVE, grid_edge=float(x[-1]))
    left = x[places_before - 1]
    right = x[places_before]

    if is_uneven:
        # Rates from a trial or two say nothing one by one, so a curve through them all places the window.
        location = locate(x, *falling_counts)
        window = _Window(
            location.centre, max(right - left, 3 * location.scale), (location.low, location.high)
        )
    else:
        window = _window_on_grid(x, monotone_rates, totals, left, right)
    near = np.abs(x - window.centre) < _WINDOW_REACH * window.width
    scaled_x = (x[near] - window.centre) / window.width
    refits = 0 if is_in_tail(level) else resamples
    scaled_fit = fit_crossing(scaled_x, successes[near], solves[near], level, rising, refits)
    fitted, *fitted_ends = window.centre + window.width * scaled_fit
    ends = [*window.known_ends, *fitted_ends]

    shows_slope = np.count_nonzero((rates[near] > 0) & (rates[near] < 1)) >= 2
    if is_in_tail(level):
        critical_z = _STOPPING_FACTOR * _TAIL_Z if is_uneven else _TAIL_Z
        fitted, ends = _bound_in_tail(x, *as_falling(successes, solves, level, rising), fitted, critical_z)

    if not shows_slope:  # The crossing may then be anywhere between its two neighbours.
        crossing = _covering(np.clip(fitted, left, right), [*ends, left, right])
    elif is_uneven and not is_in_tail(level):
        crossing = _covering(np.clip(fitted, x[0], x[-1]), ends, _STOPPING_FACTOR)
    else:
        crossing = _covering(np.clip(fitted, x[0], x[-1]), ends)
    return _with_open_ends(crossing, x)


def _bound_in_tail(
    x: np.ndarray, hits: np.ndarray, solves: np.ndarray, level: float, fitted: float, critical_z: float
) -> tuple[float, list[float]]:
    """Return the estimate and the ends of the interval for a falling rate, whatever the shape of its tail.

    The logistic curve's crossing, `fitted`, is the less noisy estimate. It is kept as far as the rates near
    the level agree with it, to within one standard error.
    """
    if solves.shape[1] == 1:  # One trial shows nothing of how trials differ.
        return fitted, [-math.inf, math.inf]
    evidence = weigh_evidence(x, hits, solves, level)
    estimate = float(np.clip(fitted, *evidence.bounds(1)))
    return estimate, list(evidence.bounds(critical_z))


def _window_on_grid(
    x: np.ndarray, monotone_rates: np.ndarray, totals: np.ndarray, left: float, right: float
) -> _Window:
    """Centre the window between the crossing's two neighbours, about as wide as the curve's steep part."""
    steep_places = x[(monotone_rates > 0.2) & (monotone_rates < 0.8)]
    steep_width = np.ptp(steep_places) if len(steep_places) else 0
    # More trials narrow the window, so that a curve that is not logistic biases the fit less than chance.
    narrowing = np.clip((20 / np.median(totals)) ** 0.2, 0.4, 1)
    return _Window((left + right) / 2, narrowing * max(right - left, 0.6 * steep_width))


def _covering(estimate: float, ends: list[float], widening: float | None = None) -> Crossing:
    """Return the crossing whose interval just contains the estimate and all `ends`, widened by a factor."""
    low = min([estimate, *ends])
    high = max([estimate, *ends])
    if widening is not None:
        low = estimate + widening * (low - estimate)
        high = estimate + widening * (high - estimate)
    return Crossing(float(estimate), float(low), float(high))


def _with_open_ends(crossing: Crossing, x: np.ndarray) -> Crossing:
    """Open each end that lies more than one step past the grid, where the fitted curve knows nothing."""
    assert crossing.low is not None and crossing.high is not None
    step_below_grid = 2 * x[0] - x[1]
    step_above_grid = 2 * x[-1] - x[-2]
    low = 0.0 if crossing.low < step_below_grid else max(0.0, crossing.low)
    high = math.inf if crossing.high > step_above_grid else crossing.high
    return replace(crossing, low=low, high=high)
