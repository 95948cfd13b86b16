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

#: The text of a cell for which nothing ran.
ABSENT = "–"


@dataclass(frozen=True)
class Column:
    """A column for readers: its heading, and its text for a record. `key` is the value it stands for."""

    key: str
    heading: str
    text: Callable[[Record], str]
    numeric: bool = True
    #: Whether a terminal that is too narrow may do without it.
    spare: bool = False
    bold: Callable[[Record], bool] = lambda _: False
    #: A sign that refers to a note. It follows the text without moving it.
    mark: Callable[[Record], str] = lambda _: ""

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
    #: What programs get in the place of `records`.
    data: Sequence[Record] | None = None
    #: If not 0, a table that is too wide goes on below, with this many of its first columns again.
    repeated: int = 0
    #: What tells it from other tables of its name in one paper.
    key: str = ""

    def breaks(self) -> set[int]:
        """The records that open another league of a ranking."""
        leagues = [record.get("league") for record in self.records]
        return {index for index in range(1, len(leagues)) if leagues[index] != leagues[index - 1]}

    def cells(self, escape: Callable[[str], str], bold: str = "{}", mark: str = "{}") -> list[list[str]]:
        """The headings, then a line per record. `bold` and `mark` are the format's templates for those."""

        def cell(column: Column, record: Record) -> str:
            text, sign = escape(column.text(record)), escape(column.mark(record))
            return (bold.format(text) if column.bold(record) else text) + (sign and mark.format(sign))

        headings = [escape(column.heading) for column in self.columns]
        return [headings, *([cell(column, record) for column in self.columns] for record in self.records)]

    def fitted(self, needs: Sequence[float], width: float) -> list["Table"]:
        """The table in parts no wider than `width`, given what each column needs.

        It goes on below if it can. Otherwise it does without spare columns, from the right.
        """
        if self.repeated:
            parts = self._dealt(needs, width, len(self.columns))
            # Parts of one length look better than a full one and a stub.
            even = self._dealt(needs, width, math.ceil(sum(map(len, parts)) / max(len(parts), 1)))
            first = list(self.columns[: self.repeated])
            parts = even if len(even) == len(parts) else parts
            return [self._part(first + columns) for columns in parts] or [replace(self, columns=first)]
        columns, excess = list(self.columns), sum(needs) - width
        for index in reversed(range(len(columns))):
            if excess > 0 and columns[index].spare:
                excess -= needs[index]
                del columns[index]
        return [replace(self, columns=columns)]

    def _dealt(self, needs: Sequence[float], width: float, most: int) -> list[list[Column]]:
        """The columns that are not repeated, in runs of at `most` so many that fit beside those that are."""
        parts, used = list[list[Column]](), math.inf
        for column, need in list(zip(self.columns, needs, strict=True))[self.repeated :]:
            if used + need > width or len(parts[-1]) == most:
                parts.append([])
                used = sum(needs[: self.repeated])
            parts[-1].append(column)
            used += need
        return parts

    def _part(self, columns: Sequence[Column]) -> "Table":
        """Some columns, with the records that have anything in them."""
        own = columns[self.repeated :]
        records = [record for record in self.records if any(column.text(record) != ABSENT for column in own)]
        return replace(self, columns=columns, records=records or self.records)


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _needs(table: Table) -> list[int]:
    return [2 + max(map(len, texts)) for texts in zip(*_plain(table), strict=True)]


def _plain(table: Table) -> list[list[str]]:
    """The cells as plain text, in which a star stands for bold. Signs keep clear of the digits."""
    lines = table.cells(one_line, bold="{}*")
    for index, column in enumerate(table.columns):
        signs = [0, *(column.bold(record) + len(column.mark(record)) for record in table.records)]
        texts = [line[index] + " " * (max(signs) - count) for line, count in zip(lines, signs, strict=True)]
        for line, text in zip(lines, texts, strict=True) if any(signs) else ():
            line[index] = text.rjust(max(map(len, texts)))
    return lines


def _grid(table: Table) -> Any:
    from rich import box
    from rich.table import Table as Grid
    from rich.text import Text

    grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    (headings, *lines), breaks = _plain(table), table.breaks()
    for column, heading in zip(table.columns, headings, strict=True):
        right = column.numeric and not heading.endswith(" ")  # Rich would strip the room left for signs.
        grid.add_column(Text(heading), justify="right" if right else "left", overflow="fold")
    for index, (record, line) in enumerate(zip(table.records, lines, strict=True)):
        if index in breaks:
            grid.add_row()
        styles = ("bold" * column.bold(record) for column in table.columns)
        grid.add_row(*map(Text, line, styles))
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
        parts = table.fitted(_needs(table), console.width + 2)
        console.print(Text("\n" * bool(index) + one_line(table.title), style="bold"))
        if table.prose and sum(_needs(parts[0])) > 1.5 * console.width:
            for line in (line for record in table.records for line in table.prose(record)):
                console.print(Padding.indent(Text(one_line(line)), 4 * line.startswith("\t")))
        elif table.records:
            for part in parts:
                console.print(_grid(part), *[""] * (len(parts) > 1))
        notes = list(table.notes)
        if any(column.bold(record) for column in table.columns for record in table.records):
            notes.append("A star stands for bold.")
        if not table.repeated and len(parts[0].columns) < len(table.columns):
            notes.append("A wider window, or --format csv, shows more columns.")
        for note in notes:
            console.print(Text(one_line(note), style="dim"))


def _inert(value: Any) -> Any:
    """A spreadsheet runs text that starts like a formula, unless an apostrophe comes first."""
    if not isinstance(value, str):
        return value
    return printable("'" + value if re.match(r"[\t\r\n]|\s*[=+\-@]", value) else value)


def as_csv(table: Table) -> str:
    records = table.records if table.data is None else table.data
    names = list(dict.fromkeys(name for record in records for name in record))
    names = names or [column.key for column in table.columns]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, names))
    writer.writerows([_inert(record.get(name)) for name in names] for record in records)
    return text.getvalue()


def as_json(table: Table) -> str:
    def finite(value: Any) -> Any:
        return None if isinstance(value, float) and not math.isfinite(value) else value

    records = table.records if table.data is None else table.data
    return json.dumps([{k: finite(v) for k, v in record.items()} for record in records], indent=1) + "\n"


def _markdown(text: str) -> str:
    text = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def as_markdown(table: Table) -> str:
    headings, *lines = table.cells(_markdown, bold="**{}**")
    rule = ["---:" if column.numeric else "---" for column in table.columns]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in (headings, rule, *lines))
    return "\n\n".join([f"## {_markdown(table.title)}", grid, *map(_markdown, table.notes)]) + "\n"
