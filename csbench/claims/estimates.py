"""Estimates with 95% intervals, from one value per trial."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from csbench.analysis.inference import ALPHA, student, wilson


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float = -math.inf
    high: float = math.inf


def mean(values: np.ndarray) -> Estimate:
    """The mean with Student's interval, which one value leaves unbounded."""
    centre = float(values.mean())
    if len(values) < 2:
        return Estimate(centre)
    half = student(len(values)) * float(values.std(ddof=1)) / math.sqrt(len(values))
    return Estimate(centre, centre - half, centre + half)


def geometric_mean(ratios: np.ndarray) -> Estimate:
    logs = mean(np.log(ratios))
    return Estimate(*(math.exp(min(end, 700.0)) for end in (logs.value, logs.low, logs.high)))


def rate(successes: np.ndarray) -> Estimate:
    share = float(successes.mean())
    return Estimate(share, *wilson(share, len(successes)))


def paired_gain(differences: np.ndarray, settings: int) -> Estimate:
    """The difference of two success rates, from each trial's mean difference over `settings` problems.

    Two trials are added, one won and one lost by a single problem, so that solvers that happen to agree
    do not give an interval without width.
    """
    padded, gain = mean(np.append(differences, [1 / settings, -1 / settings])), float(differences.mean())
    return Estimate(gain, max(-1.0, min(padded.low, gain)), min(1.0, max(padded.high, gain)))


def rate_difference(ours: np.ndarray, theirs: float, trials: int, among: int = 1) -> Estimate:
    """Our success rate less one published from `trials` runs, with the sampling error of both.

    This is Newcombe's combination of two Wilson intervals, widened to hold `among` several at once.
    """
    z, share = NormalDist().inv_cdf(1 - ALPHA / (2 * among)), float(ours.mean())
    (our_low, our_high), (their_low, their_high) = wilson(share, len(ours), z), wilson(theirs, trials, z)
    gap = share - theirs
    below = math.hypot(share - our_low, their_high - theirs)
    above = math.hypot(our_high - share, theirs - their_low)
    return Estimate(gap, gap - below, gap + above)
