"""Estimate means, rates and their differences, each with a 95% confidence interval.

Every function takes an array with one value for each trial.
"""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from csbench.analysis.inference import ALPHA, student_t, wilson_interval

#: `math.exp` overflows a little above this.
_MAX_EXPONENT = 700.0


@dataclass(frozen=True)
class IntervalEstimate:
    """An estimate with its 95% confidence interval.

    Attributes
    ----------
    value
        The estimate.
    low, high
        The ends of the interval. An end that the data do not limit is infinite.
    """

    value: float
    low: float = -math.inf
    high: float = math.inf


def mean(values: np.ndarray) -> IntervalEstimate:
    """Estimate the mean, with Student's interval. A single value leaves the interval unbounded."""
    average = float(values.mean())
    count = len(values)
    if count < 2:
        return IntervalEstimate(average)
    half_width = student_t(count) * float(values.std(ddof=1)) / math.sqrt(count)
    return IntervalEstimate(average, average - half_width, average + half_width)


def geometric_mean(ratios: np.ndarray) -> IntervalEstimate:
    """Estimate the geometric mean of positive ratios, from the mean of their logarithms."""
    log_mean = mean(np.log(ratios))
    return IntervalEstimate(_safe_exp(log_mean.value), _safe_exp(log_mean.low), _safe_exp(log_mean.high))


def rate(successes: np.ndarray) -> IntervalEstimate:
    """Estimate a success rate, with Wilson's interval."""
    success_rate = float(successes.mean())
    low, high = wilson_interval(success_rate, len(successes))
    return IntervalEstimate(success_rate, low, high)


def paired_gain(differences: np.ndarray, setting_count: int) -> IntervalEstimate:
    """Estimate the difference between the success rates of two solvers that solved the same problems.

    A trial has one problem at each setting, and `differences` holds each trial's mean difference. Two
    solvers that happen to agree everywhere would get an interval without width. So two trials are added for
    the interval: one that is won by a single problem, and one that is lost by a single problem.
    """
    gain = float(differences.mean())
    single_problem = 1 / setting_count
    padded = mean(np.append(differences, [single_problem, -single_problem]))
    # The added trials pull the interval towards zero, but it must still hold the estimate.
    low = min(padded.low, gain)
    high = max(padded.high, gain)
    return IntervalEstimate(gain, max(-1.0, low), min(1.0, high))


def rate_difference(
    successes: np.ndarray, published_rate: float, published_trials: int, comparison_count: int = 1
) -> IntervalEstimate:
    """Estimate our success rate minus a published one, allowing for the sampling error of both.

    This is Newcombe's combination of two Wilson intervals. Bonferroni's correction widens it, so that
    `comparison_count` such intervals hold all at once.
    """
    z = NormalDist().inv_cdf(1 - ALPHA / (2 * comparison_count))
    our_rate = float(successes.mean())
    our_low, our_high = wilson_interval(our_rate, len(successes), z)
    published_low, published_high = wilson_interval(published_rate, published_trials, z)
    difference = our_rate - published_rate
    margin_below = math.hypot(our_rate - our_low, published_high - published_rate)
    margin_above = math.hypot(our_high - our_rate, published_rate - published_low)
    return IntervalEstimate(difference, difference - margin_below, difference + margin_above)


def _safe_exp(exponent: float) -> float:
    return math.exp(min(exponent, _MAX_EXPONENT))
