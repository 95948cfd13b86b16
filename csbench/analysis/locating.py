"""Locating where a falling success rate crosses a level, from a few solves at unevenly spaced places.

A search tries most places only once or twice, so no single rate there says much. A Bayesian fit of one
logistic curve uses all of them together. The search asks it where to look next, and the final estimate asks
it where to fit more closely.
"""

from dataclasses import dataclass

import numpy as np

from csbench.analysis.inference import wilson_interval

#: The model lets this share of solves have the wrong outcome at any x, so that one outlier counts little.
_LAPSE_RATE = 0.002

#: The posterior is computed on a grid of so many scales, and so many centres between two neighbouring places.
_SCALES = 24
_CENTRES_PER_GAP = 12

#: A rate is taken to lie on one side of a level once this many standard errors say so.
_SURE_Z = 2.5

#: Between these success rates, a curve is taken to be close to logistic. Beyond them lie its tails.
_MIDDLE_LEVELS = (0.4, 0.6)


@dataclass(frozen=True)
class Location:
    """The fitted place of a crossing.

    Attributes
    ----------
    centre, low, high
        The posterior median of the crossing, and its 95% credible interval.
    scale
        The distance over which the log-odds of success fall by one.
    """

    centre: float
    low: float
    high: float
    scale: float


def is_in_tail(level: float) -> bool:
    """Return whether a success rate lies so far from one half that a logistic fit cannot be trusted there."""
    lowest, highest = _MIDDLE_LEVELS
    return not lowest <= level <= highest


def as_falling(
    successes: np.ndarray, solves: np.ndarray, level: float, rising: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """Restate counts and a level for this file: a rising rate of successes is a falling rate of misses."""
    if rising:
        return solves - successes, solves, 1 - level
    return successes, solves, level


def locate(x: np.ndarray, successes: np.ndarray, solves: np.ndarray, level: float) -> Location:
    """Fit a falling logistic curve as in the adaptive method of Kontsevich and Tyler (1999).

    The prior is flat in the crossing, up to a little past both ends of `x`, and in the log of the scale.
    """
    edges = _centre_bin_edges(x)
    centres = (edges[1:] + edges[:-1]) / 2
    scales = np.geomspace(np.diff(x).min() / 8, (x[-1] - x[0]) / 2, _SCALES)

    # The axes of these arrays are the scale, the centre and the place.
    log_odds = np.log(level / (1 - level)) + (centres[:, None] - x) / scales[:, None, None]
    # (1 + tanh(z / 2)) / 2 is the logistic function, in a form that cannot overflow.
    chance = _LAPSE_RATE + (1 - 2 * _LAPSE_RATE) * (1 + np.tanh(log_odds / 2)) / 2
    log_likelihood = np.log(chance) @ successes + np.log1p(-chance) @ (solves - successes)

    posterior = np.exp(log_likelihood - log_likelihood.max()) * np.diff(edges)
    posterior /= posterior.sum()
    cumulative = np.r_[0, posterior.sum(axis=0).cumsum()]
    low, centre, high = np.interp([0.025, 0.5, 0.975], cumulative, edges)
    mean_log_scale = posterior.sum(axis=1) @ np.log(scales)
    return Location(centre, low, high, float(np.exp(mean_log_scale)))


def _centre_bin_edges(x: np.ndarray) -> np.ndarray:
    """Divide each gap between places, and a margin at both ends, into equally many bins."""
    margin = (x[-1] - x[0]) / 8
    knots = np.r_[x[0] - margin, x, x[-1] + margin]
    fractional_indices = np.arange(0, len(knots) - 1 + 1e-9, 1 / _CENTRES_PER_GAP)
    return np.interp(fractional_indices, range(len(knots)), knots)


def sure_sides(successes: np.ndarray, solves: np.ndarray, level: float) -> np.ndarray:
    """Return for each rate 1 if it is surely above the level, -1 if it is surely below, and otherwise 0."""
    if is_in_tail(level):
        return _sure_sides_in_tail(successes, solves, level)
    intervals = [
        wilson_interval(count / total, total, _SURE_Z) for count, total in zip(successes, solves, strict=True)
    ]
    low, high = np.array(intervals).T
    return (low > level).astype(int) - (high < level)


def _sure_sides_in_tail(successes: np.ndarray, solves: np.ndarray, level: float) -> np.ndarray:
    """Use exact binomial chances. By Wilson's interval, a single miss would prove a rate to be under 90%."""
    from scipy.special import betainc, ndtr

    def is_too_few(count: np.ndarray, rate: float) -> np.ndarray:
        others = np.maximum(solves - count, 1e-9)  # The beta function needs positive arguments.
        chance_of_so_few = betainc(others, count + 1, 1 - rate)
        return chance_of_so_few < ndtr(-_SURE_Z)

    is_above = is_too_few(solves - successes, 1 - level)
    return is_above.astype(int) - is_too_few(successes, level)


def turns_back(successes: np.ndarray, solves: np.ndarray, level: float) -> bool:
    """Return whether a rate that should fall is surely below the level, and surely above it further on."""
    sides = sure_sides(successes, solves, level)
    has_been_below = np.minimum.accumulate(sides) < 0
    return bool(np.any(has_been_below & (sides > 0)))
