"""Read a large table of plain numbers about as fast as `numpy.loadtxt` does.

The general reader of tables looks at every cell, which takes much time and memory. Most large files need
none of that: below a few titles they hold only plain decimal numbers. For such a file, the general reader
gets just the first rows, and finds the titles, the headers and the index column. NumPy converts the rest.

The result must be exactly that of the general reader. So `read_plain_numbers` returns None for any file in
which the later rows could change a decision, or hold a cell to complain about.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import Variable
from csbench.files.tables.numbering import VERY_LONG_SEQUENCE, counts_up

_DIGITS = b"0123456789"
_PLAIN_CHARACTERS = _DIGITS + b".eE+- \n"
_LETTERS_OF_NAN = b"nNaA"

#: A line that is blank, or has a character that no row of plain numbers has, can only be a title.
_TITLE = re.compile(r"[^-+0-9.eEnNaA \t,;|]|^\s*$")
_MAX_TITLE_LINES = 100

#: The general reader gets this many lines below the titles: a header of numbers, and enough rows to decide
#: about an index column without looking at the other columns.
_SAMPLE_LINES = VERY_LONG_SEQUENCE + 5

#: Of a table without titles, the general reader gets only this start of each line.
_FIRST_CELLS = re.compile(rf"(?:[^-+0-9.eE]*+[-+0-9.eE]++){{{VERY_LONG_SEQUENCE + 5}}}")

#: NumPy gets about this many characters at a time, so that few lines are in memory at once.
_CHUNK_LENGTH = 2**18


def read_plain_numbers(
    text: str, delimiter: str, read_lines: Callable[[list[str]], Variable], allows_missing: bool
) -> Variable | None:
    """Read a table of plain numbers, or return None if the general reader has to read it.

    Parameters
    ----------
    text
        The whole file, without line breaks at its end.
    delimiter
        What separates the cells. " " stands for any run of white space.
    read_lines
        The general reader.
    allows_missing
        Whether a cell may be empty or NaN.
    """
    lines = first_lines(text, _MAX_TITLE_LINES)
    title_count = max((number for number, line in enumerate(lines, 1) if _is_title(line)), default=0)
    lines = first_lines(text, title_count + _SAMPLE_LINES)
    sample_lines = lines if title_count else [shorten_line(line) for line in lines]
    try:
        sample = read_lines(sample_lines)
    except InputError:
        return None
    first_row = len(lines) - len(sample.array)
    if sample.bad_cell or first_row < title_count:
        return None

    body = text[sum(len(line) + 1 for line in lines[:first_row]) :]
    values = _parse_body(body, delimiter, allows_missing)
    if values is None:
        return None

    has_header_of_numbers = first_row > title_count
    if has_header_of_numbers and sample_lines != lines:
        return None  # The sample has only some of the names.
    sample_rows = [_cells(line, delimiter) for line in sample_lines[title_count:]]
    if not _first_row_is_settled(sample_rows[0], body, delimiter):
        return None
    data_rows = sample_rows[first_row - title_count :]
    if not _first_column_is_settled([cells[0] for cells in data_rows], values, body, delimiter):
        return None
    # Between semicolons, 1.234 is refused as ambiguous unless another number shows what a point means.
    if delimiter == ";" and "." in body and not any("." in line for line in sample_lines[first_row:]):
        return None

    has_index = sample.shape[1] < len(data_rows[0])
    values = np.ascontiguousarray(values[:, 1:]) if has_index else values
    if not np.array_equal(values[: sample.shape[0], : sample.shape[1]], sample.array, equal_nan=True):
        return None
    return replace(sample, array=values)


def first_lines(text: str, count: int) -> list[str]:
    """Return the first lines of a text, without splitting or copying the rest."""
    lines: list[str] = []
    start = 0
    while len(lines) < count and start <= len(text):
        end = _end_of_line(text, start)
        lines.append(text[start:end])
        start = end + 1
    return lines


def shorten_line(line: str) -> str:
    """Cut a long row of numbers down to its first cells."""
    first_cells = _FIRST_CELLS.match(line)
    return first_cells[0] if first_cells else line


def _end_of_line(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def _is_title(line: str) -> bool:
    """Tell whether the start of a line shows that it is no row of plain numbers."""
    return _TITLE.search(shorten_line(line)) is not None or not any(digit in line for digit in "0123456789nN")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    return [cell.strip() for cell in line.split(delimiter)]


def _parse_body(body: str, delimiter: str, allows_missing: bool) -> np.ndarray | None:
    """Convert the rows of data. Return None unless all have the same number of plain, finite numbers."""
    allowed_characters = _PLAIN_CHARACTERS + delimiter.encode()
    if allows_missing:
        allowed_characters += _LETTERS_OF_NAN

    parts: list[np.ndarray] = []
    start = 0
    while start < len(body):
        end = _end_of_line(body, start + _CHUNK_LENGTH)
        chunk = body[start:end]
        start = end + 1
        if chunk.isspace() or chunk.encode().translate(None, allowed_characters):
            return None
        part = _parse_chunk(chunk, delimiter)
        if part is None and allows_missing and delimiter != " ":
            part = _parse_chunk(_fill_empty_cells(chunk, delimiter), delimiter)
        if part is None or (parts and part.shape[1] != parts[0].shape[1]):
            return None
        parts.append(part)

    limits.check_shapes(part.shape for part in parts)
    values = np.concatenate(parts)
    return None if np.isinf(values).any() else values


def _parse_chunk(chunk: str, delimiter: str) -> np.ndarray | None:
    """Convert some whole lines, or return None if one is blank or has a cell that is not a number."""
    lines = chunk.split("\n")
    try:
        values = np.loadtxt(lines, delimiter=None if delimiter == " " else delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if len(values) == len(lines) else None


def _fill_empty_cells(chunk: str, delimiter: str) -> str:
    """Write nan into each empty cell but the first of a row. A row without any number thus stays invalid."""
    chunk = (chunk + "\n").replace(f"{delimiter}\n", f"{delimiter}nan\n")
    for _ in range(2):  # One pass fills only every second one of several empty cells in a row.
        chunk = chunk.replace(delimiter * 2, f"{delimiter}nan{delimiter}")
    return chunk[:-1]


def _first_row_is_settled(cells: list[str], body: str, delimiter: str) -> bool:
    """Tell whether the later rows cannot change whether the first row is a header.

    That is open only for a row that counts 0, 1, 2..., where it depends on the integers among the data.
    """
    if len(cells) < 2 or not counts_up(cells):
        return True
    # Without its digits and its sign, an integer is an empty cell.
    skeleton = _without(body, _DIGITS + b"-").replace("\n", delimiter).replace(" ", delimiter)
    return delimiter * 2 not in f"{delimiter}{skeleton}{delimiter}"


def _first_column_is_settled(sample_cells: list[str], values: np.ndarray, body: str, delimiter: str) -> bool:
    """Tell whether the rest of the table cannot change whether the first column is an index.

    If that column counts 0, 1, 2... in the sample, it must go on so to the end, and be written in digits.
    """
    row_count, width = values.shape
    if width == 1 or row_count == 1 or not counts_up(sample_cells):
        return True
    if row_count < VERY_LONG_SEQUENCE:
        return False
    if not np.array_equal(values[:, 0], values[0, 0] + np.arange(row_count)):
        return False
    has_padding = "\n0" in body or "\n " in body
    return not has_padding and _without(body, _DIGITS).count(f"\n{delimiter}") == row_count - 1


def _without(text: str, characters: bytes) -> str:
    """Delete some characters from ASCII text."""
    return text.encode().translate(None, characters).decode()
