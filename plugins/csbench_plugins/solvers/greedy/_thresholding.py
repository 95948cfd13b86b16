"""What the methods that keep k entries share."""

from typing import Any

import numpy as np

from csbench.toolkit import column_lengths, entries, probe_vector

#: A fit on unit columns is nearly singular if its coefficients are this many times as long as y: they then
#: cancel one another, and follow whatever part of y the columns do not explain.
MOST_GAIN = 10.0
_PROBES = 32


def largest(v: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` entries of largest size, in no order. `count` is from 1 to len(v)."""
    return np.abs(v).argpartition(-count)[-count:]


def column_factors(A: Any) -> np.ndarray:
    """The factors that give A's columns one length, or leave them zero.

    Of a matrix's parallel columns only one is kept, since each would take one of the k places.
    """
    lengths = column_lengths(A) if isinstance(A, np.ndarray) else _operator_lengths(A)
    scale = 1 / np.where(lengths > 0, lengths, np.inf)
    if isinstance(A, np.ndarray):
        scale[_repeats(A, scale)] = 0
    return scale


def _repeats(A: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The columns that are parallel to another that is kept, told by their angles to two random vectors."""
    # A real vector makes one angle with a column and its conjugate, and Fourier matrices hold both.
    parts = 2 if A.dtype.kind == "c" else 1
    first, second = probe_vector(2 * parts * len(A), float).view(A.dtype).reshape(2, -1)
    angles = np.abs(A.T.dot(first)) * scale
    alike = np.diff(np.sort(angles)) < 1e-14
    if not alike.any():
        return np.empty(0, np.intp)
    order = angles.argsort()
    return order[1:][alike & (np.abs(np.diff((np.abs(A.T.dot(second)) * scale)[order])) < 1e-14)]


def _operator_lengths(A: Any) -> np.ndarray:
    """Column lengths from random probes, shrunk towards their mean by the share that is sampling noise.

    With few rows, the exact lengths cost little more.
    """
    if A.shape[0] <= 2 * _PROBES:
        return column_lengths(entries(A))
    rng = np.random.default_rng(0)
    probes = (rng.standard_normal(A.shape[0]).astype(A.dtype) for _ in range(_PROBES))
    squares = sum((np.abs(A.rmatvec(r)) ** 2 for r in probes), np.zeros(A.shape[1])) / _PROBES
    live = squares > 1e-24 * squares.max()
    lengths = np.zeros(len(squares))
    if live.any():
        logs = np.log(squares[live])
        noise = 2 / (_PROBES - 1)  # The variance of the log of a chi-squared variable.
        trust = 1 - noise / max(logs.var(), noise)
        lengths[live] = np.exp((logs.mean() + trust * (logs - logs.mean())) / 2)
    return lengths
