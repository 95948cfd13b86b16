"""Sampling patterns for the measurement `mri`. Each is a Boolean mask over k-space, the image's spectrum.

All masks are centred: frequency zero is at index side // 2 along each axis.
"""

import functools

import numpy as np

from csbench_plugins._operator import Shape

#: The share of a random pattern's samples that is spent on sampling the centre fully.
_CENTRE_SHARE = 0.2


def opposite_indices(shape: Shape) -> np.ndarray:
    """Return, for the flat index of each frequency f in a centred spectrum, the flat index of -f."""
    along_axes = []
    for side in shape:
        centre = side // 2
        along_axes.append((2 * centre - np.arange(side)) % side)
    return np.ravel_multi_index(np.ix_(*along_axes), shape).ravel()


def make_symmetric(mask: np.ndarray) -> np.ndarray:
    """Add -f to the mask for each frequency f in it. For a real image, the sample at f gives both."""
    mirror_image = mask.take(opposite_indices(mask.shape)).reshape(mask.shape)
    return mask | mirror_image


@functools.lru_cache(maxsize=16)
def radial_mask(shape: Shape, lines: int) -> np.ndarray:
    """Return a read-only mask of lines through the centre, at equal angles.

    A steep line has one sample in each row, and a flat one has one in each column.
    """
    centre = np.array(shape) // 2
    radii = (np.array(shape) - 1) // 2
    longest_radius = radii.max()
    # Positions along a line, from -1 at one edge of k-space to 1 at the other.
    positions = np.arange(-longest_radius, longest_radius + 1) / max(longest_radius, 1)
    mask = np.zeros(shape, bool)
    for angle in np.arange(lines) * np.pi / lines:
        direction = np.array([-np.sin(angle), np.cos(angle)])
        end_point = radii * direction / np.abs(direction).max()
        offsets = np.rint(np.outer(positions, end_point)).astype(int)
        rows, columns = (centre + offsets).T
        mask[rows, columns] = True
    mask.setflags(write=False)
    return mask


def variable_density_mask(
    shape: Shape, count: int, rng: np.random.Generator, *, symmetric: bool
) -> np.ndarray:
    """Draw a mask of `count` frequencies: the full centre, and others with weights 1 / distance^2.

    A `symmetric` mask holds -f whenever it holds f.
    """
    order = _draw_sampling_order(shape, count, rng)
    mask = np.zeros(shape, bool)
    if not symmetric:
        mask.flat[order[:count]] = True
        return mask
    # Most frequencies come in pairs. Zero, and the highest ones of even sides, are their own opposites.
    opposites = opposite_indices(shape)[order]
    singles = order[opposites == order]
    first_of_pairs = order[opposites > order]
    pair_count = min((count - 1) // 2, len(first_of_pairs))
    single_count = count - 2 * pair_count
    mask.flat[first_of_pairs[:pair_count]] = True
    mask.flat[singles[:single_count]] = True
    return make_symmetric(mask)


def _draw_sampling_order(shape: Shape, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw the order in which the flat indices of k-space enter a variable-density mask of `count` samples.

    Sorting exponential random numbers, each divided by its weight, is a weighted draw without replacement.
    """
    axis_frequencies = [np.fft.fftshift(np.fft.fftfreq(side)) for side in shape]
    squared_distances = np.ravel(sum(frequencies**2 for frequencies in np.ix_(*axis_frequencies)))
    centre_limit = np.sort(squared_distances)[int(_CENTRE_SHARE * count)]
    random_keys = rng.exponential(size=len(squared_distances)) * squared_distances
    # These keys are negative, so the centre comes before all random keys, from the inside outwards.
    centre_keys = squared_distances - 1
    sort_keys = np.where(squared_distances <= centre_limit, centre_keys, random_keys)
    return np.argsort(sort_keys, kind="stable")
