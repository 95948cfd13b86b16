"""The measurement `samples`, which keeps some entries of the signal and drops the rest, as in inpainting."""

import math
from pathlib import Path
from typing import Any

import numpy as np

import csbench
from csbench_plugins._operator import Products, Shape, linear_operator, with_mask
from csbench_plugins.measurements._masks import mask_rejects, mask_sizes, read_mask
from csbench_plugins.measurements._sizes import rejects_m_above_n


def _samples_sizes(n: int | None, mask: Path | None, variable: str | None) -> dict[str, int]:
    """Return the sizes that the mask fixes, if there is one."""
    if mask is None:
        return {}
    return mask_sizes(read_mask(mask, variable), n)


def _samples_rejects(
    m: int, n: int, mask: Path | None, variable: str | None, shape: Shape | None
) -> str | None:
    """Return why these samples cannot be taken from the signal, or None if they can."""
    if mask is None:
        return rejects_m_above_n(m, n)
    return mask_rejects(read_mask(mask, variable), n, shape)


@csbench.measurement(matrix_free=True, sizes=_samples_sizes, rejects=_samples_rejects)
def samples(
    shape: Shape,
    m: int | None = None,
    rng: np.random.Generator | None = None,
    *,
    mask: Path | None = None,
    variable: str | None = None,
) -> Any:
    """Plain samples of the signal, at m random places or at those of a mask.

    Only a signal with a basis that spreads out, such as `dct`, can be recovered from them by sparsity.

    Parameters
    ----------
    mask
        A file in the signal's shape, nonzero where a sample is taken. It sets m.
    variable
        The array to take, if the mask's file holds several.
    """
    if mask is not None:
        is_sampled = read_mask(mask, variable)
    elif m is not None and rng is not None:
        # Exactly m entries of a permutation of 0, ..., n - 1 are less than m.
        is_sampled = rng.permutation(math.prod(shape)).reshape(shape) < m
    else:
        raise csbench.InputError("samples needs a mask, or m and rng")
    indices = np.flatnonzero(is_sampled)
    n = is_sampled.size

    def forward(x: np.ndarray) -> np.ndarray:
        return x[indices]

    def adjoint(y: np.ndarray) -> np.ndarray:
        x = np.zeros(n)
        x[indices] = y
        return x

    A = linear_operator((len(indices), n), Products(forward, adjoint))
    return with_mask(A, is_sampled)
