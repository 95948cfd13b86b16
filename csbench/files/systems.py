"""Find A, y and the true x of the system y = A x in the user's files, for `csbench solve`.

Variables that the user did not name are chosen by their shapes. If more than one choice fits, the user is
asked to choose.
"""

from __future__ import annotations

import math
import re
import shlex
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.choosing import as_matrix, checked_array
from csbench.files.contents import FileContents, Variable, format_list, format_shape
from csbench.files.inputs import InputFiles

_USUAL_NAME_OF_A = re.compile(r"a|phi|d|matrix|dictionary|design|sensing(_?matrix)?", re.IGNORECASE)
_USUAL_NAME_OF_Y = re.compile(r"[yb]|rhs|(measurement|observation)s?", re.IGNORECASE)

#: A matrix with such a name is not chosen as A only because it is wide.
_UNLIKELY_NAME_OF_A = re.compile(r"(output|target|response|label)s?", re.IGNORECASE)

#: Of two matrices, one looks like A if it has at least this many times the columns of the other.
_MUCH_WIDER = 4

_PANDAS_HEADER_NOTE = "the 0 in its first row is taken as a header, since the rest has the length that fits"


@dataclass(frozen=True)
class LinearSystem:
    """The matrix and the measurements that were found.

    Attributes
    ----------
    A
        The matrix: a NumPy array, or a SciPy CSR array if it is sparse and large.
    Y
        The measurements, with one column for each right-hand side.
    source
        Tells the user which variables were chosen.
    """

    A: Any
    Y: np.ndarray
    source: str


@dataclass(frozen=True)
class VariablePair:
    """One possible choice of the variables for A and y."""

    A: Variable
    y: Variable

    def swapped(self) -> VariablePair:
        return VariablePair(A=self.y, y=self.A)


def read_system(
    inputs: InputFiles, matrix: str | None = None, measurements: str | None = None, has_basis: bool = False
) -> LinearSystem:
    """Find A and y.

    `matrix` and `measurements` are the names of their variables, where the user gave them. Unless the user
    gave a basis (`has_basis`), any other matrix that could be one is pointed out.
    """
    only_variable = inputs.first.only_variable
    if inputs.second is inputs.first and only_variable and only_variable.squeezed_ndim == 2:
        pair = _split_table(inputs.first, only_variable, measurements)
    else:
        pair = _choose_pair(inputs, matrix, measurements)

    A = as_matrix(inputs.first, pair.A)
    m, n = A.shape
    if not has_basis:
        _mention_possible_bases(inputs, n, pair)
    Y = _checked_columns(inputs.second, pair.y, m)
    return LinearSystem(
        A, Y, f"A = {pair.A} from {inputs.first.path}; y = {pair.y} from {inputs.second.path}"
    )


def read_truth(
    contents: FileContents, candidates: list[Variable], shape: tuple[int, ...], count: int
) -> np.ndarray:
    """Find `count` true signals of this `shape`, and return them flattened, as the columns of an array."""
    n = math.prod(shape)
    flattened = []
    fitting = []
    for variable in candidates:
        if variable.shape == shape:
            variable = replace(variable, array=variable.dense().ravel())
        flattened.append(variable)
        columns = _as_columns(variable, n)
        if columns is not None and columns.shape == (n, count):
            fitting.append(variable)

    if len(fitting) != 1:
        wanted_shape = shape if len(shape) > 1 and count == 1 else (n, count)
        available = format_list(fitting or flattened) or contents.inventory()
        raise InputError(
            f"{contents.path}: --truth needs exactly one array of {format_shape(wanted_shape)}, "
            f"but there is {available}"
        )
    return _checked_columns(contents, fitting[0], n)


