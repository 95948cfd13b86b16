"""Convert the data cells of a table to an array, using one decimal mark for all of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csbench.errors import InputError
from csbench.files.tables.cells import TableRow, is_missing, is_number, parse_number, quote_cell


@dataclass(frozen=True)
class DataCells:
    """A rectangle of cells that should all be numbers.

    Attributes
    ----------
    rows
        The rows, which all have the same number of cells.
    column_numbers
        The number of each column in the file, counted from 1, for messages.
    allows_missing
        Whether a cell may say that its value is missing. Its value is then NaN.
    """

    rows: list[TableRow]
    column_numbers: Sequence[int]
    allows_missing: bool = False

    def select_columns(self, indices: Sequence[int]) -> "DataCells":
        """Return only the columns with these indices, which must be in increasing order."""
        if len(indices) == len(self.column_numbers):
            return self
        rows = []
        for row in self.rows:
            rows.append(TableRow(row.number, [row.cells[index] for index in indices]))
        return DataCells(rows, [self.column_numbers[index] for index in indices], self.allows_missing)

    def contains(self, character: str) -> bool:
        """Tell whether any cell has this character in it."""
        return any(character in "".join(row.cells) for row in self.rows)

    def first_cell(self, where: np.ndarray) -> tuple[str, str]:
        """Return the position, in words, and the text of the first cell at which `where` is true."""
        row_index, column_index = np.argwhere(where)[0]
        row = self.rows[row_index]
        return f"row {row.number}, column {self.column_numbers[column_index]}", row.cells[column_index]


def parse_values(data: DataCells, usual_decimal_mark: str) -> np.ndarray:
    """Return the values of the cells, or raise an `InputError` that names the first bad cell.

    The decimal mark is the one with which more cells are numbers. `usual_decimal_mark` is the one that the
    file's delimiter suggests.
    """
    with_point = _parse_with_mark(data, ".")
    has_commas = data.contains(",")
    if not has_commas and usual_decimal_mark == ".":
        _require_finite(data, with_point)
        return with_point

    with_comma = _parse_with_mark(data, ",")
    if _count_bad(with_comma) < _count_bad(with_point):
        _require_finite(data, with_comma)
        return with_comma
    _require_finite(data, with_point)
    are_equal = np.array_equal(with_point, with_comma, equal_nan=True)
    if are_equal or _count_bad(with_comma) > _count_bad(with_point):
        return with_point

    # Both marks give numbers, but different ones: "1,234" can be a little over one, or over a thousand.
    if usual_decimal_mark == "," and has_commas and not data.contains("."):
        return with_comma
    position, cell = data.first_cell(np.isfinite(with_point) & (with_point != with_comma))
    raise InputError(
        f"{position}: in {quote_cell(cell)} the mark may set off decimals or thousands; "
        "save the file without thousands separators, or with more than three decimals"
    )


def _count_bad(values: np.ndarray) -> int:
    return int(np.count_nonzero(~np.isfinite(values)))


def _require_finite(data: DataCells, values: np.ndarray) -> None:
    """Raise an `InputError` about the first cell whose value is NaN or infinite, if there is one."""
    is_bad = ~np.isfinite(values)
    if data.allows_missing:
        for row_index, column_index in np.argwhere(is_bad):
            is_bad[row_index, column_index] = not is_missing(data.rows[row_index].cells[column_index])
    if not is_bad.any():
        return
    position, cell = data.first_cell(is_bad)
    if not cell:
        raise InputError(f"{position} is empty")
    if is_number(cell) and data.contains(","):
        raise InputError(f"{position} holds {quote_cell(cell)}, but other cells use another decimal mark")
    raise InputError(f"{position} holds {quote_cell(cell)}, not a finite number")


def _parse_with_mark(data: DataCells, decimal_mark: str) -> np.ndarray:
    """Return the values of the cells with this decimal mark, and NaN for each cell that is not a number."""
    return np.array([_parse_row(row.cells, decimal_mark) for row in data.rows])


def _parse_row(cells: list[str], decimal_mark: str) -> np.ndarray:
    """Return the values of one row, and NaN for each cell that is not a number."""
    plain_values = _parse_plain_row(cells, decimal_mark)
    if plain_values is not None:
        return plain_values
    values = [parse_number(cell, decimal_mark) for cell in cells]
    return np.array([np.nan if value is None else value for value in values])


def _parse_plain_row(cells: list[str], decimal_mark: str) -> np.ndarray | None:
    """Convert a row of plain real numbers in one call of NumPy, or return None for any other row.

    Most rows are plain, and this is much faster than parsing each cell.
    """
    text = "\n".join(cells)
    if "_" in text:  # NumPy would accept Python's notation 1_000.
        return None
    if decimal_mark == ",":
        if "." in text:
            return None
        cells = text.replace(",", ".").split("\n")
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return None
