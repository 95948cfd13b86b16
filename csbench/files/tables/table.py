"""Turn the rows of a table into a `Variable`: its numbers, the names of its columns, and notes for users."""

from collections.abc import Sequence

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import BadCell, Variable
from csbench.files.tables.cells import TableRow, has_labels_and_no_numbers, is_number, quote_cell
from csbench.files.tables.headers import TableParts, split_off_headers
from csbench.files.tables.numbering import first_column_is_index
from csbench.files.tables.values import DataCells, parse_values


class NoNumbersError(InputError):
    """Raised for a table that does not have a single number."""


def read_table(
    name: str,
    rows: list[TableRow],
    usual_decimal_mark: str = ".",
    split_at_spaces: bool = False,
    allows_missing: bool = False,
) -> Variable:
    """Find the numbers in a table, leaving out its titles, its headers, its index and any columns of words.

    A cell that is not a number raises no error yet, because the user may want only another column. It is
    recorded in the variable's `bad_cell`.

    Parameters
    ----------
    name
        The name of the variable.
    rows
        The rows that are not blank.
    usual_decimal_mark
        The decimal mark that the file's delimiter suggests.
    split_at_spaces
        Whether spaces separate the cells.
    allows_missing
        Whether a cell that is empty, or says "NaN" or the like, is read as NaN. Otherwise it is a bad cell.
    """
    _require_a_number(rows)
    margin = _count_empty_left_columns(rows)
    rows = _trim_rows(rows, margin)

    notes: list[str] = []
    parts = split_off_headers(rows, split_at_spaces, notes)
    limits.check_shapes([(len(parts.body), parts.width)])
    body = _pad_rows(parts.body, parts.width, margin)

    has_index = parts.width > 1 and first_column_is_index(parts.last_header, parts.body, parts.width, notes)
    first_column = 1 if has_index else 0
    columns = _columns_of_numbers(body, first_column, parts.last_header, notes)

    # In a single column, a blank row may be a missing value.
    if parts.width == 1 and _has_blank_rows(rows, parts):
        notes.append("blank rows among the numbers are left out")

    column_numbers = range(margin + 1, margin + parts.width + 1)
    data = DataCells(body, column_numbers, allows_missing).select_columns(columns)
    try:
        array = parse_values(data, usual_decimal_mark)
        bad_cell = None
    except InputError as error:
        array = np.broadcast_to(np.nan, (len(body), len(columns)))
        bad_cell = BadCell(str(error), lambda index: _parse_column(data, index, usual_decimal_mark))

    return Variable(
        name,
        array,
        header_rows=_names_of_columns(parts, first_column, columns),
        notes=tuple(notes),
        zero_may_be_header=not parts.headers and len(body) > 1 and body[0].cells == ["0"],
        bad_cell=bad_cell,
    )


def _has_number(row: TableRow) -> bool:
    return any(map(is_number, row.cells))


def _require_a_number(rows: list[TableRow]) -> None:
    """Raise a `NoNumbersError` unless some cell is a number."""
    if any(map(_has_number, rows)):
        return
    message = "it holds no numbers"
    if rows:
        message += f"; row {rows[-1].number} starts with {quote_cell(rows[-1].cells[0])}"
    raise NoNumbersError(message)


def _count_empty_left_columns(rows: list[TableRow]) -> int:
    """Count the columns on the left that are empty in every row that has a number."""
    return min(_count_leading_empty_cells(row) for row in rows if _has_number(row))


def _count_leading_empty_cells(row: TableRow) -> int:
    return next(index for index, cell in enumerate(row.cells) if cell)


def _trim_rows(rows: list[TableRow], margin: int) -> list[TableRow]:
    """Remove the first `margin` cells of each row, and the empty cells at its end."""
    trimmed = []
    for row in rows:
        end = len(row.cells)
        while end > 1 and not row.cells[end - 1]:
            end -= 1
        if margin == 0 and end == len(row.cells):
            trimmed.append(row)
        elif end > margin:
            trimmed.append(TableRow(row.number, row.cells[margin:end]))
    return trimmed


def _pad_rows(body: list[TableRow], width: int, margin: int) -> list[TableRow]:
    """Fill each short row up to `width` with empty cells. A row that is longer is an error."""
    padded = []
    for row in body:
        if len(row.cells) > width:
            shorter_row = next((other for other in body if len(other.cells) <= width), None)
            if shorter_row is None:
                raise InputError(f"row {row.number} has more cells than the header above it")
            raise InputError(
                f"row {shorter_row.number}, column {margin + width + 1} is empty, but row {row.number} has "
                f"{row.cells[width]!r} there; every row needs as many numbers as the others"
            )
        padding = [""] * (width - len(row.cells))
        padded.append(TableRow(row.number, row.cells + padding))
    return padded


def _columns_of_numbers(
    body: list[TableRow], first_column: int, header: list[str], notes: list[str]
) -> list[int]:
    """Return the indices of the columns from `first_column` on, without those that hold only words."""
    width = len(body[0].cells)
    columns = list(range(first_column, width))
    if not header and len(body) <= 2:
        return columns  # With so little evidence, a word may as well be a bad cell.

    for column in range(first_column, width):
        if len(columns) == 1 or is_number(body[-1].cells[column]):
            continue
        if has_labels_and_no_numbers([row.cells[column] for row in body]):
            columns.remove(column)
            name = repr(header[column]) if len(header) == width else column + 1
            notes.append(f"the column {name} holds only words, so it is left out")
    return columns


def _has_blank_rows(rows: list[TableRow], parts: TableParts) -> bool:
    """Tell whether the file has blank rows among the data, or between the header and the data."""
    row_count = len(parts.body) + 1 if parts.headers else len(parts.body)
    first_row = rows[-row_count]
    rows_in_file = rows[-1].number - first_row.number + 1
    return rows_in_file > row_count


def _names_of_columns(
    parts: TableParts, first_column: int, columns: Sequence[int]
) -> tuple[tuple[str, ...], ...]:
    """Return the cells of each header that are above `columns`, starting with the lowest header."""
    header_rows = []
    for header in reversed(parts.headers):
        # A header may lack the name above the index, but no other name.
        missing_names = parts.width - len(header)
        if missing_names <= first_column:
            header_rows.append(tuple(header[column - missing_names] for column in columns))
    return tuple(header_rows)


def _parse_column(data: DataCells, index: int, usual_decimal_mark: str) -> np.ndarray:
    """Return the values of one column as a vector."""
    return parse_values(data.select_columns([index]), usual_decimal_mark)[:, 0]
