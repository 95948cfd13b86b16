"""PSNR and SSIM, the usual measures of the quality of a recovered image or recording.

Both compare signals, not coefficients. They apply only to a signal that declares its `peak`, which is the
full range of its values.
"""

import numpy as np

import csbench
from csbench_plugins.metrics.errors import error_to_decibels, rms_error

#: The side, in pixels, of the square windows in which SSIM compares two images.
_WINDOW_SIDE = 7
#: The constants C1 and C2 of Wang et al. for a peak of 1. They keep SSIM stable in dark and in flat windows.
_C1 = 0.01**2
_C2 = 0.03**2


@csbench.metric(better="higher")
def psnr_db(signal: np.ndarray, signal_hat: np.ndarray, peak: float | None) -> float | None:
    """20 log10 of the signal's full range over the root mean square error, for images and recordings."""
    if not peak:
        return None
    return error_to_decibels(rms_error(signal, signal_hat) / peak)


@csbench.metric(better="higher", cite="Wang, Bovik, Sheikh & Simoncelli 2004")
def ssim(
    signal: np.ndarray, signal_hat: np.ndarray, shape: tuple[int, ...], peak: float | None
) -> float | None:
    """The mean structural similarity of an image's 7 x 7 windows; of the real part, if it is complex."""
    if not peak or len(shape) != 2 or min(shape) < _WINDOW_SIDE:
        return None
    true_image = signal.real.reshape(shape) / peak
    recovered_image = signal_hat.real.reshape(shape) / peak

    true_mean = _window_means(true_image)
    recovered_mean = _window_means(recovered_image)
    product_of_means = true_mean * recovered_mean
    sum_of_squared_means = true_mean**2 + recovered_mean**2

    bessel_correction = _WINDOW_SIDE**2 / (_WINDOW_SIDE**2 - 1)
    mean_product = _window_means(true_image * recovered_image)
    mean_sum_of_squares = _window_means(true_image**2 + recovered_image**2)
    covariance = bessel_correction * (mean_product - product_of_means)
    sum_of_variances = bessel_correction * (mean_sum_of_squares - sum_of_squared_means)

    luminance = (2 * product_of_means + _C1) / (sum_of_squared_means + _C1)
    similarity = luminance * (2 * covariance + _C2) / (sum_of_variances + _C2)
    return float(np.mean(similarity))


def _window_means(image: np.ndarray) -> np.ndarray:
    """Return the mean of each window that lies wholly inside the image."""
    from scipy.ndimage import uniform_filter

    margin = _WINDOW_SIDE // 2
    return uniform_filter(image, _WINDOW_SIDE)[margin:-margin, margin:-margin]
