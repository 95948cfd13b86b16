"""Fitting a logistic curve to success counts near a crossing, and bootstrapping where it crosses a level.

The curve's log-odds are `intercept + slope * t`. The caller scales the places t so that the crossing is
near 0. Each place is weighted by exp(-t^2 / 2), because real success curves are logistic only near their
middle. Many curves are fitted at once, one per row, so that hundreds of refits take a few array operations.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from csbench.analysis.inference import NORMAL_QUANTILE, student_t

_MAX_NEWTON_STEPS = 30
_STEP_TOLERANCE = 1e-2

#: A fitted slope that is flatter than this, or has the wrong sign, is replaced by it.
_SMALLEST_SLOPE = 1e-3

#: Log-odds are cut to this size, so that no probability is exactly 0 or 1.
_LARGEST_LOG_ODDS = 30


class _LogisticCurves(NamedTuple):
    """The parameters of several curves, each as a column with one row per curve."""

    intercept: np.ndarray
    slope: np.ndarray

    def probability(self, t: np.ndarray) -> np.ndarray:
        log_odds = np.clip(self.intercept + self.slope * t, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
        return 1 / (1 + np.exp(-log_odds))

    def crossings(self, level: float, rising: bool) -> np.ndarray:
        """Return the t at which each curve has the probability `level`."""
        sign = 1 if rising else -1
        slope = sign * np.maximum(sign * self.slope, _SMALLEST_SLOPE)
        return ((np.log(level / (1 - level)) - self.intercept) / slope).ravel()


def fit_crossing(
    t: np.ndarray, successes: np.ndarray, solves: np.ndarray, level: float, rising: bool, resamples: int
) -> np.ndarray:
    """Return the fitted crossing, followed by the ends of two intervals, of which the caller takes the union.

    The counts have one row per place and one column per trial. The first interval is a bootstrap of whole
    trials, since the places of one trial share their luck. It sees no chance at all where the trials happened
    to agree, so the second is a parametric bootstrap, which draws new counts from the fitted curve.
    """
    trials = solves.shape[1]
    totals = solves.sum(axis=1)
    flat = _LogisticCurves(np.zeros((1, 1)), np.zeros((1, 1)))
    curve = _fit_curves(t, successes.sum(axis=1)[None], totals, start=flat)
    estimate = curve.crossings(level, rising)
    if not resamples:
        return estimate
    if trials == 1:  # One trial shows nothing of how trials differ.
        return np.r_[estimate, -np.inf, np.inf]

    multiplicities = _resampled_trials(trials, resamples)
    simulated = np.random.default_rng(0).binomial(totals, curve.probability(t), (resamples, len(t)))
    all_successes = np.vstack([multiplicities @ successes.T, simulated])
    all_solves = np.vstack([multiplicities @ solves.T, np.tile(totals, (resamples, 1))])
    refits = _fit_curves(t, all_successes, all_solves, start=curve).crossings(level, rising)
    resampled, parametric = np.quantile(refits.reshape(2, -1), [0.025, 0.5, 0.975], axis=1).T

    low, median, high = resampled
    stretch = _small_sample_stretch(t, solves)
    resampled_ends = median + stretch * (np.array([low, high]) - median)
    return np.r_[estimate, resampled_ends, parametric[0], parametric[-1]]


def _weights(t: np.ndarray) -> np.ndarray:
    return np.exp(-t * t / 2)


@lru_cache(maxsize=8)
def _resampled_trials(trials: int, resamples: int) -> np.ndarray:
    """Return how often each resample holds each trial. A fixed seed makes the intervals repeatable."""
    rng = np.random.default_rng(1)
    return rng.multinomial(trials, np.full(trials, 1 / trials), resamples).astype(float)


def _small_sample_stretch(t: np.ndarray, solves: np.ndarray) -> float:
    """Return the factor by which a percentile interval of resampled trials must be widened.

    A few trials hide part of their own spread (Hesterberg 2015), and trials of unequal weight count as fewer
    (Kish 1965).
    """
    trial_weights = _weights(t) @ solves
    effective_trials = max(2, round(trial_weights.sum() ** 2 / (trial_weights @ trial_weights)))
    return np.sqrt(effective_trials / (effective_trials - 1)) * student_t(effective_trials) / NORMAL_QUANTILE


def _fit_curves(
    t: np.ndarray, successes: np.ndarray, solves: np.ndarray, start: _LogisticCurves
) -> _LogisticCurves:
    """Fit one curve to each row of counts, by Newton's method on the weighted likelihood.

    Firth's (1993) penalty keeps the slope finite when the rates jump from all to nothing.
    """
    weights = _weights(t)
    powers = np.stack([np.ones_like(t), t, t * t], axis=1)
    shape = (len(successes), 1)
    curves = _LogisticCurves(np.full(shape, start.intercept), np.full(shape, start.slope))
    for _ in range(_MAX_NEWTON_STEPS):
        p = curves.probability(t)

        # The Fisher information of each curve is the 2 x 2 matrix [[s0, s1], [s1, s2]].
        information = weights * solves * p * (1 - p) + 1e-12
        s0, s1, s2 = (information @ powers).T[:, :, None]
        determinant = s0 * s2 - s1 * s1

        # Firth's penalty adds leverage * (1/2 - p) to each residual. The gradient is then [g0, g1].
        leverage = information * (s2 - 2 * s1 * t + s0 * t * t) / determinant
        residuals = weights * (successes - solves * p + leverage * (0.5 - p))
        g0, g1 = (residuals @ powers[:, :2]).T[:, :, None]

        intercept_step = (s2 * g0 - s1 * g1) / determinant
        slope_step = (s0 * g1 - s1 * g0) / determinant
        step_size = np.maximum(np.abs(intercept_step), np.abs(slope_step))
        damping = np.maximum(1, step_size)
        curves = _LogisticCurves(
            curves.intercept + intercept_step / damping, curves.slope + slope_step / damping
        )
        if step_size.max() < _STEP_TOLERANCE:
            break
    return curves