def _mention_possible_bases(inputs: InputFiles, n: int, used: VariablePair) -> None:
    """Tell the user about each unused matrix that has the shape of a basis for signals of length `n`."""
    variables = inputs.first.variables | inputs.second.variables
    for variable in variables.values():
        if variable in (used.A, used.y) or not variable.is_matrix:
            continue
        rows, columns = variable.shape
        if rows == n and columns >= n:
            flag = f"--basis {shlex.quote(variable.name)}"
            notice(f"{variable} is not used; if the signal is sparse in it, add {flag}")


def _as_columns(variable: Variable, length: int) -> Variable | None:
    """Arrange a variable as columns of this `length`, or return None if its shape does not fit."""
    if variable.squeezed_ndim <= 1:
        size = max(variable.shape, default=1)
        if size == length:
            return replace(variable, array=variable.dense().reshape(length, 1))
        if size == length + 1 and variable.zero_may_be_header:
            return replace(variable, array=variable.array[1:], notes=(*variable.notes, _PANDAS_HEADER_NOTE))
    elif variable.is_matrix:
        if variable.shape[0] == length:
            return variable
        if variable.shape[1] == length:
            return replace(variable, array=variable.array.T)
    return None


def _checked_columns(contents: FileContents, variable: Variable, length: int) -> np.ndarray:
    """Check a variable that is known to fit, and return it as a dense array with columns of this `length`."""
    columns = _as_columns(variable, length)
    assert columns is not None
    # The variable is checked as it is stored, so that a message gives the row and column in the file.
    checked = checked_array(contents, replace(variable, notes=columns.notes))
    return columns.dense() if np.iscomplexobj(checked) else columns.dense().real


def _split_table(contents: FileContents, table: Variable, y_name: str | None) -> VariablePair:
    """Split the only table of a file into the column y, and the other columns, which are A."""
    contents.refuse_bad_cell(table)
    column_name = y_name or "y"
    index = table.column_index(column_name)
    if index is None:
        if y_name:
            contents.get(y_name)  # For a misspelt name, this raises an error that suggests the right one.
        raise InputError(
            f"{contents.path} holds only {table}; give y as a second file, or, if it is a column of "
            "this one, give its heading or its number with --measurements"
        )
    array = table.dense()
    return VariablePair(
        A=Variable("the other columns", np.delete(array, index, axis=1), notes=table.notes),
        y=Variable(f"column {column_name}", array[:, index]),
    )


def _choose_pair(inputs: InputFiles, A_name: str | None, y_name: str | None) -> VariablePair:
    """Return the only pair of variables that can be A and y."""
    A_candidates = _candidates_for_matrix(inputs, A_name)
    if y_name is None:
        y_candidates = inputs.unclaimed_variables(inputs.second)
    else:
        y_candidates = [inputs.second.get(y_name)]
    y_has_its_own_file = inputs.second is not inputs.first and inputs.second.only_variable is not None
    y_is_known = y_name is not None or y_has_its_own_file

    pairs = []
    for A in A_candidates:
        for y in y_candidates:
            if A is not y and _shapes_fit(A, y, y_is_known):
                pairs.append(VariablePair(A, y))
    if not pairs:
        raise _mismatch_error(inputs, A_candidates, y_candidates)

    outside_containers = [
        pair for pair in pairs if not pair.A.is_container_element and not pair.y.is_container_element
    ]
    pairs = _resolve_swapped_pairs(outside_containers or pairs)
    if len(pairs) > 1:
        raise _ambiguity_error(inputs, pairs)
    return pairs[0]


def _candidates_for_matrix(inputs: InputFiles, name: str | None) -> list[Variable]:
    """Return the variables of the first file that can be A. There is at least one."""
    first, second = inputs.first, inputs.second
    if name is not None:
        variable = first.get(name)
        if len(variable.shape) != 2:
            raise InputError(f"{first.path}: {variable} is not a matrix")
        return [variable]

    matrices = [variable for variable in inputs.unclaimed_variables(first) if variable.is_matrix]
    if matrices:
        return matrices
    if second is not first and any(variable.squeezed_ndim == 2 for variable in second.variables.values()):
        advice = "name the matrix's file first"
    else:
        advice = "to take A from another file, name that first"
    raise InputError(f"{first.path} holds no matrix; it has {first.inventory()}; {advice}")


