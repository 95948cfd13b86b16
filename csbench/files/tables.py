"""From rows of cells to an array."""

import re
from collections import Counter

import numpy as np

from csbench.errors import InputError
from csbench.files import headings, limits
from csbench.files.cells import Row, is_number, is_whole, number
from csbench.files.contents import Variable


class NoNumbers(InputError):
    """A table without a single number."""


def read_table(name: str, rows: list[Row], usual_mark: str = ".", spaced: bool = False) -> Variable:
    """`usual_mark` is the decimal mark that the format suggests; `spaced`, that spaces split the cells."""
    if not any(is_number(cell) for row in rows for cell in row.cells):
        last = f"; row {rows[-1].number} starts with {rows[-1].cells[0][:40]!r}" if rows else ""
        raise NoNumbers(f"it holds no numbers{last}")
    rows, left = _without_margins(rows)
    notes: list[str] = []
    heading, body, width = _split(rows, spaced, notes)
    limits.require_shapes([(len(body), width)])
    _require_width(body, width, left)
    start = int(width > 1 and headings.has_index(heading, body, width, notes))
    columns = heading[start - width :] if len(heading) >= width - start else []
    if width > start + 1 and headings.has_remarks(heading, body, width, notes):
        columns, width = columns[:-1], width - 1
    body = [Row(row, (cells + [""] * (width - len(cells)))[start:width]) for row, cells in body]
    array = _numbers(body, left + start, usual_mark)
    if width == 1 and body[-1].number - body[0].number >= len(body):
        notes.append("blank rows between the numbers are left out")
    zero_on_top = width == 1 and len(body) > 1 and not heading and body[0].cells == ["0"]
    return Variable(name, array, tuple(columns), tuple(notes), zero_on_top)


def _split(rows: list[Row], spaced: bool, notes: list[str]) -> tuple[list[str], list[Row], int]:
    """The heading, if there is one; the rows of data; and their width."""
    count = headings.count_titles(rows, spaced)
    above, body = rows[count - 1].cells if count else [], rows[count:]
    width = Counter(len(row.cells) for row in body).most_common()[0][0]
    fits = headings.is_heading(above, width, spaced)
    if width == 2 * len(above) > 2 and not spaced and all(is_whole(c) for row in body for c in row.cells):
        raise InputError(
            f"row {rows[count - 1].number} has {len(above)} headings for {width} columns; "
            "if the commas are also decimal marks, save it with semicolons between the numbers"
        )
    if width == 1 and count and (count > 1 or not fits or re.search(r"\b\d", above[0])):
        # In a single column, nothing but its place tells a title from a bad cell.
        notes.append(f"row {rows[count - 1].number}, column 1 ({above[0][:40]!r}) is taken as a header")
    if len(above) != width and headings.has_numeric_heading(body, notes):
        above, body, fits = body[0].cells, body[1:], True
    return (above, body, max(width, len(above))) if fits else ([], body, width)


def _without_margins(rows: list[Row]) -> tuple[list[Row], int]:
    """Drop empty cells on the right, and count and drop the empty columns left of the numbers."""
    for row in rows:
        while len(row.cells) > 1 and not row.cells[-1]:
            row.cells.pop()
    numeric = [row.cells for row in rows if any(map(is_number, row.cells))]
    left = min(next(i for i, cell in enumerate(cells) if cell) for cells in numeric)
    kept = [Row(row.number, row.cells[left:]) for row in rows] if left else rows
    return [row for row in kept if row.cells], left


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
