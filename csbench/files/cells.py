"""One cell of a table: the ways in which programs and locales write a number."""

import re
from typing import NamedTuple

_UNSIGNED = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
REAL = rf"[+-]?{_UNSIGNED}"
IMAGINARY = rf"{_UNSIGNED}[ij]"

_REAL = re.compile(REAL)
_COMPLEX = re.compile(rf"(?:({REAL}) *(?=[+-]))?(\+?-?) *({_UNSIGNED})? *\*?[ijIJ]")
_GROUPED = {
    mark: re.compile(
        rf"[+-]?[1-9]\d{{0,2}}([{group}'’ \xa0\u202f\u2009])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TRUTH = {"true": 1.0, "false": 0.0}
_DASHES = str.maketrans("−–", "--")
#: Dates and times, by how they begin: 2024-03, 2024Q1, 2024/3/1, 20240301T, 1.3.24, 03/2024, 9:30.
_DATE = re.compile(
    r"\d{4}(-\d\d\b|-?[QW]\d|([-./])\d\d?\2\d|\d{4}[T_ ]\d|年)|\d\d?(([-./]) ?\d\d?\4 ?\d\d|/\d{4}|:\d\d)"
)
_MISSING = re.compile(r"[+-]?(nan|inf(inity)?)|<?n/?a>?|null|none|missing|nat", re.IGNORECASE)

#: What a spreadsheet writes for a failed formula, in any language: #N/A, #DIV/0!, #WERT!
FORMULA_ERROR = re.compile(r"#(N/?[AVDB]\b|[¡¿]?[^\W\d_][\w/]*[!?])")


class Row(NamedTuple):
    """`number` counts from 1, as an editor or a spreadsheet shows it."""

    number: int
    cells: list[str]


def number(cell: str, mark: str = ".") -> complex | None:
    """The value of a cell whose decimal mark is `mark`, or None if it has none."""
    cell = cell.translate(_DASHES).removeprefix("'")
    if grouped := _GROUPED[mark].fullmatch(cell):
        cell = cell.replace(grouped[1], "")
    if mark == ",":
        if "." in cell or cell.endswith(","):
            return None
        cell = cell.replace(",", ".")
    if _REAL.fullmatch(cell):
        return _float(cell)
    # Only complex numbers lose their brackets: to an accountant, (5) is -5.
    inner = cell[1:-1] if cell.startswith("(") and cell.endswith(")") else cell
    if parts := _COMPLEX.fullmatch(inner):
        size = _float(parts[3] or "1")
        return complex(_float(parts[1] or "0"), -size if "-" in parts[2] else size)
    return _TRUTH.get(cell.lower())


def _float(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def is_number(cell: str) -> bool:
    """A bare i or j has a value, which is how Excel writes it, but is more often a heading."""
    return cell.lower() not in ("i", "j") and any(number(cell, mark) is not None for mark in ".,")


def is_whole(cell: str) -> bool:
    """Whether the cell is written as an integer: 3, but not 3.0."""
    return cell.removeprefix("-").isdecimal()


def is_date(cell: str) -> bool:
    return _DATE.match(cell) is not None and not is_number(cell)


def is_label(cell: str) -> bool:
    """Whether the cell is a name or a date, as against a number, a mistyped number or a missing one."""
    if is_number(cell) or _MISSING.fullmatch(cell) or FORMULA_ERROR.match(cell):
        return False
    if re.match(r"[-+−(\[$€£]*[.,]?\d", cell):
        return is_date(cell) or bool(re.search(r"[^\W\d_]{3}", cell))
    return cell == "#" or any(letter.isalpha() for letter in cell)
