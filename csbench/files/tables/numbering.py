"""Recognise a first row or a first column that only numbers or names the data, and is not part of them.

By default, pandas writes 0, 1, 2... above the columns and beside the rows. But real data can start in the
same way. So the evidence is weighed, and a doubtful decision adds a note for the user.
"""

import re
from collections.abc import Sequence

from csbench.errors import InputError
from csbench.files.tables.cells import TableRow, has_labels_and_no_numbers, is_integer, is_label, is_number

_USUAL_NAME_OF_INDEX = re.compile(r"#|i|id|idx|index|no\.?|nr\.?|row|sample", re.IGNORECASE)

#: What pandas writes above its index: nothing, or this name if the file was read and written again.
_PANDAS_NAMES_OF_INDEX = ("", "unnamed: 0")

_NAMES_OF_SUMMARY_ROW = ("total", "sum", "mean", "average")

#: A sequence 1, 2, 3... of at least this length is unlikely to be data.
_LONG_SEQUENCE = 5

#: A sequence of at least this length is not data even in a table of integers.
VERY_LONG_SEQUENCE = 20

#: A shorter sequence than this is too common in data to be worth a note.
_NOTABLE_SEQUENCE = 3


def first_row_is_header(body: list[TableRow], notes: list[str]) -> bool:
    """Tell whether the first row names the columns, although it contains numbers."""
    if len(body) < 2:
        return False
    row_number, first_row = body[0]
    other_rows = [row.cells for row in body[1:]]

    if len(first_row) > 1 and (first_row[0] == "" or any(map(is_label, first_row))):
        return _is_mixed_header(first_row, other_rows)
    if _is_numbering(first_row, other_rows):
        advice = _how_to_mark_as_data(first_row[0])
        notes.append(f"row {row_number} counts the columns, so it is taken as a header; {advice}")
        return True
    if len(first_row) >= _NOTABLE_SEQUENCE and first_row[0] == "0" and counts_up(first_row):
        notes.append(f"row {row_number} (0, 1, 2...) is taken as data; if it is a header, delete it")
    return False


def first_column_is_index(header: list[str], body: list[TableRow], width: int, notes: list[str]) -> bool:
    """Tell whether the first column names or numbers the rows. `header` is empty if there is none."""
    column = [row.cells[0] for row in body]
    if column[-1].lower() in _NAMES_OF_SUMMARY_ROW:
        raise InputError(f"row {body[-1].number}, column 1 says {column[-1]!r}; delete that row")

    column_name = header[0].lower() if len(header) == width else None
    if column_name in _PANDAS_NAMES_OF_INDEX:
        return True
    if has_labels_and_no_numbers(column) and (header or all(column)):
        return True
    if not counts_up(column):
        return False
    if column_name and _USUAL_NAME_OF_INDEX.fullmatch(column_name):
        return True

    header_lacks_one_name = len(header) == width - 1
    if header_lacks_one_name or _is_numbering(column, [row.cells[1:] for row in body]):
        advice = _how_to_mark_as_data(column[0])
        notes.append(f"the first column counts the rows, so it is left out; {advice}")
        return True
    if len(column) >= _NOTABLE_SEQUENCE:
        notes.append(
            f"the first column ({column[0]} to {column[-1]}) is taken as data; if an index, delete it"
        )
    return False


def counts_up(cells: Sequence[str]) -> bool:
    """Tell whether the cells are exactly 0, 1, 2... or 1, 2, 3..."""
    if cells[0] not in ("0", "1"):
        return False
    return all(cell == str(expected) for expected, cell in enumerate(cells, int(cells[0])))


def _is_numbering(cells: Sequence[str], data_rows: list[list[str]]) -> bool:
    """Tell whether the cells count up, and look so unlike the data that they must be their numbering."""
    if len(cells) < 2 or not counts_up(cells):
        return False
    if len(cells) >= VERY_LONG_SEQUENCE:
        return True

    starts_at_zero = cells[0] == "0"
    data = [cell for row in data_rows for cell in row]
    integers = [cell for cell in data if is_integer(cell)]
    if len(cells) < _LONG_SEQUENCE:
        return starts_at_zero and not integers
    if len(integers) < len(data):
        return True

    # All the data are integers. The sequence stands out only if it goes higher than they do.
    largest = max((abs(float(cell)) for cell in integers), default=0)
    if starts_at_zero:
        return largest < len(cells) - 1
    return largest < len(cells) / 3


def _is_mixed_header(first_row: list[str], other_rows: list[list[str]]) -> bool:
    """Tell whether a row with numbers, and with a name or an empty first cell, is a header.

    Examples are ",0,1,2" and "0,1,2,y". If it is not a header, it is a row of data with a bad cell.
    """
    corner = first_row[0]
    first_column = [cells[0] for cells in other_rows]

    rows_have_names = all(map(is_label, first_column))
    if rows_have_names:
        return corner == "" or _is_numbering(first_row[1:], [cells[1:] for cells in other_rows])
    has_long_index = len(first_column) >= _LONG_SEQUENCE and counts_up(first_column)
    if has_long_index and not is_number(corner):
        return True

    # What remains is a header that numbers its columns, apart from some that have names.
    names = first_row[1:] if corner == "" else first_row
    numbers = [cell for cell in names if not is_label(cell)]
    if not numbers or not counts_up(numbers):
        return False
    if len(numbers) >= _LONG_SEQUENCE:
        return True
    starts_at_zero = numbers[0] == "0"
    if corner != "":
        return starts_at_zero and len(numbers) >= _NOTABLE_SEQUENCE
    data_has_fractions = not is_integer(other_rows[0][-1])
    return counts_up(first_column) or (starts_at_zero and data_has_fractions)


def _how_to_mark_as_data(first_cell: str) -> str:
    """Tell the user how to keep a sequence from being taken for a numbering."""
    return f"if it is data, write its {first_cell} as {first_cell}.0"
