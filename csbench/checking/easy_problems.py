"""The small, noiseless problems on which a solver is checked. Any sparse solver should solve them."""

import math
from dataclasses import replace

import numpy as np

from csbench.problems.arrays import is_complex
from csbench.problems.problem import GroundTruth, Problem

#: The size of the matrix, unless the user gives one.
DEFAULT_M = 48
DEFAULT_N = 64

_BLOCK_SIZE = 2


def easy_problem(
    domain: str, seed: int, complex_data: bool = False, A: np.ndarray | None = None, k: int | None = None
) -> Problem:
    """Make an easy problem for a solver of this domain. Without A, the seed also draws the matrix.

    The signal has k nonzero entries in blocks of two. For a solver of the signal domain, such as one that
    minimises total variation, it is a flat patch on a dark image instead. Its `acquisition` describes
    the whole signal as one block of block sensing.
    """
    rng = np.random.default_rng(seed)
    if A is None:
        A = _well_conditioned_matrix(rng, complex_data)
    elif complex_data:
        A = A.astype(complex, copy=False)
    m, n = A.shape

    k = k or 2 ** min(m // 20, 2)  # 1, 2 or 4, according to the number of measurements.
    side = math.isqrt(n)
    shape = (side, side) if side**2 == n and side >= 8 else (n,)
    block_size = _BLOCK_SIZE if k % _BLOCK_SIZE == 0 and n % _BLOCK_SIZE == 0 else 1

    if is_complex(A):
        signs = np.exp(2j * np.pi * rng.random(k))
    else:
        signs = rng.permutation(np.resize([-1.0, -1.0, 1.0, 1.0], k))

    x = np.zeros(n, A.dtype)
    if domain == "signal":
        row, column = 2 * rng.integers(3, size=2)
        rows = slice(row % n, row % n + 2)
        patch = (rows, slice(column, column + 4)) if len(shape) == 2 else (rows,)
        x.reshape(shape)[patch] = signs[0] if is_complex(A) else 1
    else:
        blocks = rng.choice(n // block_size, k // block_size, replace=False)
        values = signs * rng.uniform(1, 2, k)
        x.reshape(-1, block_size)[blocks] = values.reshape(-1, block_size)

    support = np.flatnonzero(x)
    return Problem(
        A,
        A @ x,
        shape,
        truth=GroundTruth(x, x.reshape(shape)),
        k=len(support),
        noise_std=0.0,
        block_size=block_size,
        known=support[: min(block_size, len(support) // 2)],
        acquisition={"block_matrix": A, "block_shape": shape},
    )


def rescaled(problem: Problem, A: float = 1.0, y: float = 1.0) -> Problem:
    """Return a copy of a problem in which A and y are multiplied by these factors.

    Its hints stay the same, apart from the matrix of a block.
    """
    acquisition = dict(problem.acquisition)
    if "block_matrix" in acquisition:
        acquisition["block_matrix"] = A * np.asarray(acquisition["block_matrix"])
    return replace(
        problem, Phi=A * problem.Phi, measurements=y * problem.measurements, acquisition=acquisition
    )


def _well_conditioned_matrix(rng: np.random.Generator, complex_data: bool) -> np.ndarray:
    """Draw a matrix with unit columns, on which even plain iterative thresholding converges.

    Its rows are not orthonormal, so a solver that assumes they are will still fail.
    """
    if complex_data:
        A = rng.standard_normal((DEFAULT_M, 2 * DEFAULT_N)).view(complex)
    else:
        A = rng.standard_normal((DEFAULT_M, DEFAULT_N))
    U, singular_values, Vh = np.linalg.svd(A, full_matrices=False)
    A = (U * singular_values**0.15) @ Vh
    return A / np.linalg.norm(A, axis=0)
