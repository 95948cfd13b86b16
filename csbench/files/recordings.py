"""Turn a variable of a file into a recording: one channel, as a vector, possibly with missing samples."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.choosing import checked_real_array, choose_variable
from csbench.files.companions import header_that_names
from csbench.files.contents import FileContents, Variable, format_list
from csbench.files.missing_samples import describe_gaps, find_marker
from csbench.files.tables.cells import is_label


def extract_recording(contents: FileContents, name: str | None, allow_missing: bool) -> np.ndarray:
    """Return the recording in a file, as a vector. A sound file's channels are averaged, or one is named."""
    if contents.medium == "arrays":
        variables = {key: _channels_as_columns(variable) for key, variable in contents.variables.items()}
        contents = replace(contents, variables=variables)

    # A vector is preferred. In a file without one, a matrix may hold the recording as one of its channels.
    has_vector = any(variable.squeezed_ndim == 1 for variable in contents.variables.values())
    wanted_ndim = 1 if has_vector else 2
    variable = choose_variable(
        contents, name, "recording", lambda candidate: candidate.squeezed_ndim == wanted_ndim
    )
    if name is not None and variable.is_matrix:
        # In ecg.csv, "ecg" is the name of the whole table. If a column has that name too, it is meant.
        index = variable.column_index(name)
        if index is not None:
            variable = variable.column(index, f"column {name}")

    if contents.medium == "sound" and name is None:
        return _checked_samples(contents, variable, allow_missing).mean(axis=1)
    if variable.squeezed_ndim > 1:
        advice = _how_to_choose_a_channel(contents, variable)
        raise InputError(f"{contents.path}: {variable} is not a single recording; {advice}")

    samples = _checked_samples(contents, variable, allow_missing).ravel()
    if contents.medium == "arrays":
        samples = _handle_markers(samples, contents.path, allow_missing)
    header = header_that_names(contents.path) if contents.is_mat_file else None
    if header is not None:
        notice(f"{contents.path}: its stored integers are used; for physical units, read {header.name}")
    if variable.zero_may_be_header:
        is_only_integer = (samples[1:] % 1 != 0).all()
        if is_only_integer:
            notice(
                f"{contents.path}: the 0 in its first row is taken as a sample; if it is a header, delete it"
            )
    return samples


def _checked_samples(contents: FileContents, variable: Variable, allow_missing: bool) -> np.ndarray:
    """Return the real samples of a recording. NaN stands for a missing one, if that is allowed."""
    samples = variable.dense()
    is_missing = np.isnan(samples)
    if allow_missing and is_missing.any():
        without_gaps = replace(variable, array=np.where(is_missing, 0, samples))
        checked_real_array(contents, without_gaps, "a recording")
        return np.where(is_missing, np.nan, samples.real)
    if contents.medium == "channels" and is_missing.any():
        gaps = describe_gaps(is_missing.ravel())
        raise InputError(f"{contents.path}: {gaps}; with allow_missing=True they are read as NaN")
    return checked_real_array(contents, variable, "a recording")


def _handle_markers(samples: np.ndarray, path: Path, allow_missing: bool) -> np.ndarray:
    """Replace WFDB's markers of missing samples by NaN if that is allowed, and otherwise point them out.

    The file does not say that they are markers, so they are no reason to refuse it.
    """
    marker = find_marker(samples)
    if marker is None:
        return samples
    is_marker = samples == marker
    if allow_missing:
        return np.where(is_marker, np.nan, samples)
    notice(
        f"{path}: the value {marker} seems to mean that {describe_gaps(is_marker)}; "
        "with allow_missing=True they are read as NaN"
    )
    return samples


def _channels_as_columns(variable: Variable) -> Variable:
    """Transpose a matrix that is wider than it is tall, since a recording has more samples than channels.

    A table whose columns have names is left as it is.
    """
    is_wide = variable.is_matrix and variable.shape[0] < variable.shape[1]
    if not is_wide or variable.bad_cell or any(map(is_label, variable.column_names)):
        return variable
    return replace(variable, array=variable.array.T, header_rows=())


def _how_to_choose_a_channel(contents: FileContents, variable: Variable) -> str:
    """Advise the user on how to get a single recording out of `variable`."""
    if len(variable.shape) != 2 or contents.medium == "picture":
        return "save one row or column of it"
    choices = format_list(variable.column_names) or f"1 to {variable.shape[1]}"
    example = variable.column_names[-1] if variable.column_names else "1"
    if not contents.only_variable:
        example = f"{variable.name}.{example}"
    return f'choose a channel ({choices}) with variable = "{example}"'
