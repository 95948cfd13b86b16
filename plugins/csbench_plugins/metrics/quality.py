"""How good a recovered image or recording looks."""

import numpy as np

import csbench
from csbench_plugins.metrics.errors import decibels, rms_error

_WINDOW = 7


@csbench.metric(better="higher")
def psnr_db(signal: np.ndarray, signal_hat: np.ndarray, peak: float | None) -> float | None:
    """20 log10 of the signal's full range over the root mean square error, for images and recordings."""
    return decibels(rms_error(signal, signal_hat) / peak) if peak else None


@csbench.metric(better="higher", cite="Wang, Bovik, Sheikh & Simoncelli 2004")
def ssim(
    signal: np.ndarray, signal_hat: np.ndarray, shape: tuple[int, ...], peak: float | None
) -> float | None:
    """The mean structural similarity of an image's 7 x 7 windows; of the real part, if it is complex."""
    if not peak or len(shape) != 2 or min(shape) < _WINDOW:
        return None
    a, b = (values.real.reshape(shape) / peak for values in (signal, signal_hat))
    mean_a, mean_b = _window_means(a), _window_means(b)
    product, squares = mean_a * mean_b, mean_a**2 + mean_b**2
    unbiased = _WINDOW**2 / (_WINDOW**2 - 1)
    covariance = unbiased * (_window_means(a * b) - product)
    variances = unbiased * (_window_means(a * a + b * b) - squares)
    luminance = (2 * product + 0.01**2) / (squares + 0.01**2)
    return float(np.mean(luminance * (2 * covariance + 0.03**2) / (variances + 0.03**2)))


def _window_means(image: np.ndarray) -> np.ndarray:
    """The mean of each window that lies wholly inside the image."""
    from scipy.ndimage import uniform_filter

    inside = slice(_WINDOW // 2, -(_WINDOW // 2))
    return uniform_filter(image, _WINDOW)[inside, inside]
