"""What the methods that keep k entries share."""

from typing import Any

import numpy as np

from csbench_plugins.solvers._linear import column_lengths, probe

_PROBES = 32


def largest(v: np.ndarray, count: int) -> np.ndarray:
    """The indices of the `count` entries of largest size, in no order. `count` is from 1 to len(v)."""
    return np.abs(v).argpartition(-count)[-count:]


def unit_columns(A: Any) -> tuple[Any, np.ndarray]:
    """A diag(scale), whose columns have one length or are zero; and `scale`.

    Of a matrix's parallel columns only one is kept, since each would take one of the k places.
    """
    from scipy.sparse.linalg import LinearOperator

    lengths = column_lengths(A) if isinstance(A, np.ndarray) else _estimated_lengths(A)
    scale = 1 / np.where(lengths > 0, lengths, np.inf)
    if isinstance(A, np.ndarray):
        scale[_repeats(A, scale)] = 0
        return A * scale, scale
    scaled = LinearOperator(
        A.shape, lambda x: A.matvec(x * scale), lambda r: A.rmatvec(r) * scale, dtype=A.dtype
    )
    return scaled, scale


def _repeats(A: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """The columns that are parallel to another that is kept, told by their angles to two random vectors."""
    angles = np.abs(probe(2 * len(A), A.dtype).reshape(2, -1) @ A) * scale
    order = angles[0].argsort()
    alike = np.abs(np.diff(angles[:, order])).max(axis=0) < 1e-14
    return order[1:][alike]


def _estimated_lengths(A: Any) -> np.ndarray:
    """Column lengths from random probes, shrunk towards their mean by the share that is sampling noise."""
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
