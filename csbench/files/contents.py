"""What a file holds, in a form that is the same for every format: arrays of numbers, each with a name.

The readers fill a `FileContents`, and the code that needs an array chooses a `Variable` from it.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from csbench.errors import InputError, unknown
from csbench.files import limits

#: A sparse matrix with up to this many entries is made dense, so that it gives the same results as the
#: same matrix saved as a dense one.
MAX_DENSE_ENTRIES = 2**24

#: The part of a name that selects one element, in MATLAB's notation: {2} in `c{2}`, or (2). in `s(2).A`.
_ELEMENT_SELECTOR = re.compile(r"\{\d+\}|\(\d+\)\.")

#: A message lists at most this many items.
_MAX_LISTED = 20


@dataclass(frozen=True)
class BadCell:
    """A cell that keeps a table from being used as a whole. The table's other columns may still be used.

    Attributes
    ----------
    message
        Says where the cell is and what is wrong with it.
    read_column
        Returns the column with the given index as a vector, or raises an `InputError` if it has a bad cell.
    """

    message: str
    read_column: Callable[[int], np.ndarray]


@dataclass(frozen=True, eq=False)
class Variable:
    """One array in a file: a MATLAB variable, a sheet of a workbook, the pixels of a picture, and so on.

    Attributes
    ----------
    name
        The name by which a user chooses it. In a format without names, this is the file's name.
    array
        A NumPy array of float64 or complex128, or a SciPy CSR array if it is sparse and large.
    header_rows
        The rows that name the columns of a table, starting with the row nearest to the numbers.
    notes
        What the reader had to assume. The user sees these only if the variable is used.
    zero_may_be_header
        True for a single column whose first entry is 0, which may be the header that pandas writes.
    stored_white
        The number that the file stores for white, such as 65535, if its format defines one. The array then
        holds grey levels from 0 to 255.
    bad_cell
        Set if this is a table with a cell that is not a number. `array` then only has the right shape.
    """

    name: str
    array: Any
    header_rows: tuple[tuple[str, ...], ...] = ()
    notes: tuple[str, ...] = ()
    zero_may_be_header: bool = False
    stored_white: float | None = None
    bad_cell: BadCell | None = None

    def __str__(self) -> str:
        """Describe the variable for a message, as in "A (20 x 50)"."""
        return f"{self.name} ({format_shape(self.shape) or 'scalar'})"

    @property
    def shape(self) -> tuple[int, ...]:
        return self.array.shape

    @property
    def squeezed_ndim(self) -> int:
        """The number of axes longer than 1. It is 0 for a scalar, and 1 for a single row or column."""
        return sum(length > 1 for length in self.shape)

    @property
    def is_matrix(self) -> bool:
        """Whether it has exactly two axes, both longer than 1."""
        return len(self.shape) == 2 and self.squeezed_ndim == 2

    @property
    def is_container_element(self) -> bool:
        """Whether it is inside a cell array or a struct array.

        Unless the user names it, such a variable is chosen only if no other one fits.
        """
        return _ELEMENT_SELECTOR.search(self.name) is not None

    @property
    def column_names(self) -> tuple[str, ...]:
        """The names of a table's columns, or an empty tuple.

        A header row whose names all differ is preferred, because a row with repeats usually holds units.
        """
        for header in self.header_rows:
            if len(set(header)) == len(header):
                return header
        return self.header_rows[0] if self.header_rows else ()

    def dense(self) -> np.ndarray:
        """Return the values as a NumPy array, even if they are stored as a sparse matrix."""
        if isinstance(self.array, np.ndarray):
            return self.array
        limits.check_shapes([self.shape])
        return self.array.toarray()

    def column_index(self, key: str) -> int | None:
        """Return the index of the column with the name `key`, or else with the number `key` (from 1)."""
        if len(self.shape) != 2:
            return None
        for header in self.header_rows:
            name = _match_name(key, header)
            if name is not None:
                return header.index(name)
        if key.isdecimal() and 1 <= int(key) <= self.shape[1]:
            return int(key) - 1
        return None

    def column(self, index: int, name: str) -> Variable:
        """Return one column as a variable called `name`."""
        values = self.bad_cell.read_column(index) if self.bad_cell else self.dense()[:, index]
        return Variable(name, values, notes=self.notes)


@dataclass
class FileContents:
    """Everything that one file holds.

    Attributes
    ----------
    path
        The file, as messages name it.
    variables
        The arrays of numbers, by name.
    non_numeric
        For each item that is not an array of numbers, what it is instead, such as "text".
    sheet_errors
        For each sheet of a workbook that could not be read, the reason.
    medium
        "picture", "sound" or "channels" (of a recording in physical units) if the format is made for one of
        these, and otherwise "arrays".
    """

    path: Path
    variables: dict[str, Variable] = field(default_factory=dict)
    non_numeric: dict[str, str] = field(default_factory=dict)
    sheet_errors: dict[str, str] = field(default_factory=dict)
    medium: Literal["arrays", "picture", "sound", "channels"] = "arrays"

    @property
    def only_variable(self) -> Variable | None:
        """The variable, if the file has exactly one."""
        if len(self.variables) != 1:
            return None
        return next(iter(self.variables.values()))

    @property
    def is_mat_file(self) -> bool:
        """Whether the name ends in .mat. MATLAB and Octave flatten an array column by column."""
        return self.path.name.lower().endswith(".mat")

    def add(self, name: str, value: Any) -> None:
        """Store a NumPy array or a SciPy sparse matrix as a variable, or record that it has no numbers."""
        if value.dtype.kind in "US":
            self.non_numeric[name] = "text"
        elif value.dtype.kind not in "biufc":
            self.non_numeric[name] = "not plain numbers"
        elif 0 in value.shape:
            self.non_numeric[name] = "empty"
        else:
            array = value if isinstance(value, np.ndarray) else _dense_if_small(value)
            dtype = np.complex128 if array.dtype.kind == "c" else np.float64
            self.variables[name] = Variable(name, array.astype(dtype, copy=False))

    def find(self, key: str) -> Variable | None:
        """Return the variable or the column that `key` names, in any letter case, or None.

        A member of a struct or an HDF5 group can be written as "data.A" or as "/data/A". It is an error
        to name something that exists but cannot be used.
        """
        names = [*self.variables, *self.non_numeric, *self.sheet_errors]
        dotted_key = key.strip("/").replace("/", ".")
        name = _match_name(key, names) or _match_name(dotted_key, names)
        if name is None:
            return self._find_column(key)
        if name in self.sheet_errors:
            raise InputError(f"{self.path}: {self.sheet_errors[name]}")
        if name in self.non_numeric:
            raise InputError(f"{self.path}: cannot use {name}, which is {self.non_numeric[name]}")
        self.refuse_bad_cell(self.variables[name])
        return self.variables[name]

    def get(self, key: str) -> Variable:
        """Return what `find` returns, but raise an `InputError` instead of returning None."""
        variable = self.find(key)
        if variable is not None:
            return variable
        choices = list(self.variables)
        if self.only_variable:
            choices += self.only_variable.column_names
        raise InputError(f"{self.path}: {unknown('variable', key, choices)}")

    def candidates(self) -> list[Variable]:
        """Return all variables, so that the caller can choose one that the user has not named.

        An unreadable sheet or a table with a bad cell is an error here, because it may be the one that
        the user means.
        """
        if self.sheet_errors:
            first_error = next(iter(self.sheet_errors.values()))
            raise InputError(f"{self.path}: {first_error}")
        for variable in self.variables.values():
            self.refuse_bad_cell(variable)
        return list(self.variables.values())

    def refuse_bad_cell(self, variable: Variable) -> None:
        """Raise an `InputError` if `variable` is a table with a bad cell."""
        if variable.bad_cell:
            raise InputError(f"{self.path}: {variable.bad_cell.message}")

    def inventory(self) -> str:
        """List everything in the file for a message, as in "A (20 x 50), title (text)"."""
        non_numeric = [f"{name} ({description})" for name, description in self.non_numeric.items()]
        return format_list([*self.variables.values(), *non_numeric]) or "nothing"

    def _find_column(self, key: str) -> Variable | None:
        """Return the column that `key` names, if exactly one table has it.

        Where the file has several variables, "TABLE.COLUMN" says which table is meant.
        """
        tables = list(self.variables.values())
        if not self.only_variable:
            prefix, _, column_key = key.rpartition(".")
            table_name = _match_name(prefix, self.variables)
            if table_name is None:
                tables = [table for table in tables if table.header_rows or table.squeezed_ndim == 2]
            else:
                tables = [self.variables[table_name]]
                key = column_key

        matches = []
        for table in tables:
            index = table.column_index(key)
            if index is not None:
                matches.append((table, index))
        if len(matches) != 1:
            return None

        table, index = matches[0]
        try:
            return table.column(index, f"column {key}")
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from None


def format_shape(shape: Iterable[int]) -> str:
    """Write a shape for a message, as in "20 x 50"."""
    return " x ".join(str(length) for length in shape)


def format_list(items: Iterable[object], separator: str = ", ") -> str:
    """Join items for a message. A long list is cut off, and ends as in "and 5 more"."""
    texts = [str(item) for item in items]
    if len(texts) > _MAX_LISTED:
        texts = [*texts[:_MAX_LISTED], f"and {len(texts) - _MAX_LISTED} more"]
    return separator.join(texts)


def _match_name(key: str, names: Iterable[str]) -> str | None:
    """Return the one name that equals `key`, or else the one that differs from it only in letter case."""
    in_any_case = [name for name in names if name.casefold() == key.casefold()]
    exact = [name for name in in_any_case if name == key]
    matches = exact or in_any_case
    return matches[0] if len(matches) == 1 else None


def _dense_if_small(matrix: Any) -> Any:
    """Convert a sparse matrix to a NumPy array, or to a CSR array if it is too large for that."""
    from scipy.sparse import csr_array

    # Even a matrix with no nonzeros needs vectors as long as its longer side.
    limits.check_shapes([[max(matrix.shape)]])
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy's compiled loops do not check that the indices are in range.
    if np.prod(matrix.shape, dtype=float) <= MAX_DENSE_ENTRIES:
        return matrix.toarray()
    return csr_array(matrix)
