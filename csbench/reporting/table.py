"""A table of results, independent of the format in which it will be written.

A table serves two audiences. Programs get its records, with all columns and unrounded. Readers get a choice
of `Column`s, each of which turns a record into text, and the notes below them.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from csbench.analysis.values import Record, format_value
from csbench.errors import printable

#: The text in the place of a value for which nothing ran.
ABSENT = "–"

#: What stands between two values in one cell.
PART_SEPARATOR = " / "


@dataclass(frozen=True)
class Column:
    """A column for readers.

    Attributes
    ----------
    key
        The entry of the records that it stands for.
    heading, text
        Its heading, and the function that gives its text for a record.
    numeric
        Whether it holds numbers, which are aligned to the right.
    optional
        Whether a page that is too narrow may do without it.
    bold
        Says for a record whether its text is bold.
    mark
        Gives for a record a sign that refers to a note. The sign follows the text without moving it.
    parts
        If it holds several values, such as PSNR and SSIM, a column for each. Each is bold or not by itself.
    """

    key: str
    heading: str
    text: Callable[[Record], str]
    numeric: bool = True
    optional: bool = False
    bold: Callable[[Record], bool] = lambda record: False
    mark: Callable[[Record], str] = lambda record: ""
    parts: Sequence["Column"] = ()

    @classmethod
    def of(
        cls, key: str, heading: str = "", form: Callable[[Any], str] = format_value, numeric: bool = True
    ) -> "Column":
        """Make the column that writes one entry of each record with `form`, and nothing where it is None."""

        def text(record: Record) -> str:
            value = record.get(key)
            return "" if value is None else form(value)

        return cls(key, heading or key, text, numeric)

    @classmethod
    def joining(cls, parts: Sequence["Column"]) -> "Column":
        """Make the column that shows the values of several side by side, under the first one's heading."""
        if len(parts) == 1:
            return parts[0]

        def text(record: Record) -> str:
            texts = [part.text(record) for part in parts]
            return ABSENT if set(texts) == {ABSENT} else PART_SEPARATOR.join(texts)

        return cls(parts[0].key, parts[0].heading, text, parts=parts)

    @property
    def value_columns(self) -> Sequence["Column"]:
        """Its parts, or itself if it has none."""
        return self.parts or [self]

    def as_optional(self) -> "Column":
        return replace(self, optional=True)


@dataclass(frozen=True)
class Table:
    """A table with its title and its notes.

    Attributes
    ----------
    name, title
        What programs call it, and what readers do.
    records
        One mapping from column names to values for each line.
    columns, notes
        What readers see of the records, and the sentences below.
    prose
        Writes a record as lines of text, for a terminal that is too narrow. A leading tab indents a line.
    data
        What programs get in the place of `records`, if those are laid out for readers only.
    repeated
        If it is not 0, a table that is too wide continues below, with this many of its first columns again.
    key
        What tells it from other tables of the same name in one paper.
    group_key
        An entry of the records. A rule is drawn between two lines that differ in it.
    """

    name: str
    title: str
    records: Sequence[Record]
    columns: Sequence[Column]
    notes: Sequence[str] = ()
    prose: Callable[[Record], list[str]] | None = None
    data: Sequence[Record] | None = None
    repeated: int = 0
    key: str = ""
    group_key: str | None = None

    @property
    def exported_records(self) -> Sequence[Record]:
        return self.records if self.data is None else self.data

    def breaks(self) -> set[int]:
        """Return the indices of the records that start a new group."""
        if self.group_key is None:
            return set()
        groups = [record[self.group_key] for record in self.records]
        return {index for index in range(1, len(groups)) if groups[index] != groups[index - 1]}

    def texts(self, escape: Callable[[str], str], bold: str = "{}", mark: str = "{}") -> list[list[str]]:
        """Write the headings, and then a line for each record.

        `escape` makes text safe for a format. `bold` and `mark` are its templates for bold text and signs.
        """

        def write(column: Column, record: Record) -> str:
            if column.parts and column.text(record) != ABSENT:
                return PART_SEPARATOR.join(write(part, record) for part in column.parts)
            text = escape(column.text(record))
            if column.bold(record):
                text = bold.format(text)
            sign = escape(column.mark(record))
            return text + mark.format(sign) if sign else text

        lines = [[escape(column.heading) for column in self.columns]]
        for record in self.records:
            lines.append([write(column, record) for column in self.columns])
        return lines

    def fitted(self, column_widths: Sequence[float], width: float) -> list["Table"]:
        """Fit the table into a width, either by continuing it below or by leaving out optional columns."""
        if self.repeated:
            return self._continued_below(column_widths, width)
        return [self._without_optional_columns(column_widths, width)]

    def _without_optional_columns(self, column_widths: Sequence[float], width: float) -> "Table":
        """Leave out optional columns, from the right, until the table fits."""
        columns = list(self.columns)
        excess = sum(column_widths) - width
        for index in reversed(range(len(columns))):
            if excess > 0 and columns[index].optional:
                excess -= column_widths[index]
                del columns[index]
        return replace(self, columns=columns)

    def _continued_below(self, column_widths: Sequence[float], width: float) -> list["Table"]:
        """Split the table into parts that fit, each of which starts with the repeated columns."""
        parts = self._split_columns(column_widths, width, most=len(self.columns))
        if not parts:
            return [self]
        # Parts of equal length look better than a full one and a stub, if that takes no more of them.
        equal_length = math.ceil((len(self.columns) - self.repeated) / len(parts))
        even_parts = self._split_columns(column_widths, width, most=equal_length)
        if len(even_parts) == len(parts):
            parts = even_parts
        return [self._part(columns) for columns in parts]

    def _split_columns(self, column_widths: Sequence[float], width: float, most: int) -> list[list[Column]]:
        """Split the columns that are not repeated into runs that fit, each with at most `most` of them."""
        parts: list[list[Column]] = []
        used_width = 0.0
        for index in range(self.repeated, len(self.columns)):
            if not parts or len(parts[-1]) == most or used_width + column_widths[index] > width:
                parts.append([])
                used_width = sum(column_widths[: self.repeated])
            parts[-1].append(self.columns[index])
            used_width += column_widths[index]
        return parts

    def _part(self, columns: Sequence[Column]) -> "Table":
        """Return the table of the repeated columns and these, without the lines that are empty in these."""
        records = [record for record in self.records if any(c.text(record) != ABSENT for c in columns)]
        return replace(
            self, columns=[*self.columns[: self.repeated], *columns], records=records or self.records
        )


def one_line(text: str) -> str:
    """Put text on one line, and make any control characters in it harmless."""
    return printable(" ".join(text.split()))
