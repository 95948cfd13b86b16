"""Read and check the sampling masks that users give to the measurements `samples` and `mri`."""

from pathlib import Path

import numpy as np

import csbench
from csbench_plugins._files import read_cached
from csbench_plugins._operator import Shape


def read_mask(mask: Path | np.ndarray, variable: str | None) -> np.ndarray:
    """Return a mask as a Boolean array that is True where a sample is taken.

    A file must hold only zero and one other value, which marks the samples.
    """
    if isinstance(mask, np.ndarray):
        return mask.astype(bool)
    values = read_cached(mask, "matrix", variable)
    if not isinstance(values, np.ndarray):  # The file holds a sparse matrix.
        values = values.toarray()
    values = np.atleast_1d(values.squeeze())
    is_sampled = values != 0
    nonzero_values = values[is_sampled]
    if nonzero_values.size == 0:
        raise _not_a_mask(mask, "only zeros")
    if (nonzero_values != nonzero_values[0]).any():
        raise _not_a_mask(mask, "several other values")
    return is_sampled


def mask_sizes(mask: np.ndarray, n: int | None) -> dict[str, int]:
    """Return the sizes that a mask fixes: m, and also n if the study does not give it."""
    return {"m": int(mask.sum()), "n": n or mask.size}


def mask_rejects(mask: np.ndarray, n: int, shape: Shape | None) -> str | None:
    """Return why the mask does not fit the signal, or None if it does.

    A signal that is a plain vector fits a mask of any shape with n entries.
    """
    is_vector = not shape or len(shape) == 1
    if mask.size == n and (is_vector or shape == mask.shape):
        return None
    mask_sides = _format_shape(mask.shape)
    signal_sides = _format_shape(shape or (n,))
    return f"the mask has {mask_sides} entries, but the signal has {signal_sides}"


def _not_a_mask(path: Path, contents: str) -> csbench.InputError:
    return csbench.InputError(
        f"the mask in {path.name} must hold 0 where no sample is taken and one other value, such as 1, "
        f"where one is; it holds {contents}"
    )


def _format_shape(shape: Shape) -> str:
    return " x ".join(str(side) for side in shape)
