"""Finding samples and their mask in users' files."""

from dataclasses import dataclass, replace

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.contents import Contents, Variable, listed
from csbench.files.inputs import Inputs, is_matlabs
from csbench.files.reading import accepted

#: A list of samples is laid out against its file's custom only if that makes it this much smoother.
_CLEARLY_SMOOTHER = 0.8


@dataclass(frozen=True)
class Samples:
    """`values` has the shape of `mask`, and is zero outside it. `given` is what the file holds there too."""

    given: np.ndarray
    values: np.ndarray
    mask: np.ndarray
    source: str


def read_samples(inputs: Inputs, mask_name: str | None, measurements: str | None) -> Samples:
    """Without `mask_name`, the samples are the entries of the data that are neither zero nor NaN."""
    home, mask = inputs.second, _mask(*inputs.array("--mask", mask_name)) if mask_name else None
    data = home.get(measurements) if measurements else _choose(home, inputs.free(home), mask)
    array = data.dense().squeeze()
    if mask is None:
        _refuse_coils(home, data, array.ndim > 2)
        mask = np.isfinite(array) & (array != 0)
        if mask.all() or not mask.any():
            raise InputError(f"{home.label}: no zeros in {data} mark what was not sampled; give --mask")
        notice(f"{home.label}: the entries of {data} that are zero are taken as not sampled")
    if _is_whole(array, mask):
        mask = _spread(mask, array)
        values = np.where(mask, array, 0)
    elif array.shape == (np.count_nonzero(mask),):
        mask = mask.squeeze()
        values = _placed(array, mask, home)
    else:
        _refuse_coils(home, data, _has_coils(array, mask))
        raise InputError(
            f"{home.label}: {data} has neither the shape of the mask, {_sides(mask)}, "
            f"nor one entry for each of its {np.count_nonzero(mask)} samples"
        )
    values = accepted(home, replace(data, array=values))
    given = array if array.shape == mask.shape else values
    return Samples(
        given, values, mask, f"{np.count_nonzero(mask)} of {_sides(mask)} samples in {data} from {home.label}"
    )


def _sides(array: np.ndarray) -> str:
    return " x ".join(map(str, array.squeeze().shape))


def _mask(contents: Contents, variable: Variable) -> np.ndarray:
    accepted(contents, variable)
    array = variable.dense()
    levels = np.unique(array[array != 0])
    if len(levels) > 1:
        whole = not (levels.real % 1).any() and not np.iscomplexobj(levels)
        raise InputError(
            f"{contents.label}: {variable} is not a mask of zeros and ones; "
            + (
                "if it lists indices, mark them in an array of the signal's shape"
                if whole
                else "samples off the grid, as on a spiral, need an operator of your own in csbench.solve"
            )
        )
    if not len(levels):
        raise InputError(f"{contents.label}: the mask {variable} takes no sample")
    _refuse_coils(contents, variable, variable.rank > 2)
    return array != 0 if array.ndim <= 2 else array.squeeze() != 0


def _refuse_coils(contents: Contents, variable: Variable, has_several: bool) -> None:
    if has_several:
        raise InputError(
            f"{contents.label}: {variable} holds several coils, slices or colours; "
            "save one of them, or give csbench.solve an operator of your own"
        )


def _is_whole(array: np.ndarray, mask: np.ndarray) -> bool:
    """Whether the array has an entry for every place. The mask may then be one of whole lines."""
    lines = (
        array.ndim == 2 and mask.squeeze().ndim == 1 and mask.size in array.shape and min(array.shape) > 32
    )
    return lines or array.shape == mask.squeeze().shape


def _has_coils(array: np.ndarray, mask: np.ndarray) -> bool:
    return array.ndim > 2 or (
        array.ndim == 2 and bool({np.count_nonzero(mask), mask.size} & set(array.shape))
    )


def _choose(contents: Contents, candidates: list[Variable], mask: np.ndarray | None) -> Variable:
    def fits(array: np.ndarray) -> bool:
        return mask is None or _is_whole(array, mask) or array.shape == (np.count_nonzero(mask),)

    arrays = [each for each in candidates if each.rank]
    fitting = [each for each in arrays if fits(each.dense().squeeze())] or arrays
    if not fitting:
        raise InputError(f"{contents.label} holds no samples; it has {contents.inventory()}")
    if len(fitting) > 1:
        raise InputError(f"{contents.label}: choose the samples with --measurements, from {listed(fitting)}")
    return fitting[0]


def _spread(mask: np.ndarray, array: np.ndarray) -> np.ndarray:
    """The mask in the shape of the data. One of lines runs along the side where the data have gaps."""
    if mask.squeeze().shape == array.shape:
        return mask.squeeze()
    ways = [
        np.broadcast_to(line, array.shape)
        for line, side in zip((mask.reshape(-1, 1), mask.reshape(1, -1)), array.shape, strict=True)
        if mask.size == side
    ]
    likely = [way for way in ways if not np.nan_to_num(array[~way]).any()] or ways
    if len(likely) > 1 and mask.ndim == 2:
        return np.broadcast_to(mask, array.shape)
    if len(likely) > 1:
        raise InputError("the mask may mark rows or columns; save it in the shape of the data")
    return likely[0]


def _placed(samples: np.ndarray, mask: np.ndarray, contents: Contents) -> np.ndarray:
    """A list of samples, put in their places: row by row as NumPy lists them, or as MATLAB does."""
    by_rows, by_columns = np.zeros((2, *mask.shape), samples.dtype)
    by_rows[mask] = by_columns.T[mask.T] = samples
    if mask.ndim == 1:
        return by_rows
    usual, other = (by_columns, by_rows) if is_matlabs(contents) else (by_rows, by_columns)
    chosen = other if _roughness(other, mask) < _CLEARLY_SMOOTHER * _roughness(usual, mask) else usual
    notice(f"the samples are taken to run {'row by row' if chosen is by_rows else 'column by column'}")
    return chosen


def _roughness(values: np.ndarray, mask: np.ndarray) -> float:
    """How much neighbouring samples differ in size, along the direction in which they differ more."""
    sizes = np.sqrt(np.abs(values))
    return max(
        np.abs(np.diff(s, axis=0))[m[1:] & m[:-1]].sum() for s, m in ((sizes, mask), (sizes.T, mask.T))
    )
