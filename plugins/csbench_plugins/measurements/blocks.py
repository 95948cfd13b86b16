"""The measurement `blocks`: one small matrix measures each block of an image separately.

This is block compressed sensing as papers on images do it. The image is padded with zeros at its right and
bottom edges, and cut into square blocks. Each block is flattened row by row and multiplied by the matrix.
The measurements are listed block after block, from left to right and then from top to bottom.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins._files import read_cached
from csbench_plugins._operator import Products, Shape, linear_operator
from csbench_plugins.measurements._sizes import placeholder_sizes
from csbench_plugins.measurements.dense import orthonormalized

DEFAULT_SIZE = 33
#: The matrix of a larger block takes minutes to draw. This allows blocks of 64 x 64 pixels.
_MAX_DRAWN_BLOCK_LENGTH = 4096


def _blocks_sizes(
    n: int | None,
    m: int | None,
    delta: float | None,
    shape: Shape | None,
    size: int,
    matrix: Path | None,
    variable: str | None,
) -> dict[str, float]:
    """Return the m of all blocks together, and the sampling ratio of one block as `delta`."""
    if not n:
        return dict(placeholder_sizes(m))
    shape = shape or (n,)
    block_shape = _block_shape(shape, size, matrix, variable)
    block_length = math.prod(block_shape)
    block_count = math.prod(_blocks_per_side(shape, block_shape))

    if matrix is not None:
        rows = len(_read_matrix(matrix, variable))
    elif delta is not None:
        return {"m": _round_half_up(delta * block_length) * block_count, "delta": delta}
    elif m is not None:
        rows = _round_half_up(m / block_count)
    else:
        return {}
    return {"m": rows * block_count, "delta": _nominal_ratio(rows, block_length)}


def _blocks_rejects(n: int, m: int, shape: Shape | None, size: int, matrix: Path | None) -> str | None:
    """Return why no matrix can be drawn for these blocks, or None if one can."""
    if matrix is not None:
        return None
    shape = shape or (n,)
    block_shape = (size,) * len(shape)
    block_length = math.prod(block_shape)
    if block_length > _MAX_DRAWN_BLOCK_LENGTH:
        return f"a block may have at most {_MAX_DRAWN_BLOCK_LENGTH} entries, so choose a smaller size"
    if m > block_length * math.prod(_blocks_per_side(shape, block_shape)):
        return "a block cannot have more measurements than entries"
    return None


@csbench.measurement(
    matrix_free=True, size_independent_rng=True, sizes=_blocks_sizes, rejects=_blocks_rejects
)
def blocks(
    shape: Shape,
    m: int | None = None,
    rng: np.random.Generator | None = None,
    *,
    size: Count = DEFAULT_SIZE,
    matrix: Path | None = None,
    variable: str | None = None,
) -> csbench.Measurement:
    """Block sensing: one Gaussian matrix with orthonormal rows measures every block of an image.

    The image is padded with zeros at its right and bottom edges. The ratio delta is the matrix's number of
    rows over its number of columns, whatever the padding adds. All images of a trial share the matrix.

    Parameters
    ----------
    size
        The side of a block, in pixels. A signal that is no image is cut into pieces of this length.
    matrix
        A file with your own matrix, which is used as it is. It has one column for each pixel of a block,
        row by row, and so fixes both `size` and delta.
    variable
        The array to take, if the matrix's file holds several.
    """
    block_shape = _block_shape(shape, size, matrix, variable)
    block_count = math.prod(_blocks_per_side(shape, block_shape))
    if matrix is not None:
        block_matrix = _read_matrix(matrix, variable)
    elif m is not None and rng is not None:
        block_matrix = orthonormalized(m // block_count, math.prod(block_shape), rng)
    else:
        raise csbench.InputError("blocks needs a matrix, or m and rng")

    A = linear_operator(
        (len(block_matrix) * block_count, math.prod(shape)),
        _block_products(block_matrix, shape, block_shape),
        complex if block_matrix.dtype.kind == "c" else float,
    )
    return csbench.Measurement(A, acquisition={"block_matrix": block_matrix, "block_shape": block_shape})


def _block_products(block_matrix: np.ndarray, shape: Shape, block_shape: Shape) -> Products:
    """Return the operator's two products. Each is one matrix product for all blocks together."""
    # A signal with one dimension is treated as an image with one row.
    height, width = (1, *shape)[-2:]
    block_height, block_width = (1, *block_shape)[-2:]
    blocks_down, blocks_across = _blocks_per_side((height, width), (block_height, block_width))
    padded_shape = (blocks_down * block_height, blocks_across * block_width)
    block_count = blocks_down * blocks_across
    conjugate_matrix = block_matrix.conj()

    def forward(x: np.ndarray) -> np.ndarray:
        padded = np.zeros(padded_shape, x.dtype)
        padded[:height, :width] = x.reshape(height, width)
        tiles = padded.reshape(blocks_down, block_height, blocks_across, block_width).swapaxes(1, 2)
        return (tiles.reshape(block_count, -1) @ block_matrix.T).reshape(-1)

    def adjoint(y: np.ndarray) -> np.ndarray:
        flat_blocks = y.reshape(block_count, -1) @ conjugate_matrix
        tiles = flat_blocks.reshape(blocks_down, blocks_across, block_height, block_width)
        padded = tiles.swapaxes(1, 2).reshape(padded_shape)
        return padded[:height, :width].reshape(-1)

    return Products(forward, adjoint)


def _block_shape(shape: Shape, size: int, matrix: Path | None, variable: str | None) -> Shape:
    """Return the shape of one block. The user's matrix decides it, if there is one."""
    if len(shape) > 2:
        raise csbench.InputError("the signal must be an image or a vector")
    if matrix is None:
        return (size,) * len(shape)

    rows, columns = _read_matrix(matrix, variable).shape
    description = f"the matrix in {matrix.name} is {rows} x {columns}"
    if rows > columns:
        raise csbench.InputError(
            f"{description}, so it has more rows than a block has entries; if it is transposed, "
            "save it with one row for each measurement"
        )
    side = math.isqrt(columns) if len(shape) == 2 else columns
    if side ** len(shape) != columns:
        raise csbench.InputError(f"{description}, but a square block cannot have {columns} pixels")
    if size not in (side, DEFAULT_SIZE):
        raise csbench.InputError(f"{description}, which means size = {side}; leave out size = {size}")
    return (side,) * len(shape)


def _blocks_per_side(shape: Shape, block_shape: Shape) -> Shape:
    """Count the blocks along each axis, including one that is partly padding."""
    return tuple(math.ceil(side / block_side) for side, block_side in zip(shape, block_shape, strict=True))


def _read_matrix(path: Path, variable: str | None) -> Any:
    """Read the user's matrix as a dense array."""
    block_matrix = read_cached(path, "matrix", variable)
    return block_matrix if isinstance(block_matrix, np.ndarray) else block_matrix.toarray()


def _nominal_ratio(rows: int, columns: int) -> float:
    """Return the ratio by which papers name a matrix, such as 0.25 for 272 rows and 1089 columns.

    That is the whole percentage that leads to this number of rows, or else the exact ratio.
    """
    whole_percentage = round(rows / columns, 2)
    if _round_half_up(whole_percentage * columns) == rows:
        return whole_percentage
    return rows / columns


def _round_half_up(value: float) -> int:
    return math.floor(value + 0.5)
