"""Sampling patterns of k-space. Masks are centred: frequency zero is at side // 2 along each axis."""

import functools

import numpy as np

from csbench_plugins._operator import Shape

#: The share of a random pattern's samples that fills its centre.
_CORE = 0.2


def mirrors(shape: Shape) -> np.ndarray:
    """For each flat index of a centred spectrum, that of the opposite frequency."""
    opposite = [(2 * (side // 2) - np.arange(side)) % side for side in shape]
    return np.ravel_multi_index(np.ix_(*opposite), shape).ravel()


def symmetric(mask: np.ndarray) -> np.ndarray:
    """The mask with its mirror image, whose samples a real image gives for free."""
    return mask | mask.take(mirrors(mask.shape)).reshape(mask.shape)


@functools.lru_cache(maxsize=16)
def radial(shape: Shape, lines: int) -> np.ndarray:
    """Lines through the centre at equal angles, each with one sample per row or per column."""
    mask = np.zeros(shape, bool)
    reach = (np.array(shape) - 1) // 2
    steps = np.arange(-reach.max(), reach.max() + 1) / max(reach.max(), 1)
    for angle in np.arange(lines) * np.pi / lines:
        direction = np.array([-np.sin(angle), np.cos(angle)])
        offsets = np.rint(np.outer(steps, reach * direction / np.abs(direction).max())).astype(int)
        mask[tuple((offsets + np.array(shape) // 2).T)] = True
    mask.setflags(write=False)
    return mask


def variable_density(shape: Shape, count: int, mirrored: bool, rng: np.random.Generator) -> np.ndarray:
    """`count` frequencies: a full centre, and the rest with weights that fall as 1 / distance^2.

    A `mirrored` mask is symmetric. Its frequencies pair up, but for zero and the highest ones of even sides.
    """
    axes = np.ix_(*(np.fft.fftshift(np.fft.fftfreq(side)) for side in shape))
    squares = np.ravel(sum(axis**2 for axis in axes))
    core = np.sort(squares)[int(_CORE * count)]
    # The smallest exponential numbers over the weights are a weighted draw without replacement.
    turn = np.where(squares <= core, squares - 1, rng.exponential(size=len(squares)) * squares)
    order, mask = np.argsort(turn, kind="stable"), np.zeros(len(squares), bool)
    if not mirrored:
        mask[order[:count]] = True
        return mask.reshape(shape)
    opposite = mirrors(shape)[order]
    alone, paired = order[opposite == order], order[opposite > order]
    pairs = min((count - 1) // 2, len(paired))
    mask[paired[:pairs]] = mask[alone[: count - 2 * pairs]] = True
    return symmetric(mask.reshape(shape))
