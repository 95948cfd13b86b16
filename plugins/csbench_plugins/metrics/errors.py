"""Metrics that compare a solver's answer x_hat with the true coefficients and with the measurements.

All but `rms_error` are computed for every solve. On a small problem their cost is the number of NumPy calls
that they make, so they make few.
"""

import math
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import norm

#: The cap on a score in decibels, so that an exact answer has a finite one. Double precision ends here.
MAX_DB = 320.0


@csbench.metric
def rel_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """|x_hat - x| / |x|, in the Euclidean norm; |x_hat| if x is zero."""
    return _relative_norm(x_hat - x_true, x_true)


@csbench.metric
def max_abs_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """The largest error in any coefficient."""
    return largest(np.abs(x_hat - x_true))


@csbench.metric(on_request=True)
def rms_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """The root mean square error per coefficient."""
    return norm(x_hat - x_true) / math.sqrt(x_true.size)


@csbench.metric(better="higher")
def snr_db(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """-20 log10 of the relative error, at most 320."""
    return error_to_decibels(_relative_norm(x_hat - x_true, x_true))


@csbench.metric
def residual(A: Any, y: np.ndarray, x_hat: np.ndarray) -> float:
    """|A x_hat - y| / |y|."""
    return _relative_norm(A @ x_hat - y, y)


def error_to_decibels(relative_error: float) -> float:
    """Convert a relative error to a signal-to-error ratio in decibels, of at most `MAX_DB`."""
    if relative_error == 0:
        return MAX_DB
    return min(MAX_DB, -20 * math.log10(relative_error))


def _relative_norm(error: np.ndarray, reference: np.ndarray) -> float:
    """Return |error| / |reference|, or just |error| if the reference is zero."""
    error_energy = float(np.vdot(error, error).real)
    reference_energy = float(np.vdot(reference, reference).real)
    if reference_energy == 0:
        return math.sqrt(error_energy)
    return math.sqrt(error_energy / reference_energy)


def largest(values: np.ndarray) -> float:
    """Return `values.max()`. On a short vector, going by `argmax` is cheaper."""
    return float(values.item(values.argmax()))
