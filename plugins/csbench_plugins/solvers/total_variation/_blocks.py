"""Make the rows of a block-sensing operator orthonormal, for `tv` without noise.

A block at the edge of an image is partly padding, so it is measured by only some columns of the block matrix.
If about as many columns remain as the matrix has rows, they are badly conditioned, and that one block slows
the primal-dual iteration down many times. Multiplying the block's equations by an invertible matrix cures
that, and leaves the solutions of A x = y as they are.
"""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward
from csbench_plugins._operator import Products, Shape, linear_operator

#: An eigenvalue of a Gram matrix that is below this fraction of the largest one counts as zero.
_RANK_TOLERANCE = 1e-10


def whiten_blocks(
    A: Any, y: np.ndarray, shape: Shape | None, acquisition: Mapping[str, Any]
) -> tuple[Any, np.ndarray]:
    """Return an equivalent system with orthonormal rows. If `acquisition` does not fit A, return A and y."""
    if shape is None or "block_shape" not in acquisition:
        return A, y
    block_matrix = np.asarray(acquisition["block_matrix"])
    block_shape = tuple(np.atleast_1d(acquisition["block_shape"]))
    if len(block_shape) != len(shape) or block_matrix.shape[1:] != (math.prod(block_shape),):
        return A, y
    groups = _blocks_by_extent(shape, block_shape)
    block_count = sum(len(indices) for indices in groups.values())
    rows = len(block_matrix)
    if len(y) != block_count * rows:
        return A, y

    weights = []
    for extent, indices in groups.items():
        inside_image = (slice(None), *(slice(side) for side in extent))
        columns = block_matrix.reshape(rows, *block_shape)[inside_image].reshape(rows, -1)
        gram = columns @ columns.conj().T
        if not np.allclose(gram, np.eye(rows), atol=1e-3):
            weights.append((indices, _inverse_square_root(gram)))

    if not weights:
        return A, y

    def whiten(values: np.ndarray) -> np.ndarray:
        by_block = values.reshape(block_count, rows).copy()
        for indices, weight in weights:
            by_block[indices] = by_block[indices] @ weight.T
        return by_block.reshape(-1)

    # The weights are Hermitian, so `whiten` is its own adjoint.
    measure = forward(A)
    back_project = adjoint(A)
    products = Products(forward=lambda x: whiten(measure(x)), adjoint=lambda z: back_project(whiten(z)))
    dtype = complex if y.dtype.kind == "c" else float
    return linear_operator(A.shape, products, dtype), whiten(y)


def _blocks_by_extent(shape: Shape, block_shape: Shape) -> dict[Shape, list[int]]:
    """Group the indices of the blocks by the shape of the part that lies inside the image."""
    extents_along_axes = []
    for side, block_side in zip(shape, block_shape, strict=True):
        extents_along_axes.append([min(block_side, side - start) for start in range(0, side, block_side)])
    groups: dict[Shape, list[int]] = {}
    for index, extent in enumerate(itertools.product(*extents_along_axes)):
        groups.setdefault(extent, []).append(index)
    return groups


def _inverse_square_root(gram: np.ndarray) -> np.ndarray:
    """Return gram^(-1/2). Directions in its null space are scaled as the strongest one is."""
    eigenvalues, eigenvectors = np.linalg.eigh(gram)
    largest = eigenvalues[-1] or 1.0
    eigenvalues[eigenvalues < _RANK_TOLERANCE * largest] = largest
    return (eigenvectors / np.sqrt(eigenvalues)) @ eigenvectors.conj().T
