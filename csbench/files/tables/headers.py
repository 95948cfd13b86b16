"""Separate the rows of data in a table from the rows above them.

Every row above the data is called a title row here. It can be a title, a setting such as "rate, 360", a
ruled line, or a header. A header is a title row that names the columns, or gives their units.
"""

import re
from collections import Counter
from dataclasses import dataclass

from csbench.errors import InputError
from csbench.files.tables.cells import (
    TableRow,
    has_labels_and_no_numbers,
    is_date,
    is_integer,
    is_label,
    is_number,
    quote_cell,
)
from csbench.files.tables.numbering import first_row_is_header

_RULED_LINE = re.compile(r"[-=_*]{3,}")

#: The columns that hold numbers are found from at most this many rows at the end of the table.
_SAMPLE_ROWS = 50


@dataclass(frozen=True)
class TableParts:
    """A table that has been split into its headers and its data.

    Attributes
    ----------
    headers
        The cells of each header, from top to bottom, such as the names and then the units.
    body
        The rows of data.
    width
        The number of columns.
    """

    headers: list[list[str]]
    body: list[TableRow]
    width: int

    @property
    def last_header(self) -> list[str]:
        """The header directly above the data, or an empty list."""
        return self.headers[-1] if self.headers else []


def split_off_headers(rows: list[TableRow], split_at_spaces: bool, notes: list[str]) -> TableParts:
    """Split a table into its headers and its data, and add what had to be assumed to `notes`.

    `split_at_spaces` says that spaces separate the cells, so that each word of a title is a cell.
    """
    title_count = _count_title_rows(rows, split_at_spaces)
    titles = rows[:title_count]
    body = rows[title_count:]
    row_widths = Counter(len(row.cells) for row in body)
    width = row_widths.most_common()[0][0]

    last_title = titles[-1].cells if titles else []
    has_header = _can_be_header(last_title, width, max(row_widths), split_at_spaces)
    if titles:
        if not split_at_spaces:
            _refuse_split_decimals(titles[-1], body, width)
        is_plain_header = has_header and title_count == 1
        if _may_be_data(last_title, body[-1].cells, is_plain_header):
            notes.append(
                f"row {titles[-1].number}, column 1 ({quote_cell(last_title[0])}) is taken as a header"
            )

    if len(last_title) != width and first_row_is_header(body, notes):
        header = body[0].cells
        return TableParts([header], body[1:], max(width, len(header)))
    if has_header:
        headers = [row.cells for row in titles if len(row.cells) == len(last_title)]
        return TableParts(headers, body, max(width, len(last_title)))
    return TableParts([], body, width)


def _count_title_rows(rows: list[TableRow], split_at_spaces: bool) -> int:
    """Return the number of rows above the data.

    The last rows show which columns hold numbers. The data begin at the first row that has no words in those
    columns, even if one of its cells is empty. So a missing value in the first row is refused like any other,
    and is not skipped as a title.
    """
    numeric_columns = _numeric_columns(rows)
    last_row = rows[-1].cells
    title_count = 0
    passed_header = False

    for position, row in enumerate(rows[:-1], 1):
        cells = row.cells
        if _RULED_LINE.fullmatch("".join(cells)):
            title_count = position
            continue

        above_numbers = [cell for column, cell in enumerate(cells) if cell and column in numeric_columns]
        names_a_column = any(map(is_label, above_numbers))
        starts_with_date = is_date(cells[0]) and is_date(last_row[0])
        if starts_with_date or (above_numbers and not names_a_column):
            break

        if names_a_column:
            is_title = has_labels_and_no_numbers(cells) or _is_setting(cells, last_row, split_at_spaces)
        else:
            # The columns of numbers are empty here. Below the header, that means that values are missing.
            is_title = has_labels_and_no_numbers(cells) and not passed_header
        if is_title:
            title_count = position
            if names_a_column and len(cells) >= len(last_row):
                passed_header = True
    return title_count


def _numeric_columns(rows: list[TableRow]) -> set[int]:
    """Return the indices of the columns that have a number in one of the last rows."""
    second_half = rows[len(rows) // 2 :]
    columns: set[int] = set()
    for row in second_half[-_SAMPLE_ROWS:]:
        columns.update(column for column, cell in enumerate(row.cells) if is_number(cell))
    return columns


def _is_setting(cells: list[str], last_row: list[str], split_at_spaces: bool) -> bool:
    """Tell whether a row is a name with a value, such as "rate, 360", and unlike the rows of data."""
    is_name_and_value = is_label(cells[0]) and (split_at_spaces or len(cells) == 2)
    return is_name_and_value and len(cells) != len(last_row) and not is_label(last_row[0])


def _can_be_header(cells: list[str], usual_width: int, largest_width: int, split_at_spaces: bool) -> bool:
    """Tell whether a title row has the right number of cells to name the columns.

    It may have one cell too few, because R writes no name above the names of the rows. It may have too many,
    because the last columns may be empty in most rows.
    """
    fewest = max(1, usual_width - 1)
    may_have_empty_columns = not split_at_spaces and usual_width > 1
    most = max(usual_width + 1, largest_width) if may_have_empty_columns else usual_width
    return fewest <= len(cells) <= most


def _refuse_split_decimals(title: TableRow, body: list[TableRow], width: int) -> None:
    """Refuse a table in which commas seem to be both the delimiter and the decimal mark.

    Each number has then been split into two integers, so there are twice as many columns as names.
    """
    name_count = len(title.cells)
    if name_count < 2 or width != 2 * name_count:
        return
    if all(all(map(is_integer, row.cells)) for row in body):
        raise InputError(
            f"row {title.number} has {name_count} headings for {width} columns; "
            "if the commas are also decimal marks, save it with semicolons between the numbers"
        )


def _may_be_data(title: list[str], last_row: list[str], is_plain_header: bool) -> bool:
    """Tell whether the last title row could also be a damaged row of data, so that the user should be told.

    That is so if the data have only one column, or if their rows start with a name. `is_plain_header` says
    that the row is the only title row and fits the columns, which is too common to be worth a note.
    """
    has_one_column = len(last_row) == 1
    if is_plain_header:
        contains_number = re.search(r"\b\d", title[0]) is not None
        return has_one_column and contains_number
    rows_have_names = is_label(last_row[0]) and not is_date(last_row[0])
    return has_one_column or rows_have_names
