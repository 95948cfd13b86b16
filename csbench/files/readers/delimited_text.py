"""Read a table from text whose cells are separated by commas, semicolons, tabs, bars or spaces.

This module finds the delimiter and splits the lines into cells. `csbench.files.tables` then finds the
numbers among the cells. `plain_numbers.py` is a shortcut to the same result for large, plain files.
"""

import csv
import re
from typing import NamedTuple

from csbench.errors import InputError
from csbench.files.contents import FileContents, Variable
from csbench.files.readers.plain_numbers import first_lines, read_plain_numbers, shorten_line
from csbench.files.source_file import SourceFile
from csbench.files.tables.cells import (
    FORMULA_ERROR,
    IMAGINARY_PATTERN,
    REAL_PATTERN,
    TableRow,
    has_word,
    is_number,
    parse_number,
)
from csbench.files.tables.table import read_table

#: Excel's way to declare the delimiter in the first line, as in "sep=;".
_DELIMITER_DECLARATION = re.compile(r'"?sep=(?P<delimiter>.)"?[,;\s]*', re.IGNORECASE)

_QUOTED_TEXT = re.compile(r'"[^"]*"')
_QUOTED_OR_BARE_CELL = re.compile(r'"([^"]*)"|([^ \t]+)')

#: The sign in a complex number that is written as "1 + 2i", with the spaces around it.
_SPACED_SIGN = re.compile(rf"(?<=[\d.]) +([+-]) +(?={IMAGINARY_PATTERN})")
_COMPLEX_WITH_BOTH_PARTS = re.compile(rf"{REAL_PATTERN}[+-]{IMAGINARY_PATTERN}")

_NOT_TWO_INTEGERS = re.compile(
    r"""
      ^-0,        # -0,5
    | ,0\d        # 1,05
    | ,\d+[eE]    # 2,5E-03
    | ^[^,]*$     # A line without a comma.
    """,
    re.VERBOSE,
)

#: A line such as "0,8414709848", which is very unlikely to be two integers.
_LONG_DECIMAL_FRACTION = re.compile(r"-?\d{1,3},\d{7,}")

#: The delimiter is found from at most this many lines at the end of the file.
_SAMPLE_LINES = 50

#: A text of this many characters is first tried as a table of plain numbers, if it has such a delimiter.
_LARGE_TEXT_LENGTH = 10_000
_PLAIN_DELIMITERS = ",;|\t "


class _Dialect(NamedTuple):
    """How a file separates its cells.

    Attributes
    ----------
    delimiter
        The character between two cells. " " stands for any run of white space.
    usual_decimal_mark
        The decimal mark that usually goes with the delimiter.
    is_declared
        Whether the first line of the file only declares the delimiter.
    """

    delimiter: str
    usual_decimal_mark: str
    is_declared: bool


def read_delimited_text(file: SourceFile) -> FileContents:
    """Read the one table of a text file."""
    table = _read_if_plain(file) if len(file.text) >= _LARGE_TEXT_LENGTH else None
    if table is None:
        lines = file.text.split("\n")
        table = _read_lines(file, lines, _detect_dialect(lines))
    return FileContents(file.path, {table.name: table})


def _read_lines(file: SourceFile, lines: list[str], dialect: _Dialect) -> Variable:
    """Split lines into cells, and find the numbers among them."""
    lines = _without_comments(lines)
    if dialect.is_declared:
        lines[0] = ""
    split_at_spaces = dialect.delimiter == " "
    rows = _split_at_spaces(lines) if split_at_spaces else _split_at_delimiter(lines, dialect.delimiter)
    allows_missing = file.request.allows_missing
    return read_table(file.path.stem, rows, dialect.usual_decimal_mark, split_at_spaces, allows_missing)


def _read_if_plain(file: SourceFile) -> Variable | None:
    """Read a table of plain numbers quickly. Return None for any other file."""
    text = file.text.rstrip("\n")
    try:
        dialect = _detect_dialect([shorten_line(line) for line in _first_and_last_lines(text)])
    except InputError:
        return None
    if dialect.delimiter not in _PLAIN_DELIMITERS:
        return None

    def read_lines(lines: list[str]) -> Variable:
        return _read_lines(file, lines, dialect)

    return read_plain_numbers(text, dialect.delimiter, read_lines, file.request.allows_missing)


def _first_and_last_lines(text: str) -> list[str]:
    """Return the lines that decide the dialect of a table of plain numbers."""
    lines = first_lines(text, 3 * _SAMPLE_LINES)
    rest = text[sum(len(line) + 1 for line in lines) :]
    return lines + rest.rsplit("\n", _SAMPLE_LINES)[-_SAMPLE_LINES:]


def _without_comments(lines: list[str]) -> list[str]:
    """Replace comments by blank lines, so that the rows keep the numbers that an editor shows."""
    return ["" if _is_comment(line) else line for line in lines]


def _is_comment(line: str) -> bool:
    """Tell whether a line is a comment. A header "#" and an error such as "#N/A" are not comments."""
    line = line.lstrip()
    if not line.startswith(("#", "%", "//")):
        return False
    is_header = line.startswith(("#,", "#;", "#\t"))
    return not is_header and not FORMULA_ERROR.match(line)


# Finding the delimiter


