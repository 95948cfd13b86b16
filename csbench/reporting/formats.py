"""A table, and the text formats it is written in. In each of them, names and messages stay text."""

import csv
import io
import json
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from csbench.analysis.settings import Record, show
from csbench.errors import printable


@dataclass(frozen=True)
class Column:
    """A column for readers: its heading, and its text for a record. `key` is the value it stands for."""

    key: str
    heading: str
    text: Callable[[Record], str]
    numeric: bool = True
    #: Whether a terminal that is too narrow may do without it.
    spare: bool = False

    @classmethod
    def of(
        cls, key: str, heading: str = "", form: Callable[[Any], str] = show, numeric: bool = True
    ) -> "Column":
        return cls(key, heading or key, lambda r: "" if r.get(key) is None else form(r[key]), numeric)


@dataclass(frozen=True)
class Table:
    """Readers get `columns` and `notes`; programs get `records`, unrounded."""

    name: str
    title: str
    records: Sequence[Record]
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    #: A record as lines of text, for a terminal too narrow for the table. A leading tab indents a line.
    prose: Callable[[Record], list[str]] | None = None

    def breaks(self) -> set[int]:
        """The records that open another league of a ranking."""
        leagues = [record.get("league") for record in self.records]
        return {index for index in range(1, len(leagues)) if leagues[index] != leagues[index - 1]}

    def cells(self, escape: Callable[[str], str]) -> list[list[str]]:
        """The headings, then a line per record."""
        lines = [[column.heading for column in self.columns]]
        lines += [[column.text(record) for column in self.columns] for record in self.records]
        return [[escape(text) for text in line] for line in lines]


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _needs(table: Table) -> list[int]:
    return [2 + max(map(len, texts)) for texts in zip(*table.cells(one_line), strict=True)]


def _fitted(table: Table, width: int) -> Table:
    """The table without as many spare columns, from the right, as it takes to fit."""
    needs = _needs(table)
    columns, excess = list(table.columns), sum(needs) - 2 - width
    for index in reversed(range(len(columns))):
        if excess > 0 and columns[index].spare:
            excess -= needs[index]
            del columns[index]
    hint = ["A wider window, or --format csv, shows more columns."] * (len(columns) < len(table.columns))
    return replace(table, columns=columns, notes=[*table.notes, *hint])


def _grid(table: Table) -> Any:
    from rich import box
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    (headings, *lines), breaks = table.cells(one_line), table.breaks()
    for column, heading in zip(table.columns, headings, strict=True):
        grid.add_column(Text(heading), justify="right" if column.numeric else "left", overflow="fold")
    for index, line in enumerate(lines):
        if index in breaks:
            grid.add_row()
        grid.add_row(*map(Text, line))
    return grid


def print_tables(tables: Sequence[Table], file: Any = None) -> None:
    """Print for a terminal. A narrow one wraps cells; a file or a pipe gets whole lines."""
    from rich.console import Console
    from rich.padding import Padding
    from rich.text import Text

    console = Console(file=file, highlight=False)
    if not console.is_terminal:
        console.width = 10_000
    for index, table in enumerate(tables):
        table = _fitted(table, console.width)
        console.print(Text("\n" * bool(index) + one_line(table.title), style="bold"))
        if table.prose and sum(_needs(table)) > 1.5 * console.width:
            for line in (line for record in table.records for line in table.prose(record)):
                console.print(Padding.indent(Text(one_line(line)), 4 * line.startswith("\t")))
        elif table.records:
            console.print(_grid(table))
        for note in table.notes:
            console.print(Text(one_line(note), style="dim"))


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    return printable("'" + value if re.match(r"[\t\r\n]|\s*[=+\-@]", value) else value)


def as_csv(table: Table) -> str:
    names = list(dict.fromkeys(name for record in table.records for name in record))
    names = names or [column.key for column in table.columns]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows([_inert(record.get(name)) for name in names] for record in table.records)
    return text.getvalue()


def as_json(table: Table) -> str:
    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    return (
        json.dumps([{k: finite(v) for k, v in record.items()} for record in table.records], indent=1) + "\n"
    )


def _markdown(text: str) -> str:
    text = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def as_markdown(table: Table) -> str:
    headings, *lines = table.cells(_markdown)
    rule = ["---:" if column.numeric else "---" for column in table.columns]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *lines))
    return "\n\n".join([f"## {_markdown(table.title)}", grid, *map(_markdown, table.notes)]) + "\n"


#: LaTeX cannot break a float, so a table with more rows than this would run off its page.
PAGE_ROWS = 40
_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {c: f"{{{c}}}" for c in "[]*"}  # After \\, these would be read as its arguments.
    | {c: f"${c}$" for c in "<>|"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"–": "--", "µ": r"$\mu$", "×": r"$\times$", "†": r"\dag{}", "±": r"$\pm$"}
)


def _latex(text: str) -> str:
    return one_line(text).translate(_LATEX)


def as_latex(table: Table) -> str:
    headings, *lines = (" & ".join(line) + r" \\" for line in table.cells(_latex))
    alignment = "".join("r" if column.numeric else "l" for column in table.columns)
    caption = rf"\caption{{{_latex(' '.join([table.title + '.', *table.notes]))}}}"
    head, breaks = [r"\toprule", headings, r"\midrule"], table.breaks()
    body = ["\\midrule\n" * (index in breaks) + line for index, line in enumerate(lines)] + [r"\bottomrule"]
    if len(lines) > PAGE_ROWS:
        parts = [r"% Needs \usepackage{booktabs,longtable}.", rf"\begin{{longtable}}{{{alignment}}}"]
        parts += [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *body, r"\end{longtable}"]
    else:
        parts = [r"% Needs \usepackage{booktabs}.", r"\begin{table}", r"\centering", caption]
        parts += [rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\end{tabular}", r"\end{table}"]
    return "\n".join(parts) + "\n"
