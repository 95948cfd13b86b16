"""Where a falling success rate crosses a level, from a few solves at unevenly spaced places."""

from dataclasses import dataclass

import numpy as np

from csbench.analysis.inference import wilson

#: The share of solves that may go against any curve, so that one stray outcome moves little.
_LAPSE = 0.002
_SCALES, _PLACES_PER_GAP = 24, 12

#: A rate is taken to lie on one side of a level once this many standard errors say so.
_SURE = 2.5


@dataclass(frozen=True)
class Location:
    """The crossing, with its 95% credible interval. The log-odds fall by one in each `scale`."""

    centre: float
    low: float
    high: float
    scale: float


def falling(
    hits: np.ndarray, solves: np.ndarray, level: float, rising: bool
) -> tuple[np.ndarray, np.ndarray, float]:
    """Counts and a level as taken here: a rising rate of hits is a falling rate of misses."""
    return (solves - hits, solves, 1 - level) if rising else (hits, solves, level)


def locate(x: np.ndarray, hits: np.ndarray, solves: np.ndarray, level: float) -> Location:
    """The posterior of a logistic curve, as in the adaptive method of Kontsevich and Tyler (1999).

    Its prior is flat in the crossing, a little past both ends of `x`, and in the log of the scale.
    """
    span = x[-1] - x[0]
    knots = np.r_[x[0] - span / 8, x, x[-1] + span / 8]
    edges = np.interp(np.arange(0, len(knots) - 1 + 1e-9, 1 / _PLACES_PER_GAP), range(len(knots)), knots)
    scales = np.geomspace(np.diff(x).min() / 8, span / 2, _SCALES)
    ahead = ((edges[1:] + edges[:-1])[:, None] / 2 - x) / scales[:, None, None]
    chance = _LAPSE + (1 - 2 * _LAPSE) * (1 + np.tanh((np.log(level / (1 - level)) + ahead) / 2)) / 2
    fit = np.log(chance) @ hits + np.log1p(-chance) @ (solves - hits)
    belief = np.exp(fit - fit.max()) * np.diff(edges)
    belief /= belief.sum()
    low, centre, high = np.interp([0.025, 0.5, 0.975], np.r_[0, belief.sum(axis=0).cumsum()], edges)
    return Location(centre, low, high, float(np.exp(belief.sum(axis=1) @ np.log(scales))))


def sides(hits: np.ndarray, solves: np.ndarray, level: float) -> np.ndarray:
    """For each rate, 1 if it is surely above the level, -1 if surely below, and otherwise 0."""
    low, high = np.array([wilson(h / n, n, _SURE) for h, n in zip(hits, solves, strict=True)]).T
    return (low > level).astype(int) - (high < level)


def turns_back(hits: np.ndarray, solves: np.ndarray, level: float) -> bool:
    """Whether a rate that should fall is surely below the level at one place, and above it at a later one."""
    side = sides(hits, solves, level)
    return bool(np.any((np.minimum.accumulate(side) < 0) & (side > 0)))
