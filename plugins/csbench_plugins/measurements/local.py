"""Measurements that each see few entries of the signal: samples, blurs and sparse sums."""

import math
from pathlib import Path
from typing import Any, Literal

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins._files import File, contents
from csbench_plugins._operator import Products, Shape, operator, with_mask
from csbench_plugins.measurements._masks import mask_misfit, read_mask


def _sample_sizes(n: int | None, mask: Path | None, variable: str | None) -> dict[str, int]:
    if mask is None:
        return {}
    taken = read_mask(mask, variable)
    return {"m": int(taken.sum()), "n": n or taken.size}


def _sample_misfit(
    m: int, n: int, mask: Path | None, variable: str | None, shape: Shape | None
) -> str | None:
    if mask:
        return mask_misfit(read_mask(mask, variable), n, shape)
    return "m > n" if m > n else None


@csbench.measurement(matrix_free=True, sizes=_sample_sizes, rejects=_sample_misfit)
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
        taken = read_mask(mask, variable)
    elif m is None or rng is None:
        raise csbench.InputError("samples needs a mask, or m and rng")
    else:
        taken = rng.permutation(math.prod(shape)).reshape(shape) < m
    places = np.flatnonzero(taken)

    def adjoint(y: np.ndarray) -> np.ndarray:
        x = np.zeros(taken.size)
        x[places] = y
        return x

    return with_mask(operator((len(places), taken.size), (lambda x: x[places], adjoint)), taken)


def convolution(weights: np.ndarray, shape: Shape, periodic: bool) -> Products:
    """Convolution with `weights`, centred on their entry side // 2. The result keeps the signal's shape."""
    from scipy.fft import irfftn, next_fast_len, rfftn

    pairs = list(zip(shape, weights.shape, strict=True))
    padded = shape if periodic else tuple(next_fast_len(side + own // 2, real=True) for side, own in pairs)
    wrapped = np.zeros(padded)
    places = [(np.arange(own) - own // 2) % side for own, side in zip(weights.shape, padded, strict=True)]
    np.add.at(wrapped, np.ix_(*places), weights)
    response, inside = rfftn(wrapped), tuple(slice(side) for side in shape)

    def filtered(x: np.ndarray, gains: np.ndarray) -> np.ndarray:
        return irfftn(rfftn(x.reshape(shape), padded) * gains, padded)[inside].reshape(-1)

    reverse = response.conj()
    return lambda x: filtered(x, response), lambda y: filtered(y, reverse)


def _kernel(kernel: str | Path, variable: str | None, width: float, dimensions: int) -> np.ndarray:
    if isinstance(kernel, Path):
        weights = contents(kernel, "matrix", variable)
        if weights.dtype.kind == "c" or (dimensions == 1 and min(weights.shape) > 1):
            wanted = "one real row or column, as the signal is" if dimensions == 1 else "real"
            raise csbench.InputError(f"the kernel in {kernel.name} must be {wanted}")
        return weights.ravel() if dimensions == 1 else weights
    reach = math.ceil(4 * width if kernel == "gaussian" else (width - 1) / 2)
    offsets = np.arange(-reach, reach + 1)
    if kernel == "gaussian":
        line = np.exp(-((offsets / width) ** 2) / 2)
    else:
        line = np.minimum((width + 1) / 2 - np.abs(offsets), 1)
    line /= line.sum()
    if dimensions == 1:
        return line
    return line[None, :] if kernel == "motion" else np.outer(line, line)


def _blur_misfit(
    n: int, kernel: str | Path, variable: str | None, width: float, shape: Shape | None
) -> str | None:
    if isinstance(kernel, Path):
        _kernel(kernel, variable, width, len(shape or (n,)))
    return "width exceeds the signal" if width > max(shape or (n,)) else None


@csbench.measurement(matrix_free=True, sizes=lambda n: {"m": n} if n else {}, rejects=_blur_misfit)
def blur(
    shape: Shape,
    *,
    kernel: Literal["gaussian", "box", "motion"] | File = "gaussian",
    variable: str | None = None,
    width: Positive = 2.0,
    boundary: Literal["periodic", "zero"] = "periodic",
) -> Any:
    """Convolution with a kernel, in two dimensions for an image. It sets m = n.

    Parameters
    ----------
    kernel
        A `gaussian`, a `box`, or `motion` along the rows, each of sum 1; or a file, which is used as it is.
    variable
        The array to take, if the kernel's file holds several.
    width
        In samples: the standard deviation of `gaussian`, or the length of `box` and `motion`.
    boundary
        Whether the signal repeats beyond its ends, or is zero there.
    """
    n, weights = math.prod(shape), _kernel(kernel, variable, width, len(shape))
    return operator((n, n), convolution(weights, shape, boundary == "periodic"))


@csbench.measurement(
    matrix_free=True,
    rejects=lambda m, ones: "ones > m" if ones > m else None,
    cite="Mamaghanian, Khaled, Atienza & Vandergheynst 2011",
)
def sparse_binary(m: int, n: int, rng: np.random.Generator, *, ones: Count = 8) -> Any:
    """A few equal entries at random places in each column, as in ECG sensors. Columns have unit length.

    Parameters
    ----------
    ones
        The nonzero entries in each column. Each is 1 / sqrt(ones).
    """
    from scipy.sparse import csc_array

    rows = np.empty((n, ones), np.intp)
    for taken, last in enumerate(range(m - ones, m)):  # Floyd's sampling, for all columns at once.
        drawn = rng.integers(0, last + 1, n)
        rows[:, taken] = np.where((rows[:, :taken] == drawn[:, None]).any(axis=1), last, drawn)
    A = csc_array((np.full(n * ones, ones**-0.5), rows.ravel(), np.arange(n + 1) * ones), shape=(m, n))
    return operator((m, n), (A.dot, A.T.dot))
