"""The two halves of an iteration of vector AMP, each with its share of the learning.

Each half is given an estimate of x and the variance of its error, and hands on what it adds to that.
"""

import math

import numpy as np

from csbench_plugins._compiled import kernel
from csbench_plugins.solvers._elementary import exp2_in_place
from csbench_plugins.solvers._scalars import abs2

#: Variances stay above this, where the data have unit power.
_LEAST_VARIANCE = 1e-26
#: The misfits may have this many times the power that the variances predict.
_LEEWAY = 2.0
_LOG2_E = math.log2(math.e)


@kernel
def _checked(fit: np.ndarray, z: np.ndarray, gains: np.ndarray, variance: float, noise: float) -> float:
    """The variance, raised if the misfits are far larger than it allows: overconfident messages diverge."""
    excess = 0.0
    for i in range(len(z)):
        excess += abs2(z[i] - fit[i]) / (variance + noise * gains[i])
    return variance * max(1.0, excess / (_LEEWAY * len(z)))


@kernel
def _learn_noise(
    fit: np.ndarray, z: np.ndarray, gains: np.ndarray, variance: float, noise: float, spare: int, lost: float
) -> float:
    """A step towards the noise variance under which the misfits z - fit are likeliest.

    Misfit i has the variance `variance + noise * gains[i]`. The `spare` measurements outside the range of
    A are pure noise, of energy `lost`.
    """
    seen, expected = lost / noise**2, spare / noise
    for i in range(len(z)):
        precision = 1 / (variance + noise * gains[i])
        seen += abs2(z[i] - fit[i]) * gains[i] * precision * precision
        expected += gains[i] * precision
    return max(noise * math.sqrt(seen / expected), _LEAST_VARIANCE)


@kernel
def correct(
    correction: np.ndarray,
    fit: np.ndarray,
    z: np.ndarray,
    gains: np.ndarray,
    variance: float,
    noise: float,
    n: int,
    spare: int,
    lost: float,
) -> tuple[float, float, float]:
    """The linear half: sets `correction` so that estimate + V^H correction is the next message.

    `fit` is V estimate. Returns that message's variance, the estimate's checked variance and the noise's
    learnt one. A noise variance of zero is not learnt.
    """
    variance = _checked(fit, z, gains, variance, noise)
    if noise:
        noise = _learn_noise(fit, z, gains, variance, noise, spare, lost)
    trusted, doubted = 0.0, float(n - len(z))
    for i in range(len(z)):
        precision = 1 / (variance + noise * gains[i])
        correction[i] = variance * precision * (z[i] - fit[i])
        trusted += variance * precision
        doubted += noise * gains[i] * precision
    for i in range(len(z)):
        correction[i] *= n / trusted
    return max(variance * doubted / trusted, _LEAST_VARIANCE), variance, noise


@kernel
def denoise(
    x: np.ndarray,
    estimate: np.ndarray,
    shift: np.ndarray,
    variance: float,
    rate: float,
    power: float,
    freedom: float,
    damping: float,
) -> tuple[float, float, float, float]:
    """The prior's half: x becomes the posterior mean given estimate + shift, and estimate the next message.

    An entry is nonzero with probability `rate`, and then normal of variance `power`; `freedom` is 1/2 for
    real entries and 1 for complex. Returns the message's variance, EM's new rate and power, and the
    relative change of x.
    """
    n, shrink = len(x), power / (power + variance)
    odds, steepness = (1 - rate) / rate * (1 + power / variance) ** freedom, freedom * shrink / variance
    against = np.empty(n)
    for j in range(n):
        exponent = _LOG2_E * steepness * abs2(estimate[j] + shift[j])
        against[j] = -exponent if exponent < 200.0 else -200.0
    exp2_in_place(against, odds)  # Now the posterior odds that each entry is zero.
    count = energy = doubt = moved = length = 0.0
    for j in range(n):
        chance, mean = 1 / (1 + against[j]), shrink * (estimate[j] + shift[j])
        count += chance
        energy += chance * abs2(mean)
        doubt += against[j] * chance * chance * abs2(mean)
        moved += abs2(chance * mean - x[j])
        x[j] = chance * mean
        length += abs2(x[j])
    slope = min(max((count * shrink + doubt / variance) / n, 1e-9), 0.99)
    share = damping / (1 - slope)
    for j in range(n):
        estimate[j] = (1 - damping) * estimate[j] + share * (x[j] - slope * (estimate[j] + shift[j]))
    power = max(energy / count + shrink * variance, _LEAST_VARIANCE)
    variance = max(variance * slope / (1 - slope), _LEAST_VARIANCE)
    return variance, count / n, power, math.sqrt(moved / max(length, 1e-300))
