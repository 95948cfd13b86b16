"""PSNR, SSIM and PRD, the usual measures of the quality of a recovered image or recording.

They compare signals, not coefficients. PSNR and SSIM apply only to a signal that declares its `peak`, which
is the full range of its values. They score a complex image by its magnitude: see `_images_to_compare`.
"""

import numpy as np

import csbench
from csbench.toolkit import norm
from csbench_plugins.metrics.errors import error_to_decibels, rms_error

#: The side, in pixels, of the square windows in which SSIM compares two images.
_WINDOW_SIDE = 7
#: The constants C1 and C2 of Wang et al. for a peak of 1. They keep SSIM stable in dark and in flat windows.
_C1 = 0.01**2
_C2 = 0.03**2

#: SSIM limits a recovered pixel to this many times the range of the true image. A window with such a pixel
#: scores 0 in any case, and a larger value would spoil the running sums of the other windows.
_MAX_PIXEL = 1e4

#: A value below this share of a signal's scale is taken for a rounding error, as a change of basis leaves.
_ROUNDING = 1e-12


@csbench.metric(better="higher")
def psnr_db(
    signal: np.ndarray, signal_hat: np.ndarray, peak: float | None, shape: tuple[int, ...] = ()
) -> float | None:
    """20 log10 of the signal's full range over the root mean square error, for images and recordings.

    A complex image is scored by its magnitude.
    """
    if not peak:
        return None
    if len(shape) >= 2:
        signal, signal_hat = _images_to_compare(signal, signal_hat, peak)
    return error_to_decibels(rms_error(signal, signal_hat) / peak)


@csbench.metric(better="higher", cite="Wang, Bovik, Sheikh & Simoncelli 2004")
def ssim(
    signal: np.ndarray, signal_hat: np.ndarray, shape: tuple[int, ...], peak: float | None
) -> float | None:
    """The mean structural similarity of an image's 7 x 7 windows; of its magnitude, if it is complex."""
    if not peak or len(shape) != 2 or min(shape) < _WINDOW_SIDE:
        return None
    signal, signal_hat = _images_to_compare(signal, signal_hat, peak)
    limit = _MAX_PIXEL * max(peak, np.abs(signal).max())
    true_image = signal.reshape(shape) / peak
    recovered_image = _limit_magnitudes(signal_hat, limit).reshape(shape) / peak

    # The recovered image is still complex if the true one has negative pixels. Its imaginary part then adds
    # to its mean and its variance, but not to what it has in common with the true image.
    true_mean = _window_means(true_image)
    recovered_mean = _window_means(recovered_image)
    product_of_means = true_mean * recovered_mean.real
    sum_of_squared_means = true_mean**2 + np.abs(recovered_mean) ** 2

    bessel_correction = _WINDOW_SIDE**2 / (_WINDOW_SIDE**2 - 1)
    mean_product = _window_means(true_image * recovered_image.real)
    mean_sum_of_squares = _window_means(true_image**2 + np.abs(recovered_image) ** 2)
    covariance = bessel_correction * (mean_product - product_of_means)
    sum_of_variances = bessel_correction * (mean_sum_of_squares - sum_of_squared_means)

    luminance = (2 * product_of_means + _C1) / (sum_of_squared_means + _C1)
    similarity = luminance * (2 * covariance + _C2) / (sum_of_variances + _C2)
    return float(np.mean(similarity))


@csbench.metric(on_request=True)
def prd(signal: np.ndarray, signal_hat: np.ndarray) -> float | None:
    """The percentage root-mean-square difference, 100 |x_hat - x| / |x|. An offset in x flatters it."""
    length = norm(signal)
    if length == 0:
        return None
    return 100 * norm(signal_hat - signal) / length


@csbench.metric(on_request=True)
def prdn(signal: np.ndarray, signal_hat: np.ndarray) -> float | None:
    """The normalised PRD, 100 |x_hat - x| / |x - mean(x)|, which an offset in x does not change."""
    variation = norm(signal - signal.mean())
    is_constant = variation <= _ROUNDING * norm(signal)
    if is_constant:
        return None
    return 100 * norm(signal_hat - signal) / variation


def _images_to_compare(
    true_image: np.ndarray, recovered_image: np.ndarray, peak: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the two images in the form in which they are scored. The first is always real.

    - If the true image is complex, both are replaced by their magnitudes.
    - If only the answer is complex, as from samples of k-space, it is replaced by its magnitude. But a true
      image with negative pixels is no magnitude, so against such an image the answer stays as it is.
    - Real images are compared as they are, signs included.
    """
    tolerance = _ROUNDING * peak
    if _has_imaginary_part(true_image, tolerance):
        return np.abs(true_image), np.abs(recovered_image)
    true_image = true_image.real
    if not _has_imaginary_part(recovered_image, tolerance):
        return true_image, recovered_image.real
    has_negative_pixels = true_image.min() < -tolerance
    if has_negative_pixels:
        return true_image, recovered_image
    return true_image, np.abs(recovered_image)


def _has_imaginary_part(values: np.ndarray, tolerance: float) -> bool:
    return values.dtype.kind == "c" and bool(np.abs(values.imag).max() > tolerance)


def _limit_magnitudes(values: np.ndarray, limit: float) -> np.ndarray:
    """Scale each entry whose magnitude exceeds the limit down to it."""
    return values * (limit / np.maximum(np.abs(values), limit))


def _window_means(image: np.ndarray) -> np.ndarray:
    """Return the mean of each window that lies wholly inside the image."""
    from scipy.ndimage import uniform_filter

    margin = _WINDOW_SIDE // 2
    return uniform_filter(image, _WINDOW_SIDE)[margin:-margin, margin:-margin]
