"""Find samples and their mask in the user's files, for `csbench solve --mask` and `--fourier`.

The samples can be stored in two ways: as a full array with an entry for every position, sampled or not, or
as a list with one entry for each position that the mask marks.
"""

from dataclasses import dataclass, replace

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.choosing import checked_array
from csbench.files.contents import FileContents, Variable, format_list, format_shape
from csbench.files.inputs import InputFiles

#: A list of samples is placed in the order that is unusual for its file only if that lowers the roughness
#: to less than this fraction.
_CLEARLY_SMOOTHER = 0.8

#: A vector can mark whole rows or columns only of an array whose sides are both longer than this. A shorter
#: side more probably counts coils.
_MAX_COILS = 32


@dataclass(frozen=True)
class MaskedSamples:
    """The samples of a signal, or of its Fourier transform, in their positions.

    Attributes
    ----------
    values
        The samples, in an array of the signal's shape that is zero outside the mask.
    file_values
        The same, but outside the mask it has whatever the file has there.
    mask
        True at the positions that were sampled.
    source
        Tells the user which variable was chosen, and how many samples it has.
    """

    values: np.ndarray
    file_values: np.ndarray
    mask: np.ndarray
    source: str


def read_samples(inputs: InputFiles, mask_name: str | None, samples_name: str | None) -> MaskedSamples:
    """Find the samples and their mask.

    `mask_name` is a variable or a file. Without it, every entry that is neither zero nor NaN is a sample.
    `samples_name` is a variable. Without it, the samples are the one variable that fits the mask.
    """
    contents = inputs.second
    mask = _read_mask(inputs, mask_name) if mask_name else None
    variable = contents.get(samples_name) if samples_name else _choose_samples(inputs, mask)
    array = variable.dense().squeeze()
    if mask is None:
        mask = _mask_from_nonzeros(contents, variable, array)

    if _is_full_array(array, mask):
        mask = _expand_mask(mask, array)
        values = np.where(mask, array, 0)
    elif _is_sample_list(array, mask):
        mask = mask.squeeze()
        values = _place_sample_list(array, mask, usually_by_columns=contents.is_mat_file)
    elif _has_several_coils(array, mask):
        raise _several_coils_error(contents, variable)
    else:
        raise InputError(
            f"{contents.path}: {variable} has neither the shape of the mask, {_format_mask_shape(mask)}, "
            f"nor one entry for each of its {np.count_nonzero(mask)} samples"
        )

    values = checked_array(contents, replace(variable, array=values))
    count = np.count_nonzero(mask)
    return MaskedSamples(
        values=values,
        file_values=array if array.shape == mask.shape else values,
        mask=mask,
        source=f"{count} of {_format_mask_shape(mask)} samples in {variable} from {contents.path}",
    )


def _read_mask(inputs: InputFiles, name: str) -> np.ndarray:
    """Return the mask that `--mask` names, as a Boolean array. Its nonzero entries must all be equal."""
    contents, variable = inputs.array_for_flag("--mask", name)
    checked_array(contents, variable)
    array = variable.dense()

    nonzero_levels = np.unique(array[array != 0])
    if len(nonzero_levels) == 0:
        raise InputError(f"{contents.path}: the mask {variable} takes no sample")
    if len(nonzero_levels) > 1:
        are_integers = not np.iscomplexobj(nonzero_levels) and (nonzero_levels % 1 == 0).all()
        if are_integers:
            advice = "if it lists indices, mark them in an array of the signal's shape"
        else:
            advice = "samples off the grid, as on a spiral, need an operator of your own in csbench.solve"
        raise InputError(f"{contents.path}: {variable} is not a mask of zeros and ones; {advice}")
    if variable.squeezed_ndim > 2:
        raise _several_coils_error(contents, variable)

    # A single row or column keeps both its axes, because they show in which direction it runs.
    if array.ndim > 2:
        array = array.squeeze()
    return array != 0


def _mask_from_nonzeros(contents: FileContents, variable: Variable, array: np.ndarray) -> np.ndarray:
    """Return a mask of the entries that are neither zero nor NaN, for a user who gave no mask."""
    if array.ndim > 2:
        raise _several_coils_error(contents, variable)
    mask = np.isfinite(array) & (array != 0)
    if mask.all() or not mask.any():
        raise InputError(f"{contents.path}: no zeros in {variable} mark what was not sampled; give --mask")
    notice(f"{contents.path}: the entries of {variable} that are zero are taken as not sampled")
    return mask


