"""What the measurements of images share: the image's shape, masks from files, and m in whole lines."""

import math
from pathlib import Path

import numpy as np

import csbench
from csbench_plugins._files import contents
from csbench_plugins._operator import Shape

NO_IMAGE = "the signal must be an image, or n a square"


def plane(n: int | None, shape: Shape | None) -> Shape | None:
    """The signal's shape as an image: a vector counts as a square one. None if it cannot."""
    if shape and len(shape) > 1:
        return shape if len(shape) == 2 else None
    side = math.isqrt(n := math.prod(shape) if shape else n or 0)
    return (side, side) if n and side * side == n else None


def asked_rows(n: int, m: int | None, delta: float | None) -> float | None:
    """The m that the study asks for, if it does."""
    return m if delta is None else delta * n


def read_mask(mask: Path | np.ndarray, variable: str | None) -> np.ndarray:
    """True where a sample is taken. A file holds zero and one other level, which marks the samples."""
    if isinstance(mask, np.ndarray):
        return mask.astype(bool)
    levels = contents(mask, "matrix", variable)
    levels = np.atleast_1d((levels if isinstance(levels, np.ndarray) else levels.toarray()).squeeze())
    taken = levels != 0
    if not taken.any() or (levels[taken] != levels[taken][0]).any():
        raise csbench.InputError(
            f"the mask in {mask.name} must hold 0 where no sample is taken and one other value, such as 1, "
            f"where one is; it holds {'only zeros' if not taken.any() else 'several other values'}"
        )
    return taken


def mask_misfit(mask: np.ndarray, n: int, shape: Shape | None) -> str | None:
    if mask.size == n and (not shape or len(shape) == 1 or shape == mask.shape):
        return None
    own, wanted = (" x ".join(map(str, sides)) for sides in (mask.shape, shape or (n,)))
    return f"the mask has {own} entries, but the signal has {wanted}"
