"""Metrics of support recovery: whether an answer is nonzero in the right places.

There are two ways to read a support from an answer. `support_f1`, `detection_rate` and `false_alarm_rate`
take the entries above a threshold, so they penalise a solver that leaves many small entries in place of
zeros. `support_top_k` and `exact_support` take the k largest entries, and need no threshold.

All of them apply only if the study has a k.
"""

import numpy as np

import csbench
from csbench_plugins.metrics.errors import largest

#: An entry of an answer counts as detected if its magnitude exceeds this share of the largest one.
_THRESHOLD = 1e-4


@csbench.metric(better="higher")
def support_f1(x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """F1 score of the entries above 1e-4 of the largest, against the true support."""
    if support is None:
        return None
    is_detected = _detected_entries(x_hat)
    detected_count = int(np.count_nonzero(is_detected))
    if detected_count == 0 and len(support) == 0:
        return 1.0
    correct_count = int(np.count_nonzero(is_detected[support]))
    return 2 * correct_count / (detected_count + len(support))


@csbench.metric(better="higher", on_request=True)
def support_top_k(x_true: np.ndarray, x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """The share of the k largest entries that lie in the true support. It needs no threshold.

    A zero never counts. Entries that tie for the last places count by the share of them that is right,
    which is the mean score over all ways to break the tie.
    """
    if support is None or len(support) == 0:
        return None
    k = len(support)
    is_in_support = _true_entries(x_true, support)
    magnitudes = np.abs(x_hat)
    kth_largest = np.partition(magnitudes, -k)[-k]

    is_larger = magnitudes > kth_largest
    correct_count = float(np.count_nonzero(is_in_support[is_larger]))
    if kth_largest > 0:
        places_left = k - np.count_nonzero(is_larger)
        is_tied = magnitudes == kth_largest
        correct_count += places_left * float(np.mean(is_in_support[is_tied]))
    return correct_count / k


@csbench.metric(better="higher", on_request=True)
def exact_support(x_true: np.ndarray, x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """1 if the k largest entries are exactly the true support, and otherwise 0."""
    if support is None:
        return None
    if len(support) == 0:
        return float(not x_hat.any())
    return float(support_top_k(x_true, x_hat, support) == 1)


@csbench.metric(better="higher", on_request=True)
def detection_rate(x_true: np.ndarray, x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """The share of the true support at which the answer exceeds 1e-4 of its largest entry."""
    if support is None or len(support) == 0:
        return None
    is_in_support = _true_entries(x_true, support)
    correct_count = int(np.count_nonzero(_detected_entries(x_hat)[is_in_support]))
    return min(correct_count, len(support)) / len(support)


@csbench.metric(on_request=True)
def false_alarm_rate(x_true: np.ndarray, x_hat: np.ndarray, support: np.ndarray | None) -> float | None:
    """The share of the entries outside the true support at which the answer exceeds 1e-4 of its largest."""
    if support is None:
        return None
    is_outside_support = ~_true_entries(x_true, support)
    if not is_outside_support.any():
        return None
    return float(np.mean(_detected_entries(x_hat)[is_outside_support]))


def _detected_entries(x_hat: np.ndarray) -> np.ndarray:
    """Mark the entries of an answer that exceed the threshold. An answer of zeros has none."""
    magnitudes = np.abs(x_hat)
    return magnitudes > _THRESHOLD * largest(magnitudes)


def _true_entries(x_true: np.ndarray, support: np.ndarray) -> np.ndarray:
    """Mark the true support, and every other entry that is as large as its smallest one.

    If a signal has more than k nonzeros, its support is its k largest entries. Where several tie for the
    last place, any of them is a right answer.
    """
    if len(support) == 0:
        return np.zeros(x_true.shape, bool)
    magnitudes = np.abs(x_true)
    return magnitudes >= magnitudes[support].min()
