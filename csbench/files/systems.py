"""Finding A, y and the true signal in users' files, by their shapes or by the names given."""

import math
import re
import shlex
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.contents import Contents, Variable, listed
from csbench.files.inputs import Inputs
from csbench.files.reading import accepted, as_matrix

_MATRIX_NAME = re.compile(r"a|phi|d|matrix|dictionary|design|sensing(_?matrix)?", re.IGNORECASE)
_DATA_NAME = re.compile(r"[yb]|rhs|(measurement|observation)s?", re.IGNORECASE)
#: A matrix of such a name is not taken for A on its shape alone.
_DOUBTFUL_NAME = re.compile(r"(output|target|response|label)s?", re.IGNORECASE)
_PANDAS_HEADER = "the 0 in its first row is taken as a header, since the rest has the length that fits"


@dataclass(frozen=True)
class System:
    """`Y` has one column per right-hand side. `source` says what was chosen."""

    A: Any
    Y: np.ndarray
    source: str


def read_system(
    inputs: Inputs, matrix: str | None = None, measurements: str | None = None, has_basis: bool = False
) -> System:
    """`matrix` and `measurements` name variables."""
    first, second = inputs.first, inputs.second
    if second is first and first.only and first.only.rank == 2:
        A, y = _split_table(first, first.sound(first.only), measurements)
    else:
        A, y = _choose_pair(inputs, matrix, measurements)
    array = as_matrix(first, A)
    if not has_basis:
        _mention_bases(inputs, array.shape[1], used=(A, y))
    Y = _columns(second, y, array.shape[0])
    return System(array, Y, f"A = {A} from {first.label}; y = {y} from {second.label}")


def _mention_bases(inputs: Inputs, n: int, used: tuple[Variable, Variable]) -> None:
    for each in {**inputs.first.variables, **inputs.second.variables}.values():
        if each not in used and each.rank == len(each.shape) == 2 and each.shape[0] == n <= each.shape[1]:
            notice(f"{each} is not used; if the signal is sparse in it, add --basis {shlex.quote(each.name)}")


def _oriented(variable: Variable, rows: int) -> Variable | None:
    """The variable as columns of `rows` entries, if its shape allows."""
    if variable.rank <= 1:
        size = max(variable.shape, default=1)
        if size == rows:
            return replace(variable, array=variable.dense().reshape(rows, 1))
        if size == rows + 1 and variable.zero_on_top:
            return replace(variable, array=variable.array[1:], notes=(*variable.notes, _PANDAS_HEADER))
    elif len(variable.shape) == 2 and rows in variable.shape:
        return variable if variable.shape[0] == rows else replace(variable, array=variable.array.T)
    return None


def _columns(contents: Contents, variable: Variable, rows: int) -> np.ndarray:
    oriented = _oriented(variable, rows)
    assert oriented is not None
    is_real = accepted(contents, replace(variable, notes=oriented.notes)).dtype.kind != "c"
    return oriented.dense().real if is_real else oriented.dense()


def _split_table(contents: Contents, table: Variable, name: str | None) -> tuple[Variable, Variable]:
    """One table, of which one column is y and the rest is A."""
    index = table.column_index(name or "y")
    if index is None and name:
        contents.get(name)
    if index is None:
        raise InputError(
            f"{contents.label} holds only {table}; give y as a second file, or, if it is a column of "
            "this one, give its heading or its number with --measurements"
        )
    array = table.dense()
    A = Variable("the other columns", np.delete(array, index, axis=1), notes=table.notes)
    return A, Variable(f"column {name or 'y'}", array[:, index])


