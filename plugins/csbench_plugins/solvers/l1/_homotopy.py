"""The l1 homotopy for a real matrix: the method "homotopy" of `bp`, `bpdn` and `lasso`.

The main loop is `_take_steps`. It is compiled, and each step costs one product with a 16-bit copy of A.
`_homotopy_steps.py` has the mathematics, and the steps that the loop calls.
"""

from typing import Any

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._incremental_qr import ZERO_COSINE, IncrementalQR
from csbench_plugins.solvers._linear import as_kernel_input
from csbench_plugins.solvers._screening import (
    ScreenedMatrix,
    approximate_cosines,
    load_unit_column,
    screen_matrix,
)
from csbench_plugins.solvers.l1._homotopy_steps import (
    NO_COLUMN,
    DualState,
    HomotopyPath,
    PathSettings,
    bound_entry_rates,
    enter_column,
    exit_column_or_end,
    find_next_exit,
    max_path_steps,
    move_dual_point,
    path_settings,
    path_solution,
    primal_point,
    start_path,
)
from csbench_plugins.solvers.l1._problem import L1Problem, L1Solution


def homotopy(problem: L1Problem) -> L1Solution:
    """Follow the path to its end, and return the solution there."""
    A = as_kernel_input(problem.A)
    settings = path_settings(problem)
    max_steps = max_path_steps(min(A.shape))
    log = problem.log

    if log.callback is None:
        x, z, ended, residual_norms = _run_to_end(A, problem.y, settings, max_steps)
        log.count_products(A, len(residual_norms))
        log.residual_norms.extend(residual_norms.tolist())
        return path_solution(problem, x, z, ended)

    # A kernel cannot call Python, so for a callback the loop is run one step at a time.
    matrix = screen_matrix(A)
    path = start_path(problem.y, settings, matrix.column_factors, min(A.shape))
    residual_norms = np.empty(1)
    for _ in range(max_steps):
        _take_steps(matrix, path, residual_norms)
        log.count_products(A, 1)
        log.record_step(float(residual_norms[0]), lambda: primal_point(path))
        ended = path.scalars[0]["ended"]
        if ended:
            break
    return path_solution(problem, primal_point(path), path.dual.z, ended)


@kernel
def _take_steps(matrix: ScreenedMatrix, path: HomotopyPath, residual_norms: np.ndarray) -> int:
    """Run the main loop, for at most one step per entry of `residual_norms`, and return the number of steps.

    The value of |y - A x| after each step is written into `residual_norms`.
    """
    qr = path.qr
    dual = path.dual
    scalars = path.scalars[0]
    cosines = np.empty(len(dual.bounds), np.float32)

    for step in range(len(residual_norms)):
        # 1. Find how far z can move before an active column leaves or the path ends.
        exit_distance = find_next_exit(qr, dual.signs, scalars)

        # 2. Move z that far, unless the constraint of another column stops it sooner.
        entering, distance = _move_until_entry(matrix, qr, dual, scalars, cosines, exit_distance)

        # 3. Update the active set.
        if entering == NO_COLUMN:
            exit_column_or_end(qr, dual.signs, scalars)
        else:
            load_unit_column(matrix, entering, qr.new_column)
            enter_column(qr, dual.signs, scalars, entering, distance, dual.bounds[entering])

        residual_norms[step] = scalars.residual_norm
        if scalars.ended:
            return step + 1
    return len(residual_norms)


@kernel
def _run_to_end(
    A: np.ndarray, y: np.ndarray, settings: PathSettings, max_steps: int
) -> tuple[np.ndarray, np.ndarray, bool, np.ndarray]:
    """Return x, z, whether the path ended, and the residual norm after each step.

    This is one kernel because calls from Python would take much of the time on a small problem.
    """
    m, n = A.shape
    matrix = screen_matrix(A)
    path = start_path(y, settings, matrix.column_factors, min(m, n))
    residual_norms = np.empty(max_steps)
    steps = _take_steps(matrix, path, residual_norms)
    return primal_point(path), path.dual.z, path.scalars[0].ended != 0, residual_norms[:steps]


@kernel
def _move_until_entry(
    matrix: ScreenedMatrix,
    qr: IncrementalQR,
    dual: DualState,
    scalars: Any,
    cosines: np.ndarray,
    max_distance: float,
) -> tuple[int, float]:
    """Move z along r until a column enters, but by at most `max_distance`.

    Return the column, or `NO_COLUMN`, and the distance. If nothing would ever stop z, it stays where it is.
    """
    if not max_distance > 0:
        return NO_COLUMN, max_distance
    cosine_error = approximate_cosines(matrix.quantized, qr.residual, scalars.r_norm, cosines)
    bound_entry_rates(dual, cosines, cosine_error, scalars.nonnegative)
    entering, distance = _find_first_entry(matrix, qr, dual, scalars, max_distance)
    if distance < np.inf:
        move_dual_point(dual, qr.residual, scalars.r_norm, cosines, cosine_error, distance)
    return entering, distance


@kernel
def _find_first_entry(
    matrix: ScreenedMatrix, qr: IncrementalQR, dual: DualState, scalars: Any, max_distance: float
) -> tuple[int, float]:
    """Return the first column to enter as z moves, and the distance; or `NO_COLUMN` and `max_distance`.

    The entry rates are upper bounds from low-precision data. So the columns with the highest rates are
    examined in double precision, until none of the rest could enter sooner than the best so far.
    """
    entering = NO_COLUMN
    entry_distance = max_distance
    while True:
        j = _index_of_max_above(dual.entry_rates, 1 / entry_distance)
        if j == NO_COLUMN:
            return entering, entry_distance

        load_unit_column(matrix, j, qr.new_column)
        cosine = dot(qr.new_column, qr.residual) / scalars.r_norm
        correlation = dot(qr.new_column, dual.z)
        dual.correlations[j] = correlation
        dual.correlation_errors[j] = 0.0
        dual.entry_rates[j] = 0.0

        speed = cosine if scalars.nonnegative else abs(cosine)
        if speed >= ZERO_COSINE:
            progress_to_bound = correlation if cosine > 0 else -correlation
            distance = max(dual.bounds[j] - progress_to_bound, 0.0) / speed
            if distance < entry_distance:
                entering = j
                entry_distance = distance


@kernel
def _index_of_max_above(values: np.ndarray, threshold: float) -> int:
    """Return the index of the largest value, or `NO_COLUMN` if none exceeds the threshold."""
    index = NO_COLUMN
    largest = threshold
    for j in range(len(values)):
        if values[j] > largest:
            index = j
            largest = values[j]
    return index