def _choose_samples(inputs: InputFiles, mask: np.ndarray | None) -> Variable:
    """Return the only variable that can hold the samples."""

    def fits_mask(variable: Variable) -> bool:
        array = variable.dense().squeeze()
        return mask is None or _is_full_array(array, mask) or _is_sample_list(array, mask)

    contents = inputs.second
    arrays = [variable for variable in inputs.unclaimed_variables(contents) if variable.squeezed_ndim > 0]
    fitting = [variable for variable in arrays if fits_mask(variable)]
    candidates = fitting or arrays  # If the only array does not fit, the caller explains why.
    if not candidates:
        raise InputError(f"{contents.path} holds no samples; it has {contents.inventory()}")
    if len(candidates) > 1:
        raise InputError(
            f"{contents.path}: choose the samples with --measurements, from {format_list(candidates)}"
        )
    return candidates[0]


def _is_full_array(array: np.ndarray, mask: np.ndarray) -> bool:
    """Tell whether `array` has an entry for every position. The mask may mark whole rows or columns."""
    if array.shape == mask.squeeze().shape:
        return True
    if array.ndim != 2 or mask.squeeze().ndim != 1:
        return False
    return mask.size in array.shape and min(array.shape) > _MAX_COILS


def _is_sample_list(array: np.ndarray, mask: np.ndarray) -> bool:
    """Tell whether `array` is a vector with one entry for each position that the mask marks."""
    return array.shape == (np.count_nonzero(mask),)


def _has_several_coils(array: np.ndarray, mask: np.ndarray) -> bool:
    """Tell whether `array` looks like several sets of samples, stacked along an extra axis."""
    if array.ndim == 2:
        return np.count_nonzero(mask) in array.shape or mask.size in array.shape
    return array.ndim > 2


def _several_coils_error(contents: FileContents, variable: Variable) -> InputError:
    return InputError(
        f"{contents.path}: {variable} holds several coils, slices or colours; "
        "save one of them, or give csbench.solve an operator of your own"
    )


def _format_mask_shape(mask: np.ndarray) -> str:
    return format_shape(mask.squeeze().shape)


def _expand_mask(mask: np.ndarray, array: np.ndarray) -> np.ndarray:
    """Return the mask in the shape of `array`.

    A vector marks whole rows or whole columns. If the array is square, it could be either. The direction
    is then the one that leaves only zeros and NaN unsampled, or else the one in which the mask was saved.
    """
    if mask.squeeze().shape == array.shape:
        return mask.squeeze()

    expansions = []
    if mask.size == array.shape[0]:
        expansions.append(np.broadcast_to(mask.reshape(-1, 1), array.shape))
    if mask.size == array.shape[1]:
        expansions.append(np.broadcast_to(mask.reshape(1, -1), array.shape))

    matching_gaps = [expanded for expanded in expansions if not np.nan_to_num(array[~expanded]).any()]
    candidates = matching_gaps or expansions
    if len(candidates) == 1:
        return candidates[0]
    if mask.ndim == 2:
        return np.broadcast_to(mask, array.shape)
    raise InputError("the mask may mark rows or columns; save it in the shape of the data")


def _place_sample_list(samples: np.ndarray, mask: np.ndarray, usually_by_columns: bool) -> np.ndarray:
    """Put a list of samples into the positions that the mask marks.

    NumPy lists the entries of a matrix row by row, and MATLAB column by column. The order that is usual
    for the file is used, unless the other order gives a clearly smoother result.
    """
    by_rows = np.zeros(mask.shape, samples.dtype)
    by_rows[mask] = samples
    if mask.ndim == 1:
        return by_rows
    by_columns = np.zeros(mask.shape, samples.dtype)
    by_columns.T[mask.T] = samples

    usual, unusual = (by_columns, by_rows) if usually_by_columns else (by_rows, by_columns)
    unusual_is_smoother = _roughness(unusual, mask) < _CLEARLY_SMOOTHER * _roughness(usual, mask)
    chosen = unusual if unusual_is_smoother else usual
    order = "row by row" if chosen is by_rows else "column by column"
    notice(f"the samples are taken to run {order}")
    return chosen


def _roughness(values: np.ndarray, mask: np.ndarray) -> float:
    """Measure how much neighbouring samples differ in magnitude, in the direction where they differ more."""
    magnitudes = np.sqrt(np.abs(values))
    vertical = _vertical_variation(magnitudes, mask)
    horizontal = _vertical_variation(magnitudes.T, mask.T)
    return max(vertical, horizontal)


def _vertical_variation(values: np.ndarray, mask: np.ndarray) -> float:
    """Sum the absolute differences between each sample and the one below it, where both were sampled."""
    both_sampled = mask[1:] & mask[:-1]
    differences = np.abs(np.diff(values, axis=0))
    return differences[both_sampled].sum()
