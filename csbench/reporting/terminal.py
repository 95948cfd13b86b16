"""Printing tables in a terminal, or as plain text into a file or a pipe."""

from collections.abc import Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING

from csbench.reporting.table import PART_SEPARATOR, Column, Table, one_line

if TYPE_CHECKING:
    from rich.console import Console
    from rich.table import Table as RichTable

#: The number of spaces between two columns.
_COLUMN_GAP = 2

#: A file or a pipe is taken to be this wide, so that its lines are never wrapped.
_UNLIMITED_WIDTH = 10_000

#: A table that would need this many times the terminal's width is printed as prose, if it can be.
_PROSE_RATIO = 1.5

_PROSE_INDENT = 4


def print_tables(tables: Sequence[Table], file: IO[str] | None = None) -> None:
    """Print each table with its title and its notes. A narrow terminal gets fewer or wrapped columns."""
    from rich.console import Console

    console = Console(file=file, highlight=False)
    if not console.is_terminal:
        console.width = _UNLIMITED_WIDTH
    for index, table in enumerate(tables):
        if index > 0:
            console.print()
        _print_table(console, table)


def _print_table(console: "Console", table: Table) -> None:
    from rich.text import Text

    # The last column needs no gap after it.
    parts = table.fitted(_column_widths(table), console.width + _COLUMN_GAP)
    console.print(Text(one_line(table.title), style="bold"))
    if table.prose and sum(_column_widths(parts[0])) > _PROSE_RATIO * console.width:
        _print_prose(console, [line for record in table.records for line in table.prose(record)])
    elif table.records:
        for part in parts:
            if len(parts) > 1:
                console.print(_rich_table(part), "")
            else:
                console.print(_rich_table(part))

    notes = list(table.notes)
    value_columns = [part for column in table.columns for part in column.value_columns]
    if any(column.bold(record) for column in value_columns for record in table.records):
        notes.append("A star stands for bold.")
    if not table.repeated and len(parts[0].columns) < len(table.columns):
        notes.append("A wider window, or --format csv, shows more columns.")
    for note in notes:
        console.print(Text(one_line(note), style="dim"))


def _print_prose(console: "Console", lines: Sequence[str]) -> None:
    from rich.padding import Padding
    from rich.text import Text

    for line in lines:
        indent = _PROSE_INDENT if line.startswith("\t") else 0
        console.print(Padding.indent(Text(one_line(line)), indent))


def _column_widths(table: Table) -> list[int]:
    columns = zip(*_plain_texts(table), strict=True)
    return [_COLUMN_GAP + max(len(text) for text in texts) for texts in columns]


def _plain_texts(table: Table) -> list[list[str]]:
    """Write the headings and the lines as plain text, in which a star stands for bold."""
    by_column = [_column_texts(table, column) for column in table.columns]
    return [list(line) for line in zip(*by_column, strict=True)]


def _column_texts(table: Table, column: Column) -> list[str]:
    """Write a column's heading and its texts. Where a cell holds several values, each of them lines up."""
    if not column.parts:
        texts = [text for (text,) in replace(table, columns=[column]).texts(one_line, bold="{}*")]
        return _with_room_for_signs(table, column, texts)
    by_part = []
    for part in column.parts:
        _, *texts = _column_texts(table, replace(part, heading=""))
        by_part.append(_aligned_right(texts))
    cells = [PART_SEPARATOR.join(values) for values in zip(*by_part, strict=True)]
    return _aligned_right([one_line(column.heading), *cells])


def _aligned_right(texts: Sequence[str]) -> list[str]:
    width = max((len(text) for text in texts), default=0)
    return [text.rjust(width) for text in texts]


def _with_room_for_signs(table: Table, column: Column, texts: list[str]) -> list[str]:
    """Pad a column's heading and texts so that their digits line up, although some end in a sign."""
    sign_lengths = [0]  # The heading has no sign.
    for record in table.records:
        star_length = 1 if column.bold(record) else 0
        sign_lengths.append(star_length + len(column.mark(record)))
    room = max(sign_lengths)
    if room == 0:
        return texts
    padded = [text + " " * (room - length) for text, length in zip(texts, sign_lengths, strict=True)]
    return _aligned_right(padded)


def _rich_table(table: Table) -> "RichTable":
    from rich import box
    from rich.table import Table as RichTable
    from rich.text import Text

    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    headings, *lines = _plain_texts(table)
    for column, heading in zip(table.columns, headings, strict=True):
        # A column with signs is aligned already. To align it again, Rich would strip the room left for them.
        has_signs = any(column.bold(record) or column.mark(record) for record in table.records)
        align_right = column.numeric and not has_signs and not column.parts
        grid.add_column(Text(heading), justify="right" if align_right else "left", overflow="fold")

    breaks = table.breaks()
    for index, (record, line) in enumerate(zip(table.records, lines, strict=True)):
        if index in breaks:
            grid.add_row()
        styles = ["bold" if column.bold(record) else "" for column in table.columns]
        grid.add_row(*(Text(text, style) for text, style in zip(line, styles, strict=True)))
    return grid
