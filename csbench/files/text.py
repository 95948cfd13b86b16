"""Delimited text, split into cells."""

import csv
import re

from csbench.errors import InputError
from csbench.files import cells
from csbench.files.cells import Row
from csbench.files.contents import Variable
from csbench.files.tables import read_table

_QUOTED = re.compile(r'"[^"]*"')
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')
_SPACED_COMPLEX = re.compile(rf"(?<=[\d.]) +([+-]) +(?={cells.IMAGINARY})")
_TWO_PARTS = re.compile(rf"{cells.REAL}[+-]{cells.IMAGINARY}")
#: What a pair of numbers would not look like: -0,5 or 1,05 or 2,5E-03, or a line without a comma.
_NO_PAIR = re.compile(r"^-0,|,0\d|,\d+[eE]|^[^,]*$")
_LONG_FRACTION = re.compile(r"-?\d{1,3},\d{7,}")
_SAMPLE = 50


def read_text(text: str, name: str) -> Variable:
    # Comments become blank lines, so that rows keep the numbers that an editor shows.
    lines = ["" if _is_comment(line) else line for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\s]*', lines[0], re.IGNORECASE):
        lines[0], delimiter = "", declared[1]
    else:
        delimiter = _delimiter([line for line in lines if line.strip()])
    usual_mark = "," if delimiter == ";" else "."
    if delimiter == "," and not declared and _is_one_column(lines):
        delimiter = ";"
    rows = _words(lines) if delimiter == " " else _fields(lines, delimiter)
    return read_table(name, rows, usual_mark, spaced=delimiter == " ")


def _is_comment(line: str) -> bool:
    line = line.lstrip()
    heading = line.startswith(("#,", "#;", "#\t"))
    return line.startswith(("#", "%", "//")) and not (heading or cells.FORMULA_ERROR.match(line))


def _delimiter(lines: list[str]) -> str:
    """Judge by the last lines, for titles and headings come first."""
    sample = [_QUOTED.sub("0", line).strip(" ") for line in lines[-_SAMPLE:]]
    sample = [line for line in sample if not re.search(r"[^\W\d_]{3}", line)] or sample
    tabbed = any("\t" in line.strip() for line in sample)
    sample = sample[len(sample) // 2 :]

    def mostly(pattern: str) -> bool:
        return 2 * sum(bool(re.search(pattern, line)) for line in sample) > len(sample)

    for delimiter, pattern in ((";", ";"), ("|", r"\|"), (",", r",\t"), ("\t", r"\t")):
        if mostly(pattern) and (tabbed or delimiter != "\t"):
            return delimiter
    if not any("," in line for line in sample):
        return "," if not mostly(r"\S[ \t]+\S") else " "
    if " " not in lines[0].strip() and {line.count(",") for line in sample} == {lines[0].count(",")}:
        return ","  # The heading has the commas but not the spaces, which are then those of a date.
    words = [line.split(" ") for line in sample]
    spaced = mostly(" ") and all(cells.is_number(word) for line in words for word in line[1:] if word)
    return " " if spaced and not mostly(", ") else ","


def _is_one_column(lines: list[str]) -> bool:
    """Whether lines such as 1,5 are single numbers with decimal commas, and not pairs of integers."""
    filled = [(row, line.strip()) for row, line in enumerate(lines, 1) if line.strip()]
    start = next((i for i, (_, line) in enumerate(filled) if cells.is_number(line)), len(filled))
    above = [_QUOTED.sub("a", line) for _, line in filled[:start]]
    body = [line for _, line in filled[start:] if "," in line]
    if not body or any(re.search(r"\d,[-+\d]", line) for line in above):
        return False
    if any(cells.number(line, ",") is None for line in body) or (
        above and "," in above[-1].replace(", ", "")
    ):
        return False
    if above or any(_NO_PAIR.search(line) for _, line in filled[start:]):
        return True
    if 2 * sum(bool(_LONG_FRACTION.fullmatch(line)) for line in body) > len(body):
        return True
    row, line = filled[start]
    raise InputError(
        f"row {row}: {line!r} may be two numbers, or one with a decimal comma; "
        "add a first line that says which: sep=, for two or sep=; for one"
    )


def _fields(lines: list[str], delimiter: str) -> list[Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    rows = []
    for fields in reader:
        # A lone "" is how pandas writes a missing value; any other row without content is blank.
        if (row := [field.strip() for field in fields]) and (any(row) or '""' in lines[reader.line_num - 1]):
            rows.append(Row(reader.line_num, row))
    return [row for row in rows if any(row.cells) or len(row.cells) == 1]


def _words(lines: list[str]) -> list[Row]:
    return [Row(number, _split_at_spaces(line)) for number, line in enumerate(lines, 1) if line.strip()]


def _split_at_spaces(line: str) -> list[str]:
    """The words of a line. Complex numbers may have spaces inside: 1 + 2i, or 1 +2j throughout."""
    words = [quoted or bare for quoted, bare in _WORD.findall(_SPACED_COMPLEX.sub(r"\1", line))]
    pairs = [real + imaginary for real, imaginary in zip(words[::2], words[1::2], strict=False)]
    return pairs if 2 * len(pairs) == len(words) and all(map(_TWO_PARTS.fullmatch, pairs)) else words
