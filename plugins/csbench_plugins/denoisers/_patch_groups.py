"""Block matching: for each reference patch of an image, find the most similar patches near it.

A patch is known by its corner, which is the index of its top left pixel in the flattened image.
"""

from dataclasses import dataclass

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._image_differences import row_width

#: A patch is at most this fraction of a side of the image, so that a small image still has many patches.
_MAX_PATCH_SHARE = 0.25


@dataclass(frozen=True)
class PatchSearch:
    """How patches are grouped. The help of the denoiser `nonlocal` describes each of these numbers."""

    patch_size: int = 5
    group_size: int = 30
    search_radius: int = 15
    stride: int = 4


@dataclass(frozen=True)
class PatchGroups:
    """Groups of similar patches. Together they cover every pixel.

    Attributes
    ----------
    corners
        One row for each group, with the corners of its patches. The reference patch comes first.
    offsets
        What to add to a corner to get the index of each pixel of that patch.
    coverage
        For each pixel, the number of patches in all groups that contain it.
    """

    corners: np.ndarray
    offsets: np.ndarray
    coverage: np.ndarray


def find_groups(image: np.ndarray, search: PatchSearch, shift: int = 0) -> PatchGroups:
    """Group each reference patch with its nearest patches in Euclidean distance.

    The reference patches lie on a grid that is moved down and to the right by `shift`. For a
    1-D signal the lengths are squared, so that a patch has as many samples as it would have in an image.
    """
    width = row_width(image.shape, image.size)
    height = image.size // width
    patch_size = search.patch_size
    search_radius = search.search_radius
    if height == 1:
        patch_size = patch_size**2
        search_radius = 2 * search_radius**2
    patch_height = _patch_side(patch_size, height)
    patch_width = _patch_side(patch_size, width)

    rows = _reference_positions(height, patch_height, search.stride, shift)
    columns = _reference_positions(width, patch_width, search.stride, shift)
    # A reference patch in a corner of the image has the fewest candidates.
    candidate_rows = min(search_radius, height - patch_height) + 1
    candidate_columns = min(search_radius, width - patch_width) + 1
    group_size = min(search.group_size, candidate_rows * candidate_columns)

    pixels = np.array(image, order="C").reshape(height, width)
    corners = np.empty((len(rows) * len(columns), group_size), np.intp)
    _match_patches(pixels, rows, columns, patch_height, patch_width, search_radius, corners)

    offsets = np.add.outer(width * np.arange(patch_height), np.arange(patch_width)).ravel()
    patches_at_corner = np.bincount(corners.ravel(), minlength=image.size)
    coverage = np.zeros(image.size)
    for offset in offsets:
        coverage[offset:] += patches_at_corner[: image.size - offset]
    return PatchGroups(corners, offsets, coverage)


def _patch_side(patch_size: int, image_side: int) -> int:
    return max(1, min(patch_size, int(_MAX_PATCH_SHARE * image_side)))


def _reference_positions(image_side: int, patch_side: int, stride: int, shift: int) -> np.ndarray:
    """Return where reference patches begin along one side. They leave no gap, and reach both ends."""
    step = min(stride, patch_side)
    last = image_side - patch_side
    return np.unique([0, *range(shift % step, last, step), last])


@kernel
def _match_patches(
    image: np.ndarray,
    rows: np.ndarray,
    columns: np.ndarray,
    patch_height: int,
    patch_width: int,
    search_radius: int,
    corners: np.ndarray,
) -> None:
    """Fill each row of `corners` with one reference patch and its nearest patches, nearest first."""
    height, width = image.shape
    distances = np.empty(2 * search_radius + 1)
    nearest_distances = np.empty(corners.shape[1])
    group = 0
    for row in rows:
        for column in columns:
            nearest = corners[group]
            group += 1
            nearest_distances[:] = np.inf
            nearest[:] = row * width + column
            nearest_distances[0] = -1.0  # No other patch can displace the reference patch.

            first_column = max(column - search_radius, 0)
            last_column = min(column + search_radius, width - patch_width)
            row_distances = distances[: last_column - first_column + 1]
            # Close rows come first. They hold the best matches, so few later candidates need to be inserted.
            for turn in range(2 * search_radius + 1):
                other_row = row + turn // 2 if turn % 2 == 0 else row - (turn + 1) // 2
                if other_row < 0 or other_row > height - patch_height:
                    continue
                _measure_row(
                    image, row, column, other_row, first_column, patch_height, patch_width, row_distances
                )
                if other_row == row:
                    row_distances[column - first_column] = np.inf
                _keep_nearest(row_distances, other_row * width + first_column, nearest_distances, nearest)


@kernel
def _measure_row(
    image: np.ndarray,
    row: int,
    column: int,
    other_row: int,
    first_column: int,
    patch_height: int,
    patch_width: int,
    distances: np.ndarray,
) -> None:
    """Compute the squared distances from the patch at (row, column) to consecutive patches of another row."""
    distances[:] = 0.0
    for i in range(patch_height):
        for j in range(patch_width):
            value = image[row + i, column + j]
            # With unsigned indices the compiler need not allow for negative ones, and vectorises the loop.
            start = np.uint64(first_column + j)
            for candidate in range(np.uint64(len(distances))):
                difference = image[other_row + i, start + candidate] - value
                distances[candidate] += (difference * np.conj(difference)).real


@kernel
def _keep_nearest(
    distances: np.ndarray, first_corner: int, nearest_distances: np.ndarray, nearest: np.ndarray
) -> None:
    """Insert consecutive candidates into the sorted list of the nearest patches, if they belong there."""
    last = len(nearest) - 1
    for candidate in range(len(distances)):
        distance = distances[candidate]
        if not distance < nearest_distances[last]:
            continue
        place = last
        while nearest_distances[place - 1] > distance:
            nearest_distances[place] = nearest_distances[place - 1]
            nearest[place] = nearest[place - 1]
            place -= 1
        nearest_distances[place] = distance
        nearest[place] = first_corner + candidate
