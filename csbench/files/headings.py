"""Telling a table's titles, headings and index from its numbers. Each guess adds to `notes`."""

import re
from collections.abc import Sequence

from csbench.errors import InputError
from csbench.files.cells import Row, is_date, is_label, is_number, is_whole

_INDEX_HEADING = re.compile(r"#|i|id|idx|index|no\.?|nr\.?|row|sample", re.IGNORECASE)
_RULE = re.compile(r"[-=_*]{3,}")
#: A run 1, 2, 3... at least this long is unlikely to be data by chance.
_LONG_RUN = 5
_SAMPLE = 50


def count_titles(rows: list[Row], spaced: bool) -> int:
    """The number of rows above the data: titles, settings and headings.

    The last rows show which columns hold numbers. The data begin where those columns stop holding words,
    whether or not they hold numbers there, so that a missing first value is refused like any other.
    """
    ending = [row.cells for row in rows[len(rows) // 2 :][-_SAMPLE:]]
    numeric = {i for cells in ending for i, cell in enumerate(cells) if is_number(cell)}
    last, titles, headed = rows[-1].cells, 0, False
    for count, (_, cells) in enumerate(rows[:-1], 1):
        values = [cell for i, cell in enumerate(cells) if i in numeric and cell]
        named = any(map(is_label, values))
        words = any(map(is_label, cells)) and not any(map(is_number, cells))
        setting = named and is_label(cells[0]) and len(cells) != len(last) and (spaced or len(cells) == 2)
        if _RULE.fullmatch("".join(cells)):
            titles = count
        elif (is_date(cells[0]) and is_date(last[0])) or (values and not named):
            break
        elif (words and (named or not headed)) or (setting and not is_label(last[0])):
            titles, headed = count, headed or (named and len(cells) >= len(last))
    return titles


def is_heading(cells: list[str], width: int, widest: int, spaced: bool) -> bool:
    """Whether a row names the columns. R writes no name above its row names; last columns may be empty."""
    return max(1, width - 1) <= len(cells) <= (width if spaced or width == 1 else max(width + 1, widest))


def _counts(cells: Sequence[str]) -> bool:
    return cells[0] in ("0", "1") and all(cell == str(i) for i, cell in enumerate(cells, int(cells[0])))


def _is_numbering(cells: Sequence[str], rest: list[list[str]]) -> bool:
    """Whether 0, 1, 2... or 1, 2, 3... numbers the other cells, going by how unlike them it looks."""
    if len(cells) < 2 or not _counts(cells):
        return False
    whole = [cell for row in rest for cell in row if is_whole(cell)]
    if len(cells) < _LONG_RUN:
        return cells[0] == "0" and not whole
    if len(cells) >= 4 * _LONG_RUN or len(whole) < sum(map(len, rest)):
        return True
    largest = max((abs(float(cell)) for cell in whole), default=0)
    return largest < (len(cells) - 1 if cells[0] == "0" else len(cells) / 3)


def has_numeric_heading(body: list[Row], notes: list[str]) -> bool:
    """Whether the first row, though it has numbers, names the columns, as it does when pandas wrote it."""
    (row, first), rest = body[0], [row.cells for row in body[1:]]
    if not rest:
        return False
    if len(first) > 1 and (not first[0] or any(map(is_label, first))):
        return _is_mixed_heading(first, rest)
    if _is_numbering(first, rest):
        notes.append(f"row {row} counts the columns, so it is taken as a header; {_escape(first[0])}")
        return True
    if len(first) > 2 and first[0] == "0" and _counts(first):
        notes.append(f"row {row} (0, 1, 2...) is taken as data; if it is a header, delete it")
    return False


def _escape(cell: str) -> str:
    return f"if it is data, write its {cell} as {cell}.0"


def _is_mixed_heading(first: list[str], rest: list[list[str]]) -> bool:
    """A row of numbers with a name or an empty corner: headings, or else data with a bad cell."""
    side = [cells[0] for cells in rest]
    if all(map(is_label, side)):
        return not first[0] or _is_numbering(first[1:], [cells[1:] for cells in rest])
    if not is_number(first[0]) and len(side) >= _LONG_RUN and _counts(side):
        return True
    numbers = [cell for cell in first[not first[0] :] if not is_label(cell)]
    if not numbers or not _counts(numbers):
        return False
    if first[0]:
        return len(numbers) >= (3 if numbers[0] == "0" else _LONG_RUN)
    return len(numbers) >= _LONG_RUN or _counts(side) or (numbers[0] == "0" and not is_whole(rest[0][-1]))


def has_index(heading: list[str], body: list[Row], width: int, notes: list[str]) -> bool:
    """Whether the first column names or numbers the rows."""
    side = [row.cells[0] for row in body]
    if side[-1].lower() in ("total", "sum", "mean", "average"):
        raise InputError(f"row {body[-1].number}, column 1 says {side[-1]!r}; delete that row")
    corner = heading[0].lower() if len(heading) == width else None
    if (holds_words(side) and (heading or all(side))) or corner in ("", "unnamed: 0"):
        return True
    if not _counts(side):
        return False
    if corner and _INDEX_HEADING.fullmatch(corner):
        return True
    if len(heading) == width - 1 or _is_numbering(side, [row.cells[1:] for row in body]):
        notes.append(f"the first column counts the rows, so it is left out; {_escape(side[0])}")
        return True
    if len(side) > 2:
        notes.append(f"the first column ({side[0]} to {side[-1]}) is taken as data; if an index, delete it")
    return False


def holds_words(cells: Sequence[str]) -> bool:
    """Whether a column holds names, dates or remarks, and no number."""
    return not any(map(is_number, cells)) and any(map(is_label, cells))
