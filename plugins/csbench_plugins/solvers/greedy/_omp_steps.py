"""The compiled steps of orthogonal matching pursuit, whose main loop is in `omp.py`.

All data are real. The columns are compared and fitted at unit length, and y is divided by its largest entry
so that no square overflows.
"""

from typing import NamedTuple

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._incremental_qr import (
    ZERO_COSINE,
    ZERO_RESIDUAL,
    IncrementalQR,
    append_column,
    back_substitute,
    empty_qr,
)
from csbench_plugins.solvers._screening import (
    ScreenedMatrix,
    approximate_cosines,
    load_unit_column,
    screen_matrix,
)
from csbench_plugins.solvers.greedy._thresholding import MAX_COEFFICIENT_RATIO

_NO_BLOCK = -1


class OmpState(NamedTuple):
    """Everything that the main loop carries from one step to the next.

    Attributes
    ----------
    matrix
        A, with its 16-bit copy for fast correlations.
    qr
        The least-squares fit of the scaled y by the chosen columns.
    block_size
        The number of neighbouring columns that are chosen together.
    y_scale
        The number by which y was divided.
    y_norm, noise_std
        The norm of the scaled y, and the noise level in it.
    cosines, block_scores
        Working space, with one entry for each column and for each block.
    """

    matrix: ScreenedMatrix
    qr: IncrementalQR
    block_size: int
    y_scale: float
    y_norm: float
    noise_std: float
    cosines: np.ndarray
    block_scores: np.ndarray


@kernel
def start_pursuit(
    A: np.ndarray, y: np.ndarray, block_size: int, max_steps: int, noise_std: float
) -> OmpState:
    """Return the state before the first step, in which the support is empty and the residual is y."""
    m, n = A.shape
    y_scale = 0.0
    for i in range(m):
        y_scale = max(y_scale, abs(y[i]))
    if y_scale == 0:
        y_scale = 1.0
    scaled_y = np.empty(m)
    for i in range(m):
        scaled_y[i] = y[i] / y_scale

    qr = empty_qr(scaled_y, min(m, n, max_steps * block_size))
    block_count = (n + block_size - 1) // block_size
    return OmpState(
        matrix=screen_matrix(A),
        qr=qr,
        block_size=block_size,
        y_scale=y_scale,
        y_norm=np.sqrt(dot(qr.residual, qr.residual)),
        noise_std=noise_std / y_scale,
        cosines=np.empty(n, np.float32),
        block_scores=np.empty(block_count, np.float32),
    )


@kernel
def residual_norm(state: OmpState) -> float:
    """Return the norm of the residual of the scaled y."""
    return np.sqrt(dot(state.qr.residual, state.qr.residual))


@kernel
def fit_is_complete(state: OmpState) -> bool:
    """Return whether the residual is down to zero or to the noise, or the support cannot grow."""
    m = len(state.matrix.A)
    size = state.qr.size[0]
    expected_noise = state.noise_std * np.sqrt(m - size)  # The fit leaves m - size degrees of freedom.
    small_enough = max(expected_noise, ZERO_RESIDUAL * state.y_norm)
    return residual_norm(state) <= small_enough or size == len(state.qr.indices)


@kernel
def most_correlated_block(state: OmpState) -> int:
    """Return the block whose unit columns have the largest sum of squared correlations with the residual.

    Return `_NO_BLOCK` if the residual is orthogonal to every column.
    """
    matrix = state.matrix
    qr = state.qr
    block_size = state.block_size
    scores = state.block_scores
    r_norm = residual_norm(state)

    # Score all blocks in low precision. A block can be the best only if it is within two errors of the top.
    cosine_error = approximate_cosines(matrix.quantized, qr.residual, r_norm, state.cosines)
    block_error = cosine_error * np.sqrt(block_size)
    top_score = _score_blocks(state.cosines, block_size, scores)
    min_score = max(np.sqrt(top_score) - 2 * block_error, 0.0) ** 2

    # Compare the few blocks that remain in double precision.
    best_block = _NO_BLOCK
    best_score = (ZERO_COSINE * r_norm) ** 2
    for block in range(len(scores)):
        if scores[block] >= min_score:
            exact_score = 0.0
            for j in range(block * block_size, min((block + 1) * block_size, len(state.cosines))):
                load_unit_column(matrix, j, qr.new_column)
                exact_score += dot(qr.new_column, qr.residual) ** 2
            if exact_score > best_score:
                best_block = block
                best_score = exact_score
    return best_block


@kernel
def _score_blocks(cosines: np.ndarray, block_size: int, scores: np.ndarray) -> float:
    """Write the sum of squared cosines of each block into `scores`, and return the largest."""
    if block_size == 1:  # A loop of its own can be vectorised.
        for j in range(len(scores)):
            scores[j] = cosines[j] * cosines[j]
    else:
        for block in range(len(scores)):
            scores[block] = 0
            for j in range(block * block_size, min((block + 1) * block_size, len(cosines))):
                scores[block] += cosines[j] * cosines[j]

    top_score = 0.0
    for block in range(len(scores)):
        top_score = max(top_score, scores[block])
    return top_score


@kernel
def add_block_and_refit(state: OmpState, block: int) -> bool:
    """Add the columns of a block to the least-squares fit, and return whether any could be added.

    A column is left out if it depends on those already chosen.
    """
    if block == _NO_BLOCK:
        return False
    n = state.matrix.A.shape[1]
    support_grew = False
    for j in range(block * state.block_size, min((block + 1) * state.block_size, n)):
        load_unit_column(state.matrix, j, state.qr.new_column)
        if append_column(state.qr, j):
            support_grew = True
    return support_grew


@kernel
def current_solution(state: OmpState) -> tuple[np.ndarray, bool]:
    """Return x in the units of the original A and y, and whether its fit is stable.

    A nearly singular fit is unstable, unless it explains y exactly with fewer than m columns.
    """
    m, n = state.matrix.A.shape
    qr = state.qr
    size = qr.size[0]
    back_substitute(qr)
    coefficients = qr.solution[0, :size]

    x = np.zeros(n)
    for position in range(size):
        j = qr.indices[position]
        x[j] = coefficients[position] * state.matrix.column_factors[j] * state.y_scale

    is_exact = size < m and residual_norm(state) <= ZERO_RESIDUAL * state.y_norm
    is_bounded = np.sqrt(dot(coefficients, coefficients)) <= MAX_COEFFICIENT_RATIO * state.y_norm
    return x, is_exact or is_bounded
