"""Choose the format of the output of `report` and `compare`, and write it to a file or to standard output."""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from csbench.errors import InputError, notice, unknown

if TYPE_CHECKING:
    from csbench.reporting.table import Table

#: The suffix of each format's files, by the name that `--format` takes. "table" is text for a terminal.
FORMAT_SUFFIXES = {
    "table": ".txt",
    "csv": ".csv",
    "json": ".json",
    "markdown": ".md",
    "latex": ".tex",
    "html": ".html",
    "bibtex": ".bib",
}

#: The formats that `write_tables` writes.
TABLE_FORMATS = ("table", "csv", "json", "markdown", "latex")

#: The formats whose files can hold only one table.
SINGLE_TABLE_FORMATS = ("csv", "json")

#: A user who gives one of these suffixes expects a binary file, so writing plain text there would mislead.
_BINARY_SUFFIXES = (".pdf", ".png", ".svg", ".xlsx", ".docx")


def choose_format(requested: str | None, out: Path | None, offered: Sequence[str]) -> str:
    """Return the format that `--format` requested, or else the one that the suffix of `out` implies.

    This also checks that `out` can be written, so call it before the work.
    """
    suffix = ""
    if out is not None:
        _check_destination(out)
        suffix = out.suffix.lower()
    if requested is None and suffix in _BINARY_SUFFIXES:
        offered_suffixes = ", ".join(FORMAT_SUFFIXES[name] for name in offered)
        raise InputError(f"cannot write {suffix} files; end the name in {offered_suffixes}")

    formats_by_suffix = {suffix: name for name, suffix in FORMAT_SUFFIXES.items()}
    name = requested or formats_by_suffix.get(suffix, "table")
    if name.lower() not in offered:
        raise InputError(unknown("format", name, offered))
    return name.lower()


def write_tables(tables: Sequence[Table], output_format: str, out: Path | None) -> None:
    """Write tables in one of `TABLE_FORMATS`. A format that holds only one table gets the last."""
    from csbench.reporting.formats import as_csv, as_json, as_markdown
    from csbench.reporting.latex import as_latex
    from csbench.reporting.terminal import print_tables

    if output_format == "table" and out is None:
        print_tables(tables)  # This fits the tables to the terminal's width.
        return

    if output_format == "table":
        buffer = io.StringIO()
        print_tables(tables, buffer)
        text = buffer.getvalue()
    elif output_format == "csv":
        text = as_csv(tables[-1])
    elif output_format == "json":
        text = as_json(tables[-1])
    elif output_format == "markdown":
        text = "\n".join(as_markdown(table) for table in tables)
    else:
        text = "\n".join(as_latex(table) for table in tables)
    write_text(text, out)


def write_text(text: str, out: Path | None) -> None:
    """Write text as UTF-8 to `out`, or to standard output. A file appears complete or not at all."""
    from csbench.files.atomic import write_atomically

    data = text.encode()
    if out is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(data)
    elif _is_stream(out):
        out.write_bytes(data)
    else:
        target = out.resolve()  # If `out` is a symbolic link, replace the file and not the link.
        target.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(target, data)
        notice(f"wrote {out}")


def _check_destination(out: Path) -> None:
    """Refuse a path that cannot be written, or that would damage a results folder."""
    from csbench.files.writing import require_writable
    from csbench.storage.folder import MANIFEST

    suffix = out.suffix.lower()
    if suffix == ".parquet" or out.name == MANIFEST:
        raise InputError(f"cannot write {out}: that name is for the results themselves")
    if not _is_stream(out):
        require_writable(out, suffixes=[suffix])


def _is_stream(path: Path) -> bool:
    """Tell whether a path is a pipe or a device such as /dev/stdout, which cannot be replaced like a file."""
    return path.is_char_device() or path.is_fifo()
