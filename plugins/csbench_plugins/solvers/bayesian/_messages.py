"""The steps of an iteration of vector AMP, in the order in which it takes them.

A message is an estimate of x with the variance of its error. The misfits are z - V estimate, and misfit i has
the variance `variance + noise * gains[i]`.
"""

import math

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._elementary import exp2_in_place

#: Variances stay above this, where the data have unit power.
_LEAST_VARIANCE = 1e-26
#: The misfits may have this many times the power that the variances predict.
_LEEWAY = 2.0
_LOG2_E = math.log2(math.e)


@kernel
def believable(misfits: np.ndarray, gains: np.ndarray, variance: float, noise: float) -> float:
    """The variance, raised if the misfits are far larger than it allows: overconfident messages diverge."""
    excess = 0.0
    for i in range(len(misfits)):
        excess += abs2(misfits[i]) / (variance + noise * gains[i])
    return variance * max(1.0, excess / (_LEEWAY * len(misfits)))


@kernel
def learn_noise(
    misfits: np.ndarray, gains: np.ndarray, variance: float, noise: float, spare: tuple[int, float]
) -> float:
    """A step towards the noise variance under which the misfits are likeliest.

    `spare` has the number and the energy of the measurements outside the range of A, which are pure noise.
    """
    count, energy = spare
    seen, expected = energy / noise**2, count / noise
    for i in range(len(misfits)):
        precision = 1 / (variance + noise * gains[i])
        seen += abs2(misfits[i]) * gains[i] * precision * precision
        expected += gains[i] * precision
    return max(noise * math.sqrt(seen / expected), _LEAST_VARIANCE)


@kernel
def correct(
    misfits: np.ndarray, gains: np.ndarray, variance: float, noise: float, n: int
) -> tuple[np.ndarray, float]:
    """The c for which estimate + V^H c is the linear estimator's message, and that message's variance."""
    correction, trusted, doubted = np.empty_like(misfits), 0.0, float(n - len(misfits))
    for i in range(len(misfits)):
        precision = 1 / (variance + noise * gains[i])
        correction[i] = variance * precision * misfits[i]
        trusted += variance * precision
        doubted += noise * gains[i] * precision
    for i in range(len(misfits)):
        correction[i] *= n / trusted
    return correction, max(variance * doubted / trusted, _LEAST_VARIANCE)


@kernel
def denoise(
    x: np.ndarray, r: np.ndarray, variance: float, prior: tuple[float, float]
) -> tuple[float, float, tuple[float, float]]:
    """Set x to the posterior mean, given the message r.

    The prior is (rate, power): an entry is nonzero with probability rate, and then normal of variance power.
    Returns the relative change of x, the mean derivative of x by r, and EM's next prior.
    """
    n, (rate, power), freedom = len(x), prior, 1.0 if np.iscomplexobj(x) else 0.5
    shrink = power / (power + variance)
    odds, steepness = (1 - rate) / rate * (1 + power / variance) ** freedom, freedom * shrink / variance
    against = np.empty(n)
    for j in range(n):
        exponent = _LOG2_E * steepness * abs2(r[j])
        against[j] = -exponent if exponent < 200.0 else -200.0
    exp2_in_place(against, odds)  # Now the posterior odds that each entry is zero.
    count = energy = doubt = moved = length = 0.0
    for j in range(n):
        chance, mean = 1 / (1 + against[j]), shrink * r[j]
        count += chance
        energy += chance * abs2(mean)
        doubt += against[j] * chance * chance * abs2(mean)
        moved += abs2(chance * mean - x[j])
        x[j] = chance * mean
        length += abs2(x[j])
    slope = min(max((count * shrink + doubt / variance) / n, 1e-9), 0.99)
    learnt = count / n, max(energy / count + shrink * variance, _LEAST_VARIANCE)
    return math.sqrt(moved / max(length, 1e-300)), slope, learnt


@kernel
def reply(estimate: np.ndarray, x: np.ndarray, r: np.ndarray, slope: float, share: float) -> None:
    """Move `estimate` by this share of the way to the denoiser's message, which is what x adds to r."""
    weight = share / (1 - slope)
    for j in range(len(x)):
        estimate[j] = (1 - share) * estimate[j] + weight * (x[j] - slope * r[j])


def reply_variance(variance: float, r_variance: float, slope: float, share: float) -> float:
    """The variance of that damped message. Its two parts' errors are alike, so their deviations add."""
    undamped = max(r_variance * slope / (1 - slope), _LEAST_VARIANCE)
    return (share * math.sqrt(undamped) + (1 - share) * math.sqrt(variance)) ** 2
