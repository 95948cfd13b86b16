"""Bounding where a falling rate crosses a level, with no assumption on the curve but that it falls.

Real success curves are close to logistic in their middle, but not in their tails: a solver may miss a few
problems however easy they are. A logistic fit then puts the 90% point too far out, and is too sure of it.

This file tests at each place whether the rate there could equal the level, by the likelihood ratio of two
monotone fits (Banerjee and Wellner 2001). The interval holds the places that pass.
"""

import math
from dataclasses import dataclass

import numpy as np

#: The smooth curve between two neighbouring places is evaluated at this many points.
_POINTS_IN_GAP = 17


@dataclass(frozen=True)
class LevelEvidence:
    """How surely the rate at each place lies above or below a level.

    Attributes
    ----------
    x
        The places, in ascending order.
    z
        The evidence at each place, in standard errors. It is positive where the rate is above the level.
    """

    x: np.ndarray
    z: np.ndarray

    def bounds(self, critical_z: float) -> tuple[float, float]:
        """Return the ends of the range in which the evidence is weaker than `critical_z`.

        An end is infinite if no place on that side has such strong evidence.
        """
        return self._place_of(critical_z), self._place_of(-critical_z)

    def _place_of(self, z: float) -> float:
        """Interpolate where the evidence falls to `z`. A straight line would be biased on a coarse grid."""
        from scipy.interpolate import PchipInterpolator

        # The rate falls, so what is sure at one place is also sure at all places further from the crossing.
        strongest_to_the_right = np.maximum.accumulate(self.z[::-1])[::-1]
        strongest_to_the_left = np.minimum.accumulate(self.z)
        falling = np.where(self.z > 0, strongest_to_the_right, strongest_to_the_left)

        places_before = int(np.count_nonzero(falling > z))
        if places_before == 0:
            return -math.inf
        if places_before == len(self.x):
            return math.inf
        gap = np.linspace(self.x[places_before - 1], self.x[places_before], _POINTS_IN_GAP)
        z_in_gap = PchipInterpolator(self.x, falling)(gap)
        return float(np.interp(-z, -z_in_gap, gap))  # The signs make the curve rise, as `interp` needs.


def weigh_evidence(x: np.ndarray, hits: np.ndarray, solves: np.ndarray, level: float) -> LevelEvidence:
    """Test at each of the places `x` whether the rate of hits, which must not rise, equals `level`.

    The counts have one row per place and one column per trial. Every place must have a solve.
    """
    from scipy.special import xlogy

    totals = solves.sum(axis=1)
    hit_totals = hits.sum(axis=1).clip(0, totals)  # Hits may be fractions, whose sum has rounding errors.
    rates = hit_totals / totals

    def log_likelihood(fit: np.ndarray) -> np.ndarray:
        return (xlogy(hit_totals, fit) + xlogy(totals - hit_totals, 1 - fit)).sum(axis=-1)

    best_fit = _falling_fit(rates, totals)
    pinned_fits = np.array([_pinned_fit(rates, totals, place, level) for place in range(len(x))])
    deviances = np.maximum(0, 2 * (log_likelihood(best_fit) - log_likelihood(pinned_fits)))
    residuals = hits - rates[:, None] * solves
    deviances /= _variance_inflation(best_fit - pinned_fits, residuals)
    return LevelEvidence(x, np.sign(best_fit - level) * np.sqrt(deviances))


def _falling_fit(rates: np.ndarray, totals: np.ndarray) -> np.ndarray:
    """Return the most likely rates that never rise."""
    from scipy.optimize import isotonic_regression

    if len(rates) < 2:
        return rates
    return isotonic_regression(rates, weights=totals, increasing=False).x.clip(0, 1)


def _pinned_fit(rates: np.ndarray, totals: np.ndarray, place: int, level: float) -> np.ndarray:
    """Return the most likely rates that never rise, and that equal `level` at the index `place`."""
    before = _falling_fit(rates[:place], totals[:place])
    after = _falling_fit(rates[place + 1 :], totals[place + 1 :])
    return np.concatenate([np.maximum(before, level), [level], np.minimum(after, level)])


def _variance_inflation(weights: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Return for each test the factor by which shared luck raises its variance (Rao and Scott 1981).

    A test pools several places, with one row of `weights`. If a trial that misses at one of them tends to
    miss at the others too, they hold less evidence than independent solves would.
    """
    by_whole_trials = ((weights @ residuals) ** 2).sum(axis=1)
    if_independent = weights**2 @ (residuals**2).sum(axis=1)
    return np.maximum(1, by_whole_trials / np.maximum(if_independent, 1e-12))
