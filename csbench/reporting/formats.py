"""Writing a table as CSV, JSON or Markdown.

Labels and messages come from users and from plugins. In each format they stay plain text, and can never turn
into a formula, a link or HTML. `terminal` and `latex` have the two other formats.
"""

import csv
import io
import json
import math
import re
from typing import Any

from csbench.analysis.values import unique
from csbench.errors import printable
from csbench.reporting.table import Table, one_line

#: A spreadsheet runs text that starts like this as a formula, unless an apostrophe comes first.
_FORMULA_START = re.compile(r"[\t\r\n]|\s*[=+\-@]")

#: The characters that mean something in Markdown. An underscore does not if it is inside a word.
_MARKDOWN_SYNTAX = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])")


def as_csv(table: Table) -> str:
    """Write all of a table's records, unrounded."""
    records = table.exported_records
    names = unique(name for record in records for name in record)
    if not names:
        names = [column.key for column in table.columns]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([_csv_value(name) for name in names])
    for record in records:
        writer.writerow([_csv_value(record.get(name)) for name in names])
    return text.getvalue()


def _csv_value(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return printable("'" + value if _FORMULA_START.match(value) else value)


def as_json(table: Table) -> str:
    """Write all of a table's records, unrounded. JSON has no infinity or NaN, so those become null."""
    records = []
    for record in table.exported_records:
        records.append({name: _json_value(value) for name, value in record.items()})
    return json.dumps(records, indent=1) + "\n"


def _json_value(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def as_markdown(table: Table) -> str:
    """Write a table for readers, below its title and above its notes."""
    headings, *lines = table.texts(_escape_markdown, bold="**{}**")
    alignments = ["---:" if column.numeric else "---" for column in table.columns]
    grid = "\n".join(f"| {' | '.join(line)} |" for line in (headings, alignments, *lines))
    notes = [_escape_markdown(note) for note in table.notes]
    return "\n\n".join([f"## {_escape_markdown(table.title)}", grid, *notes]) + "\n"


def _escape_markdown(text: str) -> str:
    without_html = one_line(text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return _MARKDOWN_SYNTAX.sub(r"\\\g<0>", without_html)
