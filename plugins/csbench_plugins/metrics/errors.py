"""How far an answer is from the truth, and from the data."""

import math
from typing import Any

import numpy as np

import csbench

#: Decibels are capped here, where double precision ends, so that an exact answer has a finite score.
MAX_DB = 320.0


def _relative(error: np.ndarray, reference: np.ndarray) -> float:
    """The ratio of the norms; the error's own norm if the reference is zero."""
    return math.sqrt(np.vdot(error, error).real / (np.vdot(reference, reference).real or 1.0))


def decibels(ratio: float) -> float:
    """An error ratio as a signal-to-error figure."""
    return min(MAX_DB, -20 * math.log10(ratio)) if ratio else MAX_DB


@csbench.metric
def rel_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """|x_hat - x| / |x|, in the Euclidean norm; |x_hat| if x is zero."""
    return _relative(x_hat - x_true, x_true)


@csbench.metric
def max_abs_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """The largest error in any coefficient."""
    return float(np.abs(x_hat - x_true).max())


@csbench.metric(on_request=True)
def rms_error(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """The root mean square error per coefficient."""
    return float(np.linalg.norm(x_hat - x_true)) / math.sqrt(len(x_true))


@csbench.metric(better="higher")
def snr_db(x_true: np.ndarray, x_hat: np.ndarray) -> float:
    """-20 log10 of the relative error, at most 320."""
    return decibels(rel_error(x_true, x_hat))


@csbench.metric
def residual(A: Any, y: np.ndarray, x_hat: np.ndarray) -> float:
    """|A x_hat - y| / |y|."""
    return _relative(A @ x_hat - y, y)


@csbench.metric(better="higher")
def support_f1(x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """F1 score of the entries above 1e-4 of the largest, against the true support."""
    if support is None:
        return None
    size = np.abs(x_hat)
    found = size > 1e-4 * size.max()
    total = np.count_nonzero(found) + len(support)
    return 2 * np.count_nonzero(found[support]) / total if total else 1.0
