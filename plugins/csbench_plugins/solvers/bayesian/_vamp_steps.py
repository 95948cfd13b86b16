"""The steps of one iteration of vector AMP, in the order in which the solver `vamp` takes them.

VAMP passes messages between two estimators. A message is an estimate of x with the variance of its error.

- The linear estimator receives the message (estimate, variance). It combines that with the measurements
  z = V x + noise (see `_svd_system`), and sends the message (r, r_variance).
- The denoiser receives (r, r_variance). It combines that with the prior, which gives the answer x, and sends
  a new (estimate, variance).

The residual is z - V estimate. Its entry i should have the variance
`variance + noise_variance * noise_gains[i]`.

The steps are compiled, because in NumPy they would cost more than the two matrix products of an iteration.
"""

import math

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._fast_math import LOG2_E, exp2_in_place

#: A floor under every variance. The measurements have a mean square of 1.
_MIN_VARIANCE = 1e-26
#: The residual may have this many times the power that the variances predict, before they are corrected.
_ALLOWED_EXCESS = 2.0
#: The denoiser's mean derivative is kept within these bounds, so that the next variance is positive and
#: finite.
_MIN_DERIVATIVE = 1e-9
_MAX_DERIVATIVE = 0.99
#: The Gaussian is cut off at 2 to minus this power, which keeps it in the range of `exp2_in_place`.
_MAX_EXPONENT = 200.0
#: A floor under a number that is used as a divisor.
_TINY = 1e-300


@kernel
def plausible_variance(
    residual: np.ndarray, noise_gains: np.ndarray, variance: float, noise_variance: float
) -> float:
    """Return the message's variance, raised if the residual is far larger than that variance allows.

    A message that understates its error makes the iteration diverge.
    """
    normalised_energy = 0.0
    for i in range(len(residual)):
        normalised_energy += abs2(residual[i]) / (variance + noise_variance * noise_gains[i])
    return variance * max(1.0, normalised_energy / (_ALLOWED_EXCESS * len(residual)))


@kernel
def learn_noise_variance(
    residual: np.ndarray,
    noise_gains: np.ndarray,
    variance: float,
    noise_variance: float,
    pure_noise_count: int,
    pure_noise_energy: float,
) -> float:
    """Take one step towards the noise variance under which the residual is likeliest.

    The likelihood is stationary where a weighted energy of the residual equals its expected value. The step
    multiplies the noise variance by the square root of their ratio.
    """
    observed = pure_noise_energy / noise_variance**2
    expected = pure_noise_count / noise_variance
    for i in range(len(residual)):
        precision = 1 / (variance + noise_variance * noise_gains[i])
        observed += abs2(residual[i]) * noise_gains[i] * precision * precision
        expected += noise_gains[i] * precision
    return max(noise_variance * math.sqrt(observed / expected), _MIN_VARIANCE)


@kernel
def linear_estimate(
    residual: np.ndarray, noise_gains: np.ndarray, variance: float, noise_variance: float, n: int
) -> tuple[np.ndarray, float]:
    """Run the linear (LMMSE) estimator. Return the c with r = estimate + V^H c, and the variance of r."""
    correction = np.empty_like(residual)
    # Of the n directions of x, this many are determined by the data, and this many by the incoming message.
    from_data = 0.0
    from_message = float(n - len(residual))
    for i in range(len(residual)):
        precision = 1 / (variance + noise_variance * noise_gains[i])
        correction[i] = variance * precision * residual[i]
        from_data += variance * precision
        from_message += noise_variance * noise_gains[i] * precision

    # This is the Onsager correction, which makes the error of r independent of the incoming message's.
    for i in range(len(residual)):
        correction[i] *= n / from_data
    return correction, max(variance * from_message / from_data, _MIN_VARIANCE)


@kernel
def denoise(
    x: np.ndarray, r: np.ndarray, r_variance: float, density: float, power: float
) -> tuple[float, float, float, float]:
    """Set x to its posterior mean, given that r is x plus Gaussian noise of variance `r_variance`.

    The prior is Bernoulli-Gaussian: an entry is nonzero with the probability `density`, and is then normal
    with the variance `power`.

    Return four numbers: the relative change of x, the mean derivative of x with respect to r, and EM's next
    density and power.
    """
    n = len(x)
    # If an entry is nonzero, its posterior mean is gain * r_j, and its variance is gain * r_variance.
    gain = power / (power + r_variance)

    # The posterior odds that entry j is zero are odds_at_zero * exp(-decay * |r_j|^2).
    half_dimension = 1.0 if np.iscomplexobj(x) else 0.5  # A complex entry has two real parts.
    odds_at_zero = (1 - density) / density * (1 + power / r_variance) ** half_dimension
    decay = half_dimension * gain / r_variance
    odds = np.empty(n)
    for j in range(n):
        exponent = LOG2_E * decay * abs2(r[j])
        odds[j] = -exponent if exponent < _MAX_EXPONENT else -_MAX_EXPONENT
    exp2_in_place(odds, odds_at_zero)

    expected_nonzeros = 0.0
    nonzero_energy = 0.0
    support_variance = 0.0  # The posterior variance that comes from not knowing which entries are zero.
    squared_change = 0.0
    squared_norm = 0.0
    for j in range(n):
        probability = 1 / (1 + odds[j])
        mean_if_nonzero = gain * r[j]
        expected_nonzeros += probability
        nonzero_energy += probability * abs2(mean_if_nonzero)
        support_variance += odds[j] * probability * probability * abs2(mean_if_nonzero)
        squared_change += abs2(probability * mean_if_nonzero - x[j])
        x[j] = probability * mean_if_nonzero
        squared_norm += abs2(x[j])

    change = math.sqrt(squared_change / max(squared_norm, _TINY))
    # The derivative of a posterior mean is the posterior variance divided by r_variance.
    derivative = (expected_nonzeros * gain + support_variance / r_variance) / n
    derivative = min(max(derivative, _MIN_DERIVATIVE), _MAX_DERIVATIVE)
    next_density = expected_nonzeros / n
    next_power = max(nonzero_energy / expected_nonzeros + gain * r_variance, _MIN_VARIANCE)
    return change, derivative, next_density, next_power


@kernel
def update_estimate(
    estimate: np.ndarray, x: np.ndarray, r: np.ndarray, derivative: float, damping: float
) -> None:
    """Move `estimate` by the fraction `damping` of the way to the denoiser's message.

    That message is (x - derivative * r) / (1 - derivative). It holds only what the denoiser added to r.
    """
    weight = damping / (1 - derivative)
    for j in range(len(x)):
        estimate[j] = (1 - damping) * estimate[j] + weight * (x[j] - derivative * r[j])


def updated_variance(variance: float, r_variance: float, derivative: float, damping: float) -> float:
    """Return the variance of the estimate after `update_estimate`, given its variance before.

    The errors of the old and the new message are strongly correlated. So their standard deviations are
    averaged, and not their variances.
    """
    new_variance = max(r_variance * derivative / (1 - derivative), _MIN_VARIANCE)
    return (damping * math.sqrt(new_variance) + (1 - damping) * math.sqrt(variance)) ** 2
