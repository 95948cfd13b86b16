"""Orthogonal matching pursuit over blocks of columns. Plain OMP has blocks of one.

A complex column a is the real block (a, ia), so one compiled loop serves every case.
"""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import kernel
from csbench_plugins.solvers._active_set import (
    ZERO_COSINE,
    ZERO_RESIDUAL,
    Fit,
    append,
    back_substitute,
    empty_fit,
)
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._screening import Columns, load, scan, screened
from csbench_plugins.solvers.greedy._thresholding import MOST_GAIN


def pursue(
    A: np.ndarray,
    y: np.ndarray,
    *,
    block_size: int,
    blocks: int | None,
    noise_std: float | None,
    callback: Callable[..., object] | None,
) -> csbench.Recovery:
    """Choose up to `blocks` blocks, stopping sooner if the residual falls to zero or to the noise."""
    dtype, peak, noise = y.dtype, np.abs(y).max() or 1.0, noise_std or 0.0
    if dtype.kind == "c":
        A = np.stack([A.conj(), 1j * A.conj()], axis=1).reshape(2 * len(y), -1)
        A, y = np.ascontiguousarray(A).view(float), np.ascontiguousarray(y).view(float)
        block_size, noise = 2 * block_size, noise / np.sqrt(2)
    m, n = A.shape
    capacity = min(m, n, n if blocks is None else blocks * block_size)
    limit = capacity if blocks is None else min(blocks, capacity)
    x, norms = np.zeros(n), np.empty(limit + 1)
    columns, fit, progress = screened(A), empty_fit(y / peak, capacity), np.zeros(2, np.intp)
    # Without a callback, one call takes all the steps.
    for until in range(min(1, limit), limit + 1) if callback else (limit,):
        steps, sound = _pursue(columns, fit, progress, block_size, noise / peak, norms[: until + 1], x)
        if not callback or steps < until:
            break
        callback((x * peak).view(dtype), products=steps)
    return csbench.Recovery(
        (x * peak).view(dtype),
        iterations=steps,
        products=steps,
        converged=sound,
        trace={"residual": (norms[1 : steps + 1] * peak).tolist()},
    )


@kernel
def _block_scores(cosines: np.ndarray, block_size: int, scores: np.ndarray) -> float:
    """Set each block's sum of squared cosines, and return the largest."""
    if block_size == 1:
        for j in range(len(scores)):
            scores[j] = cosines[j] * cosines[j]
    else:
        for block in range(len(scores)):
            scores[block] = 0
            for j in range(block * block_size, min((block + 1) * block_size, len(cosines))):
                scores[block] += cosines[j] * cosines[j]
    top = 0.0
    for block in range(len(scores)):
        top = max(top, scores[block])
    return top


@kernel
def _best_block(
    columns: Columns, fit: Fit, block_size: int, length: float, cosines: np.ndarray, scores: np.ndarray
) -> int:
    """The block most correlated with the residual, of norm `length`; -1 if none is."""
    error = scan(columns.coarse, fit.residual, length, cosines) * np.sqrt(block_size)
    floor = max(np.sqrt(_block_scores(cosines, block_size, scores)) - 2 * error, 0.0)
    best, top = -1, (ZERO_COSINE * length) ** 2
    for block in range(len(scores)):
        if scores[block] >= floor * floor:
            exact = 0.0
            for j in range(block * block_size, min((block + 1) * block_size, len(cosines))):
                load(columns, j, fit.column)
                exact += dot(fit.column, fit.residual) ** 2
            if exact > top:
                best, top = block, exact
    return best


@kernel
def _pursue(
    columns: Columns,
    fit: Fit,
    progress: np.ndarray,
    block_size: int,
    noise: float,
    norms: np.ndarray,
    x: np.ndarray,
) -> tuple[int, bool]:
    """Go on from the columns and steps that `progress` counts, to len(norms) - 1 steps at most.

    Fills x and the residual's `norms`. Returns the steps taken in all, and whether the fit is sound.
    """
    (m, n), capacity = columns.A.shape, len(fit.chosen)
    cosines, scores = np.empty(n, np.float32), np.empty(-(-n // block_size), np.float32)
    size, steps = progress[0], progress[1]
    while True:
        norms[steps] = length = np.sqrt(dot(fit.residual, fit.residual))
        # A fit by `size` columns leaves the noise m - size degrees of freedom.
        enough = max(noise * np.sqrt(m - size), ZERO_RESIDUAL * norms[0])
        if length <= enough or steps == len(norms) - 1 or size == capacity:
            break
        block, before = _best_block(columns, fit, block_size, length, cosines, scores), size
        for j in range(max(block, 0) * block_size, min((block + 1) * block_size, n)):
            load(columns, j, fit.column)
            if size < capacity and append(fit, size, j):
                size += 1
        if size == before:
            break
        steps += 1
    back_substitute(fit, size)
    for i in range(size):
        x[fit.chosen[i]] = fit.solution[0, i] * columns.scale[fit.chosen[i]]
    progress[0], progress[1] = size, steps
    values, exact = fit.solution[0, :size], size < m and length <= ZERO_RESIDUAL * norms[0]
    return steps, exact or np.sqrt(dot(values, values)) <= MOST_GAIN * norms[0]
