"""Noise that is added to the measurements."""

import numpy as np

import csbench
from csbench.toolkit import NonNegative, Positive, Share

DEFAULT_SNR_DB = 40.0
#: NumPy draws Poisson counts as 64-bit integers. Counts that would not fit are as good as normal.
_MOST_COUNTS = 9e18


def _rms(y: np.ndarray) -> float:
    return float(np.linalg.norm(y)) / len(y) ** 0.5


@csbench.noise
def none(y: np.ndarray) -> tuple[np.ndarray, float]:
    """Exact measurements."""
    return y, 0.0


def _both(std: float | None, snr_db: float | None) -> str | None:
    return "give std or snr_db, not both" if std is not None and snr_db is not None else None


@csbench.noise(rejects=_both)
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
        std = _rms(y) * 10 ** (-(DEFAULT_SNR_DB if snr_db is None else snr_db) / 20)
    if np.iscomplexobj(y):
        return y + std / np.sqrt(2) * rng.standard_normal(2 * len(y)).view(complex), std
    return y + std * rng.standard_normal(len(y)), std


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
    size = np.abs(y)
    gain = 10 ** (snr_db / 10) * size.sum() / (size @ size)
    means = gain * size
    counts = rng.poisson(means) if means.max() < _MOST_COUNTS else rng.normal(means, np.sqrt(means))
    return np.sign(y) * counts / gain, _rms(y) * 10 ** (-snr_db / 20)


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
    hit = rng.choice(len(y), max(1, round(fraction * len(y))), replace=False)
    noisy[hit] += amplitude * _rms(y) * rng.choice([-1.0, 1.0], len(hit))
    return noisy
