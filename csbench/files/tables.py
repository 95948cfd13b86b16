"""From rows of cells to an array: titles, headings and index columns are told from the numbers."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.cells import is_label, is_number, is_whole, number
from csbench.files.contents import Variable

_INDEX_HEADING = re.compile(r"|#|i|id|idx|index|no\.?|nr\.?|row|sample|unnamed: 0", re.IGNORECASE)
#: A run 1, 2, 3... at least this long is unlikely to be data by chance.
_LONG_RUN = 5


class Row(NamedTuple):
    number: int
    cells: list[str]


class NoNumbers(InputError):
    """A table without a single number."""


def read_table(name: str, rows: list[Row], usual_mark: str = ".", spaced: bool = False) -> Variable:
    """`usual_mark` is the decimal mark that the format suggests; `spaced`, that spaces split the cells."""
    if not any(is_number(cell) for row in rows for cell in row.cells):
        raise NoNumbers("it holds no numbers")
    rows, left = _without_margins(rows)
    start = _count_titles(rows, spaced)
    heading, body = rows[start - 1].cells if start else [], rows[start:]
    width = Counter(len(row.cells) for row in body).most_common()[0][0]
    limits.require_shapes([(len(body), width)])
    notes: list[str] = []
    if not _is_heading(heading, width) and _has_numeric_heading(body, notes):
        heading, body = body[0].cells, body[1:]
    heading = heading if _is_heading(heading, width) else []
    width = max(width, len(heading))
    skip = int(width > 1 and _has_index(heading, body, width, notes))
    _require_width(body, width, left)
    body = [Row(row.number, row.cells[skip:] + [""] * (width - max(skip, len(row.cells)))) for row in body]
    array = _numbers(body, left + skip, usual_mark)
    columns = tuple(heading[skip - width :]) if len(heading) >= width - skip else ()
    if array.shape[1] == 1 and body[-1].number - body[0].number >= len(body):
        notes.append("blank rows between the numbers are left out")
    zero_on_top = width == 1 and len(body) > 1 and not heading and body[0].cells == ["0"]
    return Variable(name, array, columns, tuple(notes), zero_on_top)


def _without_margins(rows: list[Row]) -> tuple[list[Row], int]:
    """Drop empty cells on the right, and count and drop the empty columns left of the numbers."""
    for row in rows:
        while len(row.cells) > 1 and not row.cells[-1]:
            row.cells.pop()
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    left = min(next(i for i, cell in enumerate(cells) if cell) for cells in numeric)
    kept = [Row(row.number, row.cells[left:]) for row in rows] if left else rows
    return [row for row in kept if row.cells], left


def _count_titles(rows: list[Row], spaced: bool) -> int:
    """The number of leading rows that are words: titles, remarks such as "rate, 250", and headings."""
    last = rows[-1].cells
    for count, (_, cells) in enumerate(rows[:-1]):
        words = any(map(is_label, cells)) and not any(map(is_number, cells))
        remark = is_label(cells[0]) and not is_label(last[0]) and len(cells) != len(last)
        rule = re.fullmatch(r"[-=_*]{3,}", "".join(cells))
        if not (words or rule or (remark and (spaced or len(cells) == 2))):
            return count
    return len(rows) - 1


def _is_heading(cells: list[str], width: int) -> bool:
    """Whether a row names the columns. R writes no name above its row names."""
    return len(cells) == width or 0 < len(cells) == width - 1


def _counts(cells: Sequence[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(i) for i, cell in enumerate(cells, int(cells[0])))


def _is_numbering(cells: Sequence[str], rest: list[list[str]]) -> bool:
    """Whether 0, 1, 2... or 1, 2, 3... numbers the other cells, going by how unlike them it looks."""
    if len(cells) < 2 or not _counts(cells):
        return False
    whole = [cell for row in rest for cell in row if is_whole(cell)]
    if not whole:
        return cells[0] == "0" or len(cells) >= _LONG_RUN
    fractions = len(whole) < sum(map(len, rest))
    beyond = max(abs(float(cell)) for cell in whole) < len(cells) - 1
    return len(cells) >= _LONG_RUN and (fractions or beyond or len(cells) >= 4 * _LONG_RUN)


def _has_numeric_heading(body: list[Row], notes: list[str]) -> bool:
    """Whether the first row, though of numbers, names the columns, as it does when pandas wrote it."""
    (row, first), rest = body[0], [row.cells for row in body[1:]]
    if not rest:
        return False
    if len(first) > 1 and (not first[0] or is_label(first[0])):
        side = [cells[0] for cells in rest]
        if first[0] and all(map(is_label, side)):  # Every row has a name, this one too.
            return _is_numbering(first[1:], [cells[1:] for cells in rest])
        if first[0] or all(map(is_whole, side)):
            return _counts(first[1:]) or (len(side) >= _LONG_RUN and _counts(side))
        return _counts(first[1:]) or all(map(is_label, side))
    if _is_numbering(first, rest):
        notes.append(f"row {row} counts the columns ({first[0]}, {first[1]}...), so it is taken as a header")
        return True
    if len(first) > 2 and first[0] == "0" and _counts(first):
        notes.append(f"row {row} (0, 1, 2...) is taken as data; if it is a header, delete it")
    return False


def _has_index(heading: list[str], body: list[Row], width: int, notes: list[str]) -> bool:
    """Whether the first column names or numbers the rows."""
    side = [row.cells[0] for row in body]
    if all(map(is_label, side)) or (len(heading) == width and heading[0].lower() in ("", "unnamed: 0")):
        return True
    if len(heading) == width and _INDEX_HEADING.fullmatch(heading[0]) and _counts(side):
        return True
    if _is_numbering(side, [row.cells[1:] for row in body]) or (len(heading) == width - 1 and _counts(side)):
        notes.append(f"the first column counts the rows ({side[0]} to {side[-1]}), so it is left out")
        return True
    if len(side) > 2 and _counts(side):
        notes.append(f"the first column ({side[0]} to {side[-1]}) is taken as data; if an index, delete it")
    return False


def _require_width(body: list[Row], width: int, left: int) -> None:
    for row, cells in body:
        if len(cells) > width:
            short = next(other for other in body if len(other.cells) <= width)
            raise InputError(
                f"row {short.number}, column {left + width + 1} is empty, but row {row} has "
                f"{cells[width]!r} there; every row needs as many numbers as the others"
            )


def _numbers(body: list[Row], left: int, usual_mark: str) -> np.ndarray:
    """The cells' values, by the one decimal mark that suits them all."""
    points = _values(body, ".")
    commas = any("," in "".join(row.cells) for row in body)
    readings = [points, _values(body, ",")] if commas or usual_mark == "," else [points]
    best = min(readings, key=lambda values: np.count_nonzero(~np.isfinite(values)))

    def cell_at(where: np.ndarray) -> tuple[str, str]:
        i, j = np.argwhere(where)[0]
        return f"row {body[i].number}, column {left + j + 1}", body[i].cells[j][:40]

    if not np.isfinite(best).all():
        place, cell = cell_at(~np.isfinite(best))
        if is_number(cell) and commas:
            raise InputError(f"{place} holds {cell!r}, but other cells use another decimal mark")
        raise InputError(f"{place} holds {cell!r}, not a finite number" if cell else f"{place} is empty")
    other = readings[-1]
    if best is other or not np.isfinite(other).all() or np.array_equal(best, other):
        return best
    if usual_mark == "," and commas and not any("." in "".join(row.cells) for row in body):
        return other
    place, cell = cell_at(best != other)
    raise InputError(
        f"{place}: in {cell!r} the mark may set off decimals or thousands; "
        "save the file without thousands separators, or with more than three decimals"
    )


def _values(body: list[Row], mark: str) -> np.ndarray:
    """NaN stands for every cell that is not a number."""
    return np.array([_row_values(row.cells, mark) for row in body])


def _row_values(cells: list[str], mark: str) -> np.ndarray:
    # Plain numbers, which most rows are, need no look at each cell.
    joined = "\n".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
        try:
            return np.array(cells if mark == "." else joined.replace(",", ".").split("\n"), dtype=float)
        except ValueError:
            pass
    return np.array([np.nan if (value := number(cell, mark)) is None else value for cell in cells])
