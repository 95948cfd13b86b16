"""A table as LaTeX that fits a paper. Names and messages stay text."""

import re
import unicodedata
from dataclasses import replace

from csbench.reporting.formats import Table, one_line

#: LaTeX cannot break a float, so a table with more rows than this would run off its page.
PAGE_ROWS = 40
#: In points, the narrowest column and page in common use: those of the article class.
COLUMN, PAGE = 229, 345
#: The width of a digit in \footnotesize of a 10-point class, and the space between two columns.
_DIGIT, _GAP = 4.25, 8

_GREEK = {
    letter: "$\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda") + "$"
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_ESCAPES = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {c: f"{{{c}}}" for c in "[]*"}  # After \\, these would be read as its arguments.
    | {c: f"${c}$" for c in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"–": "--", "µ": r"$\mu$", "×": r"$\times$", "†": r"$\dagger$", "‡": r"$\ddagger$", "±": r"$\pm$"}
    | {"ℓ": r"$\ell$"}
    | _GREEK
    | {c.upper(): f"$\\{_GREEK[c][2:].capitalize()}" for c in "γδθλξπσυφψω"}
)


def _latex(text: str) -> str:
    return re.sub(r"(?<![^ (])-(?=\d)", "$-$", one_line(text).translate(_ESCAPES))


def _needs(table: Table) -> list[float]:
    """Each column's width in points. It errs on the wide side."""

    def width(text: str) -> float:
        return sum(
            0.6 if c in " .,:;()[]ijlft" else 1.7 if c.isupper() or c in "mw%=-+<>" else 1.05 for c in text
        )

    columns = zip(*table.cells(one_line, mark=""), strict=True)
    return [_GAP + _DIGIT * max(map(width, texts)) for texts in columns]


def _rules(table: Table) -> tuple[str, list[str], list[str]]:
    """The alignment, the head and the body."""
    cells = table.cells(_latex, bold=r"\textbf{{{}}}", mark=r"\rlap{{\textsuperscript{{{}}}}}")
    headings, *lines = (" & ".join(line) + r" \\" for line in cells)
    breaks = table.breaks()
    body = ["\\midrule\n" * (index in breaks) + line for index, line in enumerate(lines)]
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    return alignment, [r"\toprule", headings, r"\midrule"], [*body, r"\bottomrule"]


def as_latex(table: Table) -> str:
    """A float; several, if the table can go on below and needs them; or else a `longtable`."""
    needs, title = _needs(table), _latex(table.title)
    parts = table.fitted(needs, PAGE)
    label = "-".join(re.findall("[a-z0-9]+", (table.key or table.name).lower()))
    caption = rf"\caption{{{title}.}}\label{{tab:{label}}}"
    notes = rf"\par\smallskip\noindent\parbox{{\linewidth}}{{{_latex(' '.join(table.notes))}}}"
    style = rf"\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}"
    if not table.repeated and len(table.records) > PAGE_ROWS:
        alignment, head, body = _rules(parts[0])
        lines = [r"% Needs \usepackage{booktabs,longtable}.", "{" + style]
        lines += [rf"\begin{{longtable}}{{{alignment}}}", caption + r" \\", *head, r"\endfirsthead"]
        return "\n".join([*lines, *head, r"\endhead", *body, r"\end{longtable}", notes + r"\par}"]) + "\n"
    pieces = [
        replace(part, records=part.records[start : start + PAGE_ROWS])
        for start in range(0, len(table.records) or 1, PAGE_ROWS)
        for part in parts
        if part.records[start:] or not start
    ]
    kind = "table*" if table.repeated and sum(needs) > COLUMN else "table"
    together, lines = max(1, PAGE_ROWS // (len(table.records) + 3)), [r"% Needs \usepackage{booktabs}."]
    for start in range(0, len(pieces), together):
        lines += [
            rf"\begin{{{kind}}}",
            r"\centering",
            rf"\caption{{{title}, continued.}}" if start else caption,
        ]
        # The usual bold is wider than the regular type, which would put its digits out of line.
        lines += [style + r"\renewcommand{\bfdefault}{b}" * bool(table.repeated)]
        for piece in pieces[start : start + together]:
            alignment, head, body = _rules(piece)
            lines += [r"\par\smallskip", rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\end{tabular}"]
        lines += [*[notes] * (not start), rf"\end{{{kind}}}"]
    return "\n".join(lines) + "\n"
