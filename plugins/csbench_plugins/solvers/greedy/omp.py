"""Orthogonal matching pursuit (OMP), which chooses one column or one block of columns in each step.

The main loop is `_take_steps`. Plain OMP is the case of blocks of one column. The loop is compiled, and the
steps that it calls are in `_omp_steps.py`.
"""

import math
from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import kernel
from csbench_plugins.solvers._linear import as_kernel_input
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.greedy._omp_steps import (
    OmpState,
    add_block_and_refit,
    current_solution,
    fit_is_complete,
    most_correlated_block,
    residual_norm,
    start_pursuit,
)


@csbench.solver(
    cite="Pati, Rezaiifar & Krishnaprasad 1993; Tropp & Gilbert 2007", complex_data=True, added=("whiten",)
)
def omp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int | None = None,
    noise_std: float | None = None,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Orthogonal matching pursuit.

    It looks for an x with few nonzero entries and a small residual y - A x. Each step adds the column at the
    smallest angle to the residual, and fits y by least squares on all the columns chosen so far.

    It stops after k steps, at the residual that `noise_std` explains, or at zero residual, whichever comes
    first. Without k it can go on after a wrong choice, and so recovers more from noiseless data. It has
    converged unless its last fit was nearly singular.

    Parameters
    ----------
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    if whiten:
        A, y, noise_std = whiten_rows(A, y, noise_std)
    return _matching_pursuit(A, y, block_size=1, max_blocks=k, noise_std=noise_std, callback=callback)


@csbench.solver(cite="Eldar, Kuppinger & Bölcskei 2010", complex_data=True, added=("whiten",))
def bomp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    block_size: int = 1,
    noise_std: float | None = None,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Block orthogonal matching pursuit.

    It looks for an x with few nonzero blocks and a small residual y - A x. Each step adds the block whose
    unit columns correlate most with the residual, and fits y by least squares on all the blocks chosen so
    far.

    It stops at the residual that `noise_std` explains, or at zero residual, and so does not need the number
    of blocks. It has converged unless its last fit was nearly singular.

    Parameters
    ----------
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    if whiten:
        A, y, noise_std = whiten_rows(A, y, noise_std)
    return _matching_pursuit(A, y, block_size, max_blocks=None, noise_std=noise_std, callback=callback)


@kernel
def _take_steps(state: OmpState, residual_norms: np.ndarray) -> int:
    """Run the main loop, for at most one step per entry of `residual_norms`, and return the number of steps.

    The value of |y - A x| after each step is written into `residual_norms`.
    """
    for step in range(len(residual_norms)):
        # 1. Stop if the residual is zero, or is no larger than the noise explains.
        if fit_is_complete(state):
            return step

        # 2. Find the block of columns that is most correlated with the residual.
        block = most_correlated_block(state)

        # 3. Add it to the support, fit y by least squares on the support, and update the residual.
        support_grew = add_block_and_refit(state, block)
        if not support_grew:
            return step
        residual_norms[step] = residual_norm(state) * state.y_scale
    return len(residual_norms)


@kernel
def _run_to_end(
    A: np.ndarray, y: np.ndarray, block_size: int, max_steps: int, noise_std: float
) -> tuple[np.ndarray, bool, np.ndarray]:
    """Return x, whether its fit is stable, and the residual norm after each step.

    This is one kernel because calls from Python would take much of the time on a small problem.
    """
    state = start_pursuit(A, y, block_size, max_steps, noise_std)
    residual_norms = np.empty(max_steps)
    steps = _take_steps(state, residual_norms)
    x, is_stable = current_solution(state)
    return x, is_stable, residual_norms[:steps]


def _matching_pursuit(
    A: np.ndarray,
    y: np.ndarray,
    block_size: int,
    max_blocks: int | None,
    noise_std: float | None,
    callback: Callable[..., object] | None,
) -> csbench.Recovery:
    """Prepare the data for the compiled loop, run it, and report the result."""
    dtype = y.dtype
    noise_std = float(noise_std or 0.0)
    if dtype.kind == "c":
        A, y = _as_real_system(A, y)
        block_size *= 2
        noise_std /= math.sqrt(2)
    A = as_kernel_input(A)
    y = as_kernel_input(y)
    max_steps = min(A.shape) if max_blocks is None else min(max_blocks, *A.shape)

    if callback is None:
        x, is_stable, residual_norms = _run_to_end(A, y, block_size, max_steps, noise_std)
    else:  # A kernel cannot call Python, so the loop is run one step at a time.
        state = start_pursuit(A, y, block_size, max_steps, noise_std)
        residual_norms = np.empty(max_steps)
        steps = 0
        while steps < max_steps and _take_steps(state, residual_norms[steps : steps + 1]):
            steps += 1
            x, _ = current_solution(state)
            callback(x.view(dtype), products=steps)
        x, is_stable = current_solution(state)
        residual_norms = residual_norms[:steps]

    return csbench.Recovery(
        x.view(dtype),
        iterations=len(residual_norms),
        products=len(residual_norms),
        converged=is_stable,
        trace={"residual": residual_norms.tolist()},
    )


def _as_real_system(A: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Write a complex system as a real one of twice the size, with real and imaginary parts interleaved.

    A complex column a becomes the block of two real columns (a, i a), so one compiled loop serves all data.
    """
    real_part_rows = A.conj()  # Read as pairs of reals, these entries are (Re a, -Im a),
    imaginary_part_rows = 1j * A.conj()  # and these are (Im a, Re a).
    rows = np.stack([real_part_rows, imaginary_part_rows], axis=1).reshape(2 * len(y), -1)
    return np.ascontiguousarray(rows).view(float), np.ascontiguousarray(y).view(float)
