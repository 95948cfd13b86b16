"""From rows of cells to an array."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from csbench.errors import InputError
from csbench.files import headings, limits
from csbench.files.cells import Row, is_date, is_label, is_number, is_whole, number
from csbench.files.contents import Flaw, Variable


class NoNumbers(InputError):
    """A table without a single number."""


def read_table(name: str, rows: list[Row], usual_mark: str = ".", spaced: bool = False) -> Variable:
    """`usual_mark` is the decimal mark that the format suggests; `spaced`, that spaces split the cells."""
    if not any(is_number(cell) for row in rows for cell in row.cells):
        last = f"; row {rows[-1].number} starts with {rows[-1].cells[0][:40]!r}" if rows else ""
        raise NoNumbers(f"it holds no numbers{last}")
    rows, left = _without_margins(rows)
    notes: list[str] = []
    titles, body, width = _split(rows, spaced, notes)
    heading = titles[-1] if titles else []
    limits.require_shapes([(len(body), width)])
    _require_width(body, width, left)
    start = int(width > 1 and headings.has_index(heading, body, width, notes))
    body = [Row(row, cells + [""] * (width - len(cells))) for row, cells in body]
    kept = _without_words(body, range(start, width), heading, notes)
    # A heading that is one short lacks the name above the index.
    names = [tuple(title[i - width] for i in kept) for title in titles[::-1] if len(title) >= width - start]
    first = body[0].number - (width == 1 and bool(titles) and _is_after_a_gap(rows, body[0]))
    if width == 1 and body[-1].number - first >= len(body):
        notes.append("blank rows among the numbers are left out")
    zero_on_top = width == 1 and len(body) > 1 and not heading and body[0].cells == ["0"]

    def values(columns: Sequence[int]) -> np.ndarray:
        whole = len(columns) == width
        part = body if whole else [Row(row, [cells[i] for i in columns]) for row, cells in body]
        return _numbers(part, [left + i + 1 for i in columns], usual_mark)

    try:
        array, flaw = values(kept), None
    except InputError as error:
        array, flaw = (
            np.broadcast_to(np.nan, (len(body), len(kept))),
            Flaw(str(error), lambda i: values([kept[i]])),
        )
    return Variable(name, array, tuple(names), tuple(notes), zero_on_top, flaw=flaw)


def _is_after_a_gap(rows: list[Row], row: Row) -> bool:
    return row.number - rows[rows.index(row) - 1].number > 1


def _without_words(body: list[Row], columns: range, heading: list[str], notes: list[str]) -> list[int]:
    """The columns that are meant to hold numbers."""
    kept = list(columns)
    for i in columns if heading or len(body) > 2 else ():
        if (
            len(kept) > 1
            and not is_number(body[-1].cells[i])
            and headings.holds_words([r.cells[i] for r in body])
        ):
            kept.remove(i)
            name = repr(heading[i]) if len(heading) == columns.stop else i + 1
            notes.append(f"the column {name} holds only words, so it is left out")
    return kept


def _split(rows: list[Row], spaced: bool, notes: list[str]) -> tuple[list[list[str]], list[Row], int]:
    """The rows that name the columns, such as names and then units; the rows of data; and their width."""
    count = headings.count_titles(rows, spaced)
    above, body = rows[count - 1].cells if count else [], rows[count:]
    widths = Counter(len(row.cells) for row in body)
    width = widths.most_common()[0][0]
    fits = headings.is_heading(above, width, max(widths), spaced)
    if width == 2 * len(above) > 2 and not spaced and all(is_whole(c) for row in body for c in row.cells):
        raise InputError(
            f"row {rows[count - 1].number} has {len(above)} headings for {width} columns; "
            "if the commas are also decimal marks, save it with semicolons between the numbers"
        )
    if count and _may_be_data(above, body[-1].cells, lone=count == 1 and fits):
        notes.append(f"row {rows[count - 1].number}, column 1 ({above[0][:40]!r}) is taken as a header")
    if len(above) != width and headings.has_numeric_heading(body, notes):
        return [body[0].cells], body[1:], max(width, len(body[0].cells))
    titles = [row.cells for row in rows[:count] if len(row.cells) == len(above)]
    return (titles, body, max(width, len(above))) if fits else ([], body, width)


def _may_be_data(title: list[str], last: list[str], lone: bool) -> bool:
    """Where data have one column, or begin with a name, only its place tells a title from a bad row."""
    if len(last) == 1:
        return not lone or re.search(r"\b\d", title[0]) is not None
    return not lone and is_label(last[0]) and not is_date(last[0])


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


def _numbers(body: list[Row], columns: Sequence[int], usual_mark: str) -> np.ndarray:
    """The cells' values, by the one decimal mark that suits them all. `columns` number them in the file."""
    points = _values(body, ".")
    commas = any("," in "".join(row.cells) for row in body)
    readings = [points, _values(body, ",")] if commas or usual_mark == "," else [points]
    best = min(readings, key=lambda values: np.count_nonzero(~np.isfinite(values)))

    def cell_at(where: np.ndarray) -> tuple[str, str]:
        i, j = np.argwhere(where)[0]
        return f"row {body[i].number}, column {columns[j]}", body[i].cells[j][:40]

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
