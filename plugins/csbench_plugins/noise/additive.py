"""Random noise on the measurements: none, Gaussian, Poisson, or Gaussian with outliers.

A model that knows the standard deviation of its noise returns it beside the noisy measurements. Solvers get
it as the hint `noise_std`.
"""

import numpy as np

import csbench
from csbench.toolkit import NonNegative, Positive, Share

DEFAULT_SNR_DB = 40.0
#: NumPy draws Poisson counts as 64-bit integers. Above this mean they would not fit, and a normal
#: distribution, which by then is practically the same, is used instead.
_MAX_POISSON_MEAN = 9e18


@csbench.noise
def none(y: np.ndarray) -> tuple[np.ndarray, float]:
    """Exact measurements."""
    return y, 0.0


def _gaussian_rejects(std: float | None, snr_db: float | None) -> str | None:
    if std is not None and snr_db is not None:
        return "give std or snr_db, not both"
    return None


@csbench.noise(rejects=_gaussian_rejects)
def gaussian(
    y: np.ndarray, rng: np.random.Generator, *, std: NonNegative | None = None, snr_db: float | None = None
) -> tuple[np.ndarray, float]:
    """White Gaussian noise, 40 dB below the measurements unless an option says otherwise.

    Parameters
    ----------
    std
        The standard deviation of the noise in each measurement.
    snr_db
        The measurements' power over the noise's, in decibels; instead of `std`.
    """
    if std is None:
        std = _std_for_snr(y, DEFAULT_SNR_DB if snr_db is None else snr_db)
    if y.dtype.kind == "c":
        # The real and the imaginary part each carry half of the variance.
        noise = std / np.sqrt(2) * rng.standard_normal(2 * len(y)).view(complex)
    else:
        noise = std * rng.standard_normal(len(y))
    return y + noise, std


@csbench.noise
def poisson(y: np.ndarray, rng: np.random.Generator, *, snr_db: float = 30.0) -> tuple[np.ndarray, float]:
    """Shot noise: magnitudes become Poisson counts, and signs are kept.

    Parameters
    ----------
    snr_db
        The measurements' power over the noise's, in decibels. It sets the counts per unit.
    """
    if not y.any():
        return y, 0.0
    magnitudes = np.abs(y)
    # A count's variance equals its mean, so the noise's energy is sum(magnitudes) / counts_per_unit.
    counts_per_unit = 10 ** (snr_db / 10) * magnitudes.sum() / (magnitudes @ magnitudes)
    counts = _draw_counts(counts_per_unit * magnitudes, rng)
    return np.sign(y) * counts / counts_per_unit, _std_for_snr(y, snr_db)


@csbench.noise
def impulse(
    y: np.ndarray,
    rng: np.random.Generator,
    *,
    fraction: Share = 0.05,
    amplitude: Positive = 5.0,
    snr_db: float = DEFAULT_SNR_DB,
) -> np.ndarray:
    """Outliers on a few of the measurements, over white noise.

    Parameters
    ----------
    fraction
        The share of the measurements that are hit; at least one is.
    amplitude
        The size of an outlier, in units of the root mean square of y.
    snr_db
        The measurements' power over that of the white noise, in decibels.
    """
    noisy, _ = gaussian(y, rng, snr_db=snr_db)
    outlier_count = max(1, round(fraction * len(y)))
    positions = rng.choice(len(y), outlier_count, replace=False)
    signs = rng.choice([-1.0, 1.0], outlier_count)
    noisy[positions] += amplitude * _root_mean_square(y) * signs
    return noisy


def _draw_counts(means: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw one Poisson count for each of the means."""
    if means.max() < _MAX_POISSON_MEAN:
        return rng.poisson(means)
    return rng.normal(means, np.sqrt(means))


def _std_for_snr(y: np.ndarray, snr_db: float) -> float:
    """Return the standard deviation of noise that lies `snr_db` decibels below y."""
    return _root_mean_square(y) * 10 ** (-snr_db / 20)


def _root_mean_square(y: np.ndarray) -> float:
    # The toolkit's `norm` can round differently, which would change the noise of released studies.
    return float(np.linalg.norm(y)) / len(y) ** 0.5
