"""Makes each group of similar patches nearly low-rank, and averages the patches back into an image.

A group is a matrix X with one patch in each row, from which the mean patch has been removed. Its singular
values s should be kept if they lie well above a threshold t, and dropped if they lie well below it.

That needs no SVD. The matrix W = t^2 (X^H X + t^2 I)^-1 has the right singular vectors of X as eigenvectors,
and the eigenvalues w = t^2 / (s^2 + t^2). These are above 1/2 exactly where s < t. The polynomial
3 w^2 - 2 w^3 moves them towards 0 and 1. After a few rounds of it, X W is the part of X to drop.
"""

import math

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.denoisers._patch_groups import PatchGroups

#: How often the polynomial is applied. More rounds make the threshold sharper.
SHARPENING_ROUNDS = 2

#: The smallest t^2, as a fraction of a group's energy. Below it, rounding would spoil the inverse.
_MIN_SQUARED_THRESHOLD = 1e-11


def filter_groups(image: np.ndarray, groups: PatchGroups, sigma: float, threshold: float) -> np.ndarray:
    """Return the image without the weak components of each group.

    `threshold` is in units of the largest singular value that a group of pure noise would have.
    """
    group_size = groups.corners.shape[1]
    noise_singular_value = sigma * (math.sqrt(group_size) + math.sqrt(len(groups.offsets)))
    squared_threshold = (threshold * noise_singular_value) ** 2
    pixels = image.flatten()
    if squared_threshold > 0:
        dropped = _sum_dropped_parts(
            pixels, groups.corners, groups.offsets, squared_threshold, SHARPENING_ROUNDS
        )
        pixels -= dropped / groups.coverage
    return pixels.reshape(image.shape)


@kernel
def _sum_dropped_parts(
    pixels: np.ndarray, corners: np.ndarray, offsets: np.ndarray, squared_threshold: float, rounds: int
) -> np.ndarray:
    """Add up, for each pixel, what the filter drops from all the patches that contain it."""
    group_size = corners.shape[1]
    patch_pixels = len(offsets)
    X = np.empty((group_size, patch_pixels), pixels.dtype)
    dropped = np.empty_like(X)
    workspace = np.empty((3, patch_pixels, patch_pixels), pixels.dtype)
    total = np.zeros_like(pixels)
    for group in corners:
        _gather_centred(pixels, group, offsets, X)
        weak_part(X, squared_threshold, rounds, workspace, dropped)
        for patch in range(group_size):
            for pixel in range(patch_pixels):
                total[np.uint64(group[patch] + offsets[pixel])] += dropped[patch, pixel]
    return total


@kernel
def _gather_centred(pixels: np.ndarray, group: np.ndarray, offsets: np.ndarray, X: np.ndarray) -> None:
    """Copy a group's patches into the rows of X, and subtract their mean."""
    group_size, patch_pixels = X.shape
    mean = np.zeros(patch_pixels, X.dtype)
    for patch in range(group_size):
        for pixel in range(patch_pixels):
            X[patch, pixel] = pixels[np.uint64(group[patch] + offsets[pixel])]
        for pixel in range(patch_pixels):
            mean[pixel] += X[patch, pixel]
    mean /= group_size
    for patch in range(group_size):
        for pixel in range(patch_pixels):
            X[patch, pixel] -= mean[pixel]


@kernel
def weak_part(
    X: np.ndarray, squared_threshold: float, rounds: int, workspace: np.ndarray, out: np.ndarray
) -> None:
    """Write into `out` the part of X whose singular values are under the threshold.

    This is all the linear algebra of one group. `workspace` holds three matrices of the size of X^H X.
    """
    W = workspace[0]
    square = workspace[1]
    cube = workspace[2]
    side = len(W)

    # W = (X^H X / t^2 + I)^-1.
    np.conjugate(X, out)
    np.dot(out.T, X, W)
    energy = np.trace(W).real
    W *= 1 / max(squared_threshold, _MIN_SQUARED_THRESHOLD * energy)
    for i in range(side):
        W[i, i] += 1
    _invert_in_place(W)

    for _ in range(rounds):
        np.dot(W, W, square)
        np.dot(square, W, cube)
        for i in range(side):
            for j in range(side):
                W[i, j] = 3 * square[i, j] - 2 * cube[i, j]
    np.dot(X, W, out)


@kernel
def _invert_in_place(M: np.ndarray) -> None:
    """Invert a positive definite matrix by Gauss-Jordan elimination, which needs no pivoting for it."""
    side = len(M)
    pivot_row = np.empty(side, M.dtype)
    for k in range(side):
        reciprocal = 1 / M[k, k]
        for j in range(side):
            pivot_row[j] = M[k, j] * reciprocal
        pivot_row[k] = 0
        for i in range(side):
            factor = M[i, k]
            for j in range(side):
                M[i, j] -= factor * pivot_row[j]
            M[i, k] = -factor * reciprocal
        for j in range(side):
            M[k, j] = pivot_row[j]
        M[k, k] = reciprocal