def _choose_pair(inputs: Inputs, matrix: str | None, measurements: str | None) -> tuple[Variable, Variable]:
    first, second = inputs.first, inputs.second
    if matrix is not None:
        matrices = [first.get(matrix)]
    else:
        matrices = [each for each in inputs.free(first) if each.rank == len(each.shape) == 2]
    if not matrices:
        swapped = second is not first and any(each.rank == 2 for each in second.variables.values())
        advice = "name the matrix's file first" if swapped else "to take A from another file, name that first"
        raise InputError(f"{first.label} holds no matrix; it has {first.inventory()}; {advice}")
    if len(matrices[0].shape) != 2:
        raise InputError(f"{first.label}: {matrices[0]} is not a matrix")
    certain = measurements is not None or (second is not first and second.only is not None)
    sides = inputs.free(second) if measurements is None else [second.get(measurements)]
    pairs = [(A, y) for A in matrices for y in sides if A is not y and _fits(A, y, certain)]
    pairs = [(A, y) for A, y in pairs if not (A.is_element or y.is_element)] or pairs
    # Two matrices of one height fit both ways. That is settled only by names, or by very unlike widths.
    likely = [
        (A, y) for A, y in pairs if (y, A) not in pairs or _likelihood(A, y) > max(_likelihood(y, A), 0)
    ]
    pairs = (
        likely if len(likely) == 1 and all((y, A) in pairs for A, y in set(pairs) - set(likely)) else pairs
    )
    if len(pairs) == 1:
        return pairs[0]
    if not pairs:
        raise InputError(_mismatch(first, second, matrices, [y for y in sides if y not in matrices] or sides))
    flags = (
        f"--matrix {shlex.quote(A.name)} --measurements {shlex.quote(y.name)}    for {A} and {y}"
        for A, y in pairs
    )
    choices = listed(flags, separator="\n  ")
    raise InputError(f"{_both(first, second)}: more than one choice fits; add one of\n  {choices}")


def _fits(A: Variable, y: Variable, certain: bool) -> bool:
    """Unless it is `certain` to be y, a matrix must be as tall as A, and not a twin of A's own shape."""
    if certain or y.rank == 1:
        return _oriented(y, A.shape[0]) is not None
    return len(y.shape) == 2 and y.shape[0] == A.shape[0] and y.shape[1] != A.shape[1]


def _likelihood(A: Variable, y: Variable) -> int:
    """How much speaks for this reading of two matrices. A name counts for more than the shapes."""

    def leaning(variable: Variable) -> int:
        name = variable.name.rpartition(".")[2]
        return bool(_MATRIX_NAME.fullmatch(name)) - bool(_DATA_NAME.fullmatch(name))

    wide = A.shape[1] > A.shape[0] and A.shape[1] >= 4 * y.shape[1]
    return 2 * (leaning(A) - leaning(y)) + (wide and not _DOUBTFUL_NAME.fullmatch(A.name))


def _both(first: Contents, second: Contents) -> str:
    return first.label if second is first else f"{first.label} and {second.label}"


def _mismatch(first: Contents, second: Contents, matrices: list[Variable], sides: list[Variable]) -> str:
    transposed = any(y.rank == 1 and A.shape[1] in y.shape for A in matrices for y in sides)
    advice = "is A transposed?" if transposed else "choose with --matrix and --measurements"
    if len(matrices) == len(sides) == 1 and not transposed:
        advice = "check both for a missing or an extra row"
    others = listed(sides) or second.inventory()
    return (
        f"{_both(first, second)}: y needs one entry for each row of A, but the matrix is "
        f"{listed(matrices, separator=' or ')} and there is only {others}; {advice}"
    )


def read_truth(
    contents: Contents, candidates: list[Variable], shape: tuple[int, ...], count: int
) -> np.ndarray:
    """The true signal of this shape, flat, with a column for each of `count` right-hand sides."""
    n = math.prod(shape)
    candidates = [replace(x, array=x.dense().ravel()) if x.shape == shape else x for x in candidates]
    fitting = [x for x in candidates if (columns := _oriented(x, n)) and columns.shape == (n, count)]
    if len(fitting) != 1:
        wanted = " x ".join(map(str, shape if len(shape) > 1 and count == 1 else (n, count)))
        raise InputError(
            f"{contents.label}: --truth needs exactly one array of {wanted}, "
            f"but there is {listed(fitting or candidates) or contents.inventory()}"
        )
    return _columns(contents, fitting[0], n)
