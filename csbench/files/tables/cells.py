"""Tell what one cell of a table holds, given the many ways in which programs and countries write numbers."""

import re
from typing import NamedTuple

#: A number without a sign, such as 12, .5 or 1.5e-3. Fortran writes the exponent with a D.
_UNSIGNED_PATTERN = r"(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?"
REAL_PATTERN = rf"[+-]?{_UNSIGNED_PATTERN}"
IMAGINARY_PATTERN = rf"{_UNSIGNED_PATTERN}[ij]"

#: What a spreadsheet writes for a formula that failed, in any language: #N/A, #DIV/0!, #WERT!
FORMULA_ERROR = re.compile(r"#(N/?[AVDB]\b|[¡¿]?[^\W\d_][\w/]*[!?])")

#: A message quotes at most this many characters of a cell.
_MAX_QUOTED_LENGTH = 40

_REAL = re.compile(REAL_PATTERN)
_COMPLEX = re.compile(
    rf"""
    (?: (?P<real>{REAL_PATTERN}) [ ]* (?=[+-]) )?   # The real part is optional.
    (?P<sign>\+?-?) [ ]*                            # Some programs write 1+-2i.
    (?P<magnitude>{_UNSIGNED_PATTERN})? [ ]*        # Without a magnitude, the imaginary part is 1.
    \*? [ijIJ]
    """,
    re.VERBOSE,
)


def _grouped_number_pattern(decimal_mark: str, other_mark: str) -> re.Pattern[str]:
    """Return the pattern of a number whose thousands are separated, such as 1,234.5 or 1'234.5."""
    return re.compile(
        rf"""
        [+-]? [1-9]\d{{0,2}}
        (?P<separator>[{other_mark}'’ \xa0\u202f\u2009]) \d{{3}}   # A mark, an apostrophe or a kind of space.
        (?: (?P=separator) \d{{3}} )*
        (?: [{decimal_mark}] \d+ )?
        """,
        re.VERBOSE,
    )


#: The pattern of a number with separated thousands, for each decimal mark.
_GROUPED_NUMBER = {".": _grouped_number_pattern(".", ","), ",": _grouped_number_pattern(",", ".")}

_START_OF_DATE_OR_TIME = re.compile(
    r"""
      \d{4} - \d\d \b                                                   # 2024-03
    | \d{4} -? [QW] \d                                                  # 2024Q1 or 2024-W09
    | \d{4} (?P<after_year>[-./]) \d\d? (?P=after_year) \d              # 2024/3/1
    | \d{8} [T_ ] \d                                                    # 20240301T0930
    | \d{4} 年                                                          # A Chinese or Japanese year.
    | \d\d? (?P<after_day>[-./]) [ ]? \d\d? (?P=after_day) [ ]? \d\d    # 1.3.24
    | \d\d? / \d{4}                                                     # 03/2024
    | \d\d? : \d\d                                                      # 9:30
    """,
    re.VERBOSE,
)

_MISSING_VALUE = re.compile(r"[+-]?(nan|inf(inity)?)|<?n/?a>?|null|none|missing|nat", re.IGNORECASE)
_START_OF_NUMBER = re.compile(r"[-+−(\[$€£]*[.,]?\d")
_THREE_LETTERS = re.compile(r"[^\W\d_]{3}")

_BOOLEAN_VALUES = {"true": 1.0, "false": 0.0}
_DASHES_TO_MINUS = str.maketrans("−–", "--")  # The typographic minus sign and the en dash.


class TableRow(NamedTuple):
    """One row of a table.

    Attributes
    ----------
    number
        The row's number as an editor or a spreadsheet shows it, counted from 1.
    cells
        The text of each cell, without white space around it.
    """

    number: int
    cells: list[str]


def parse_number(cell: str, decimal_mark: str = ".") -> complex | None:
    """Return the value of a cell that uses this decimal mark, or None if it is not a number."""
    cell = cell.translate(_DASHES_TO_MINUS)
    cell = cell.removeprefix("'")  # A spreadsheet marks a number that is stored as text in this way.
    grouped = _GROUPED_NUMBER[decimal_mark].fullmatch(cell)
    if grouped:
        cell = cell.replace(grouped["separator"], "")
    if decimal_mark == ",":
        if "." in cell or cell.endswith(","):
            return None
        cell = cell.replace(",", ".")

    if _REAL.fullmatch(cell):
        return _parse_real(cell)
    value = _parse_complex(cell)
    if value is not None:
        return value
    return _BOOLEAN_VALUES.get(cell.lower())


def _parse_real(text: str) -> float:
    return float(text.lower().replace("d", "e"))


def _parse_complex(cell: str) -> complex | None:
    """Return the value of a cell such as "1+2i" or "(1-2j)", or None if it has no imaginary part."""
    # Brackets are allowed only around a complex number, because in accounting (5) means -5.
    if cell.startswith("(") and cell.endswith(")"):
        cell = cell[1:-1]
    parts = _COMPLEX.fullmatch(cell)
    if parts is None:
        return None
    real = _parse_real(parts["real"] or "0")
    magnitude = _parse_real(parts["magnitude"] or "1")
    return complex(real, -magnitude if "-" in parts["sign"] else magnitude)


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number, with either decimal mark.

    A bare "i" or "j" does not count. Excel does write the imaginary unit so, but it is more often a header.
    """
    if cell.lower() in ("i", "j"):
        return False
    return parse_number(cell, ".") is not None or parse_number(cell, ",") is not None


def is_integer(cell: str) -> bool:
    """Tell whether a cell is written as an integer: 3 is, but 3.0 is not."""
    return cell.removeprefix("-").isdecimal()


def is_missing(cell: str) -> bool:
    """Tell whether a cell is empty, or holds a word for a missing value, such as NaN or NA."""
    is_infinite = "inf" in cell.lower()
    return cell in ("", "#N/A") or (_MISSING_VALUE.fullmatch(cell) is not None and not is_infinite)


def is_date(cell: str) -> bool:
    """Tell whether a cell starts as a date or a time of day does."""
    return _START_OF_DATE_OR_TIME.match(cell) is not None and not is_number(cell)


def has_word(text: str) -> bool:
    """Tell whether there are three letters in a row, which no number has."""
    return _THREE_LETTERS.search(text) is not None


def is_label(cell: str) -> bool:
    """Tell whether a cell is a name or a date, and not a number, a mistyped number or a missing value."""
    if is_number(cell) or _MISSING_VALUE.fullmatch(cell) or FORMULA_ERROR.match(cell):
        return False
    if _START_OF_NUMBER.match(cell):
        return is_date(cell) or has_word(cell)
    return cell == "#" or any(character.isalpha() for character in cell)


def has_labels_and_no_numbers(cells: list[str]) -> bool:
    """Tell whether a row or a column holds names, dates or remarks, and not a single number."""
    return not any(map(is_number, cells)) and any(map(is_label, cells))


def quote_cell(cell: str) -> str:
    """Quote a cell for a message, shortened if it is long."""
    return repr(cell[:_MAX_QUOTED_LENGTH])