def _detect_dialect(lines: list[str]) -> _Dialect:
    """Find out how these lines separate their cells."""
    lines = _without_comments(lines)
    declaration = _DELIMITER_DECLARATION.fullmatch(lines[0])
    if declaration:
        delimiter = declaration["delimiter"]
    else:
        delimiter = _detect_delimiter([line for line in lines if line.strip()])

    # Spreadsheets write semicolons in the countries where the comma is the decimal mark.
    usual_decimal_mark = "," if delimiter == ";" else "."
    if delimiter == "," and not declaration and _is_one_column_with_decimal_commas(lines):
        delimiter = ";"  # This keeps each line whole.
    return _Dialect(delimiter, usual_decimal_mark, is_declared=declaration is not None)


def _detect_delimiter(lines: list[str]) -> str:
    """Return the delimiter of these lines, none of which is blank. " " stands for any run of white space.

    The last lines decide, because titles and headers come first.
    """
    last_lines = [_QUOTED_TEXT.sub("0", line).strip(" ") for line in lines[-_SAMPLE_LINES:]]
    without_words = [line for line in last_lines if not has_word(line)]
    data_lines = without_words or last_lines
    has_tabs_between_cells = any("\t" in line.strip() for line in data_lines)
    sample = data_lines[len(data_lines) // 2 :]

    if _most_contain(sample, ";"):
        return ";"
    if _most_contain(sample, r"\|"):
        return "|"
    if _most_contain(sample, r",\t"):  # The tabs only align the columns.
        return ","
    if _most_contain(sample, r"\t") and has_tabs_between_cells:
        return "\t"
    if any("," in line for line in sample):
        return _comma_or_space(lines[0], sample)
    return " " if _most_contain(sample, r"\S[ \t]+\S") else ","


def _comma_or_space(first_line: str, sample: list[str]) -> str:
    """Return the delimiter of lines with commas, which may be decimal marks, as in "1,5 2,25"."""
    has_same_commas = all(line.count(",") == first_line.count(",") for line in sample)
    if has_same_commas and " " not in first_line.strip():
        return ","  # The header has the commas but no spaces, so any spaces below are inside dates.
    if not _most_contain(sample, " ") or _most_contain(sample, ", "):
        return ","
    for line in sample:
        _, *later_words = line.split(" ")  # The first word may be the name of the row.
        if not all(is_number(word) for word in later_words if word):
            return ","
    return " "


def _most_contain(lines: list[str], pattern: str) -> bool:
    """Tell whether the regular expression `pattern` occurs in more than half of the lines."""
    matching = [line for line in lines if re.search(pattern, line)]
    return len(matching) > len(lines) / 2


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """Tell whether lines such as "1,5" are single numbers, and not pairs of integers.

    If nothing in the file shows which they are, an `InputError` asks the user to declare it.
    """
    first_index = next((index for index, line in enumerate(lines) if is_number(line.strip())), len(lines))
    titles = [_QUOTED_TEXT.sub("a", line.strip()) for line in lines[:first_index] if line.strip()]
    data_lines = [line.strip() for line in lines[first_index:] if line.strip()]
    comma_lines = [line for line in data_lines if "," in line]

    # Look for evidence of several columns.
    if not comma_lines:
        return False
    if any(re.search(r"\d,[-+\d]", title) for title in titles):  # This is a row of numbers, not a title.
        return False
    if any(parse_number(line, ",") is None for line in comma_lines):
        return False
    if titles and "," in titles[-1].replace(", ", ""):  # The header names several columns.
        return False

    # Look for evidence of one column, starting with a header that has only one name.
    if titles or any(_NOT_TWO_INTEGERS.search(line) for line in data_lines):
        return True
    long_fractions = [line for line in comma_lines if _LONG_DECIMAL_FRACTION.fullmatch(line)]
    if len(long_fractions) > len(comma_lines) / 2:
        return True

    raise InputError(
        f"row {first_index + 1}: {data_lines[0]!r} may be two numbers, or one with a decimal comma; "
        "add a first line that says which: sep=, for two or sep=; for one"
    )


# Splitting lines into cells


def _split_at_delimiter(lines: list[str], delimiter: str) -> list[TableRow]:
    """Split lines by the rules of CSV, and leave out the blank rows."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    for fields in reader:
        cells = [field.strip() for field in fields]
        # In a single column, pandas writes a missing value as "". That row is not blank.
        is_missing_value = len(cells) == 1 and '""' in lines[reader.line_num - 1]
        if any(cells) or is_missing_value:
            rows.append(TableRow(reader.line_num, cells))
    return rows


def _split_at_spaces(lines: list[str]) -> list[TableRow]:
    """Split lines at spaces and tabs, and leave out the blank rows."""
    return [TableRow(number, _cells_of_line(line)) for number, line in enumerate(lines, 1) if line.strip()]


def _cells_of_line(line: str) -> list[str]:
    """Split one line at spaces and tabs, but keep quoted text and complex numbers whole.

    "1 + 2i" is always one number. "1 +2j" is one number only if the whole line consists of such pairs.
    """
    line = _SPACED_SIGN.sub(r"\1", line)
    words = [quoted or bare for quoted, bare in _QUOTED_OR_BARE_CELL.findall(line)]
    if len(words) % 2 == 0:
        pairs = [real + imaginary for real, imaginary in zip(words[0::2], words[1::2], strict=True)]
        if all(_COMPLEX_WITH_BOTH_PARTS.fullmatch(pair) for pair in pairs):
            return pairs
    return words
