"""Writing a table as LaTeX that fits the page of a paper. Labels and messages stay plain text in it."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from csbench.reporting.table import Table, one_line

#: LaTeX cannot break a float, so a table with more lines than this would run off its page.
PAGE_LINES = 40

#: The number of lines that the headings and the rules of a table take up.
_HEAD_LINES = 3

#: The narrowest column and page in common use, in points. They are those of the class `article`.
COLUMN_WIDTH = 229
PAGE_WIDTH = 345

#: In points, the width of a digit in \footnotesize of a 10-point class, and the space between two columns.
_DIGIT_WIDTH = 4.25
_COLUMN_GAP = 8

_STYLE = rf"\footnotesize\setlength{{\tabcolsep}}{{{_COLUMN_GAP // 2}pt}}"

#: A hyphen that starts a number, and so is a minus sign.
_MINUS = re.compile(r"(?<![^ (])-(?=\d)")


def _escape_table() -> dict[int, str]:
    """Map each character that LaTeX would misread, or could not print, to its replacement."""
    escapes = {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "–": "--",
        "µ": r"$\mu$",
        "×": r"$\times$",
        "†": r"$\dagger$",
        "‡": r"$\ddagger$",
        "±": r"$\pm$",
        "ℓ": r"$\ell$",
        "−": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "≠": r"$\neq$",
        "≈": r"$\approx$",
        "∞": r"$\infty$",
        "‖": r"$\|$",
    }
    for digit, (subscript, superscript) in enumerate(zip("₀₁₂₃₄₅₆₇₈₉", "⁰¹²³⁴⁵⁶⁷⁸⁹", strict=True)):
        escapes[subscript] = f"$_{digit}$"
        escapes[superscript] = f"$^{digit}$"
    for character in "&%$#_{}":
        escapes[character] = "\\" + character
    for character in "[]*":  # After \\, these would be read as its arguments.
        escapes[character] = "{" + character + "}"
    for character in "<>|":
        escapes[character] = f"${character}$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω":
        name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
        escapes[letter] = f"$\\{name}$"
        if letter in "γδθλξπσυφψω":  # The other capitals look like Latin ones, and have no command.
            escapes[letter.upper()] = f"$\\{name.capitalize()}$"
    return str.maketrans(escapes)


_ESCAPES = _escape_table()


class _Grid(NamedTuple):
    """The inside of a `tabular` or a `longtable`: its column specification, and its lines of LaTeX."""

    alignment: str
    head: list[str]
    body: list[str]


def as_latex(table: Table) -> str:
    """Write a table as one float, as several if it can continue below and needs to, or as a `longtable`."""
    column_widths = _column_widths(table)
    parts = table.fitted(column_widths, PAGE_WIDTH)
    if not table.repeated and len(table.records) > PAGE_LINES:
        lines = _long_table(parts[0])
    else:
        spans_both_columns = table.repeated > 0 and sum(column_widths) > COLUMN_WIDTH
        lines = _floats(table, parts, "table*" if spans_both_columns else "table")
    return "\n".join(lines) + "\n"


def _long_table(table: Table) -> list[str]:
    grid = _grid(table)
    return [
        r"% Needs \usepackage{booktabs,longtable}.",
        "{" + _STYLE,
        rf"\begin{{longtable}}{{{grid.alignment}}}",
        _caption(table) + r" \\",
        *grid.head,
        r"\endfirsthead",
        *grid.head,
        r"\endhead",
        *grid.body,
        r"\end{longtable}",
        _notes(table) + r"\par}",
    ]


def _floats(table: Table, parts: Sequence[Table], environment: str) -> list[str]:
    """Write the parts of a table one below the other, in as many floats as they need pages."""
    style = _STYLE
    if table.repeated:  # The usual bold is wider than regular type, which would put its digits out of line.
        style += r"\renewcommand{\bfdefault}{b}"
    pieces = _cut_to_page_length(parts, len(table.records))
    pieces_per_float = max(1, PAGE_LINES // (len(table.records) + _HEAD_LINES))

    lines = [r"% Needs \usepackage{booktabs}."]
    for start in range(0, len(pieces), pieces_per_float):
        is_first = start == 0
        caption = _caption(table) if is_first else rf"\caption{{{_escape(table.title)}, continued.}}"
        lines += [rf"\begin{{{environment}}}", r"\centering", caption, style]
        for piece in pieces[start : start + pieces_per_float]:
            grid = _grid(piece)
            lines += [r"\par\smallskip", rf"\begin{{tabular}}{{{grid.alignment}}}"]
            lines += [*grid.head, *grid.body, r"\end{tabular}"]
        if is_first:
            lines.append(_notes(table))
        lines.append(rf"\end{{{environment}}}")
    return lines


def _cut_to_page_length(parts: Sequence[Table], line_count: int) -> list[Table]:
    """Cut each part into pieces that fit on a page. The first lines of all parts come first."""
    line_count = max(line_count, 1)
    pages = math.ceil(line_count / PAGE_LINES)
    length = math.ceil(line_count / pages)  # Pieces of equal length leave no stub on the last page.
    pieces = []
    for start in range(0, line_count, length):
        for part in parts:
            records = part.records[start : start + length]
            if records or start == 0:
                pieces.append(replace(part, records=records))
    return pieces


def _grid(table: Table) -> _Grid:
    texts = table.texts(_escape, bold=r"\textbf{{{}}}", mark=r"\rlap{{\textsuperscript{{{}}}}}")
    headings, *lines = [" & ".join(line) + r" \\" for line in texts]
    breaks = table.breaks()
    body = []
    for index, line in enumerate(lines):
        if index in breaks:
            body.append(r"\midrule")
        body.append(line)
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    return _Grid(alignment, [r"\toprule", headings, r"\midrule"], [*body, r"\bottomrule"])


def _caption(table: Table) -> str:
    label = "-".join(re.findall("[a-z0-9]+", (table.key or table.name).lower()))
    return rf"\caption{{{_escape(table.title)}.}}\label{{tab:{label}}}"


def _notes(table: Table) -> str:
    return rf"\par\smallskip\noindent\parbox{{\linewidth}}{{{_escape(' '.join(table.notes))}}}"


def _escape(text: str) -> str:
    return _MINUS.sub("$-$", one_line(text).translate(_ESCAPES))


def _column_widths(table: Table) -> list[float]:
    """Estimate each column's width in points, erring on the wide side. Marks hang into the gap."""
    widths = []
    for texts in zip(*table.texts(one_line, mark=""), strict=True):
        widest = max(_width_in_digits(text) for text in texts)
        widths.append(_COLUMN_GAP + _DIGIT_WIDTH * widest)
    return widths


def _width_in_digits(text: str) -> float:
    width = 0.0
    for character in text:
        if character in " .,:;()[]ijlft":
            width += 0.6
        elif character.isupper() or character in "mw%=-+<>":
            width += 1.7
        else:
            width += 1.05
    return width
