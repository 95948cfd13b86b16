"""Intervals and tests. All intervals are 95% intervals."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cache

ALPHA = 0.05
Z = 1.959963984540054


def student(samples: int) -> float:
    """What takes the place of Z when the variance comes from this many samples."""
    from scipy.special import stdtrit

    return float(stdtrit(samples - 1, 1 - ALPHA / 2))


def wilson(rate: float, trials: float, z: float = Z) -> tuple[float, float]:
    """The score interval of a proportion (Wilson 1927)."""
    pull = z * z / trials
    half = math.sqrt(pull * rate * (1 - rate) + pull * pull / 4)
    low, high = ((rate + pull / 2 + sign * half) / (1 + pull) for sign in (-1, 1))
    return 0.0 if rate == 0 else low, 1.0 if rate == 1 else high


def clustered(rate: float, solves: int, trials: int, squares: float) -> tuple[float, float]:
    """The interval of a rate over several settings, whose solves depend on each other within a trial.

    `squares` sums (successes - rate * solves)^2 over the trials, which gives the variance that resampling
    whole trials would. Wilson's interval is then taken at the number of independent solves with that
    variance (Korn and Graubard 1998). Half a square is added, so that trials that happen to agree do not
    give an interval without width.
    """
    if trials in (1, solves) or rate in (0, 1):
        return wilson(rate, solves)
    variance = (squares * trials / (trials - 1) + 0.5) / solves**2
    return wilson(rate, rate * (1 - rate) / variance, student(trials))


def mean_interval(count: int, mean: float, variance: float, least: float, most: float) -> tuple[float, float]:
    """The interval of a mean of two or more values, given their own variance and their extremes.

    It is the union of two. Student's, on the logarithm of the mean if no value is negative, suits values
    that are roughly normal. Gaffke's (2005) suits those that a few outliers dominate: each end reweights
    the values at random, with one more at that extreme. A beta distribution with the same two moments
    stands in for the reweighting, so that values of two kinds get Clopper and Pearson's interval.
    """
    from scipy.special import betaincinv

    width = most - least
    if width <= 1e-12 * abs(mean):
        return mean, mean
    half = student(count) * math.sqrt(variance / (count - 1))
    ends = [mean - half, mean + half] if least < 0 else [mean * math.exp(s * half / mean) for s in (-1, 1)]
    centre, spread = (mean - least) / width, variance / width / width
    for extreme, level in ((0, ALPHA / 2), (1, 1 - ALPHA / 2)):
        moved = (count * centre + extreme) / (count + 1)
        scatter = count * (spread + (centre - extreme) ** 2 / (count + 1)) / (count + 1)
        size = moved * (1 - moved) * (count + 2) / scatter - 1
        ends.append(least + width * float(betaincinv(size * moved, size * (1 - moved), level)))
    return min(ends), max(ends)


@cache
def median_rank(count: int) -> int:
    """The r for which the r-th smallest and r-th largest of so many values enclose the median; 0 if none."""
    return bisect_left(range(count // 2), True, key=lambda r: mcnemar(r, count - r) >= ALPHA)


def trials_needed(tests: int = 1) -> int:
    """With fewer, even winning every trial is not significant as one of so many tests."""
    return math.floor(math.log2(tests / ALPHA)) + 2


def mcnemar(wins: int, losses: int) -> float:
    """The exact two-sided p-value of so uneven a split, if wins and losses are equally likely."""
    from scipy.special import betainc

    if wins == losses:
        return 1.0
    return min(1.0, 2 * float(betainc(max(wins, losses), min(wins, losses) + 1, 0.5)))


def holm(p_values: Sequence[float]) -> list[float]:
    """P-values adjusted so that the chance of any false finding among them is at most the level."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[index] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[index]))
    return adjusted


def slope(x: Sequence[float], y: Sequence[float]) -> tuple[float, float | None]:
    """The least-squares slope of y against x, and the half-width of its interval if there are 3 points."""
    from statistics import linear_regression, pvariance

    fitted, intercept = linear_regression(x, y)
    if len(x) < 3:
        return fitted, None
    scatter = sum((b - intercept - fitted * a) ** 2 for a, b in zip(x, y, strict=True)) / (len(x) - 2)
    return fitted, student(len(x) - 1) * math.sqrt(scatter / (len(x) * pvariance(x)))
