"""Confidence intervals and significance tests on plain numbers. All intervals are 95% intervals.

docs/statistics.md says how well each of them did in simulations with a known truth.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

#: The significance level of every test, and the share of the time in which an interval may miss.
ALPHA = 0.05

#: The 97.5% quantile of the standard normal distribution.
NORMAL_QUANTILE = 1.959963984540054


class StatisticValue(NamedTuple):
    """A statistic with the two ends of its confidence interval, or a median with its quartiles.

    Each of the three is None if the solves do not determine it.
    """

    value: float | None = None
    low: float | None = None
    high: float | None = None

    def as_columns(self, name: str) -> dict[str, float | None]:
        """Return the three columns of an exported table."""
        return {name: self.value, f"{name}_low": self.low, f"{name}_high": self.high}


def student_t(samples: int) -> float:
    """Return the quantile that replaces the normal one if the variance is estimated from so many samples."""
    from scipy.special import stdtrit

    return float(stdtrit(samples - 1, 1 - ALPHA / 2))


def wilson_interval(rate: float, trials: float, z: float = NORMAL_QUANTILE) -> tuple[float, float]:
    """Return the score interval of a proportion (Wilson 1927).

    Unlike the usual "rate plus or minus two standard errors", it has a width at rates of 0 and 1, which are
    the most common ones in compressed sensing.
    """
    shrinkage = z * z / trials
    centre = rate + shrinkage / 2
    half_width = math.sqrt(shrinkage * rate * (1 - rate) + shrinkage * shrinkage / 4)
    low = 0.0 if rate == 0 else (centre - half_width) / (1 + shrinkage)
    high = 1.0 if rate == 1 else (centre + half_width) / (1 + shrinkage)
    return low, high


def clustered_interval(rate: float, solves: int, trials: int, squares: float) -> tuple[float, float]:
    """Return the interval of a rate over several settings, whose solves depend on each other within a trial.

    `squares` is the sum over the trials of (successes - rate * solves)^2, which gives the variance that
    resampling whole trials would. Wilson's interval is then taken at the number of independent solves that
    would have this variance (Korn and Graubard 1998).
    """
    if trials in (1, solves) or rate in (0, 1):
        return wilson_interval(rate, solves)
    # The added half keeps trials that happen to agree from giving an interval without width.
    variance = (squares * trials / (trials - 1) + 0.5) / solves**2
    effective_solves = rate * (1 - rate) / variance
    return wilson_interval(rate, effective_solves, student_t(trials))


def mean_interval(
    count: int, mean: float, variance: float, smallest: float, largest: float
) -> tuple[float, float]:
    """Return the interval of the mean of two or more values, from their own variance and their extremes.

    It is the union of two intervals. Student's suits values that are roughly normal. Gaffke's suits values
    that a few outliers dominate, such as the errors of a solver that is mostly exact and sometimes misses.
    """
    if largest - smallest <= 1e-12 * abs(mean):
        return mean, mean
    ends = [
        *_student_interval(count, mean, variance, on_log_scale=smallest >= 0),
        *_gaffke_interval(count, mean, variance, smallest, largest),
    ]
    return min(ends), max(ends)


def _student_interval(count: int, mean: float, variance: float, on_log_scale: bool) -> tuple[float, float]:
    """Return Student's interval of a mean. On the log scale, that of positive values stays positive."""
    half_width = student_t(count) * math.sqrt(variance / (count - 1))
    if on_log_scale:
        return mean * math.exp(-half_width / mean), mean * math.exp(half_width / mean)
    return mean - half_width, mean + half_width


def _gaffke_interval(
    count: int, mean: float, variance: float, smallest: float, largest: float
) -> list[float]:
    """Return both ends of Gaffke's (2005) interval of a mean.

    For each end, one more value is added at that extreme, and all values are reweighted at random. A beta
    distribution with the same two moments stands in for the reweighted mean. If the values are of only two
    kinds this is exact, and gives Clopper and Pearson's interval.
    """
    from scipy.special import betaincinv

    width = largest - smallest
    scaled_mean = (mean - smallest) / width
    scaled_variance = variance / width / width
    ends = []
    for extreme, quantile in ((0, ALPHA / 2), (1, 1 - ALPHA / 2)):
        new_mean = (count * scaled_mean + extreme) / (count + 1)
        new_variance = count * (scaled_variance + (scaled_mean - extreme) ** 2 / (count + 1)) / (count + 1)
        concentration = new_mean * (1 - new_mean) * (count + 2) / new_variance - 1
        scaled_end = betaincinv(concentration * new_mean, concentration * (1 - new_mean), quantile)
        ends.append(smallest + width * float(scaled_end))
    return ends


@cache
def median_rank(count: int) -> int:
    """Return the r for which the r-th smallest and the r-th largest value are an interval of the median.

    This inverts the sign test, and so holds for any distribution. It is 0 if there are too few values.
    """
    return bisect_left(range(count // 2), True, key=lambda below: sign_test(below, count - below) >= ALPHA)


def sign_test(wins: int, losses: int) -> float:
    """Return the exact two-sided p-value of so uneven a split, if wins and losses are equally likely.

    On paired successes, with the ties left out, this is McNemar's exact test.
    """
    from scipy.special import betainc

    if wins == losses:
        return 1.0
    one_tail = float(betainc(max(wins, losses), min(wins, losses) + 1, 0.5))
    return min(1.0, 2 * one_tail)


def trials_needed(tests: int = 1) -> int:
    """Return the fewest trials with which winning all of them is significant, as one of so many tests."""
    return math.floor(math.log2(tests / ALPHA)) + 2


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's method, which limits the chance of any false finding to ALPHA."""
    adjusted = [1.0] * len(p_values)
    largest_so_far = 0.0
    ascending = sorted(range(len(p_values)), key=lambda index: p_values[index])
    for rank, index in enumerate(ascending):
        remaining_tests = len(p_values) - rank
        largest_so_far = max(largest_so_far, remaining_tests * p_values[index])
        adjusted[index] = min(1.0, largest_so_far)
    return adjusted


def fit_slope(x: Sequence[float], y: Sequence[float]) -> tuple[float, float | None]:
    """Return the least-squares slope of y against x, and the half-width of Student's interval for it.

    The half-width is None if there are fewer than three points.
    """
    from statistics import linear_regression, pvariance

    slope, intercept = linear_regression(x, y)
    count = len(x)
    if count < 3:
        return slope, None
    residuals = [y_i - intercept - slope * x_i for x_i, y_i in zip(x, y, strict=True)]
    residual_variance = sum(residual**2 for residual in residuals) / (count - 2)
    standard_error = math.sqrt(residual_variance / (count * pvariance(x)))
    return slope, student_t(count - 1) * standard_error  # A line has one degree of freedom less than a mean.