def _shapes_fit(A: Variable, y: Variable, y_is_known: bool) -> bool:
    """Tell whether `y` has one entry for each row of `A`.

    A matrix that is not known to be y must meet stricter conditions. It must fit without being transposed,
    and it must not have the very shape of A, because it is then more probably another version of A.
    """
    m, n = A.shape
    if y_is_known or y.squeezed_ndim == 1:
        return _as_columns(y, m) is not None
    return len(y.shape) == 2 and y.shape[0] == m and y.shape[1] != n


def _resolve_swapped_pairs(pairs: list[VariablePair]) -> list[VariablePair]:
    """Reduce the pairs to one, if the only doubt is which of two matrices is A and there is evidence.

    Two matrices with the same number of rows fit either way round. If the evidence does not leave exactly
    one pair, all of them are returned, for the user to choose from.
    """
    plausible = []
    for pair in pairs:
        fits_one_way_only = pair.swapped() not in pairs
        if fits_one_way_only or _evidence(pair) > max(_evidence(pair.swapped()), 0):
            plausible.append(pair)
    return plausible if len(plausible) == 1 else pairs


def _evidence(pair: VariablePair) -> int:
    """Score how strongly the names and the shapes of two matrices support this choice. Names count double."""
    score = 2 * (_name_score(pair.A) - _name_score(pair.y))
    m, n = pair.A.shape
    is_wide = n > m and n >= _MUCH_WIDER * pair.y.shape[1]
    if is_wide and not _UNLIKELY_NAME_OF_A.fullmatch(pair.A.name):
        score += 1
    return score


def _name_score(variable: Variable) -> int:
    """Return 1 for a usual name of A, -1 for a usual name of y, and 0 for any other name."""
    name = variable.name.rpartition(".")[2]  # Of a struct's field, such as problem.A, only the last part.
    if _USUAL_NAME_OF_A.fullmatch(name):
        return 1
    if _USUAL_NAME_OF_Y.fullmatch(name):
        return -1
    return 0


def _mismatch_error(inputs: InputFiles, matrices: list[Variable], y_candidates: list[Variable]) -> InputError:
    """Explain that no variable has the right length to be y."""
    non_matrices = [y for y in y_candidates if y not in matrices]
    y_candidates = non_matrices or y_candidates

    matrix_widths = {A.shape[1] for A in matrices}
    vectors = [y for y in y_candidates if y.squeezed_ndim == 1]
    if any(matrix_widths.intersection(y.shape) for y in vectors):
        advice = "is A transposed?"
    elif len(matrices) == 1 and len(y_candidates) == 1:
        advice = "check both for a missing or an extra row"
    else:
        advice = "choose with --matrix and --measurements"

    available = format_list(y_candidates) or inputs.second.inventory()
    return InputError(
        f"{_file_names(inputs)}: y needs one entry for each row of A, but the matrix is "
        f"{format_list(matrices, separator=' or ')} and there is only {available}; {advice}"
    )


def _ambiguity_error(inputs: InputFiles, pairs: list[VariablePair]) -> InputError:
    """List the flags with which the user can choose one of several pairs."""
    lines = []
    for pair in pairs:
        flags = f"--matrix {shlex.quote(pair.A.name)} --measurements {shlex.quote(pair.y.name)}"
        lines.append(f"{flags}    for {pair.A} and {pair.y}")
    choices = format_list(lines, separator="\n  ")
    return InputError(f"{_file_names(inputs)}: more than one choice fits; add one of\n  {choices}")


def _file_names(inputs: InputFiles) -> str:
    if inputs.second is inputs.first:
        return str(inputs.first.path)
    return f"{inputs.first.path} and {inputs.second.path}"
