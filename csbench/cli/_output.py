"""What `report` and `compare` share: their flags, and where and how tables are written."""

import io
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from csbench.errors import InputError, notice, unknown

if TYPE_CHECKING:
    from csbench.analysis.query import Rows
    from csbench.reporting.formats import Table

T = TypeVar("T")

#: Each format, and the suffix of its files.
FORMATS = {
    "table": ".txt",
    "csv": ".csv",
    "json": ".json",
    "markdown": ".md",
    "latex": ".tex",
    "html": ".html",
    "bibtex": ".bib",
}

Folders = Annotated[list[Path], typer.Argument(metavar="DIR", help="One results folder, or several.")]
Solvers = Annotated[
    list[str] | None, typer.Option("--solver", metavar="LABEL", help="Only this solver; may be repeated.")
]
Where = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="Only settings such as m=64; may be repeated.")
]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Write here; the suffix suggests the format.")]
Success = Annotated[
    str | None, typer.Option(metavar="RULE", help='Another success rule, such as "snr_db > 20".')
]


def chosen_format(name: str | None, out: Path | None, offered: Sequence[str]) -> str:
    """The format asked for, or the one that `out` implies. Refuses an `out` that cannot take the text."""
    from csbench.files.writing import require_writable
    from csbench.storage.folder import MANIFEST

    suffix = out.suffix.lower() if out else ""
    if suffix == ".parquet" or (out and out.name == MANIFEST):
        raise InputError(f"cannot write {out}: that name is for the results themselves")
    if out and not _is_stream(out):
        require_writable(out, [suffix])
    if name is None and suffix in (".pdf", ".png", ".svg", ".xlsx", ".docx"):
        raise InputError(
            f"cannot write {suffix} files; end the name in {', '.join(FORMATS[f] for f in offered)}"
        )
    name = name or next((f for f in FORMATS if FORMATS[f] == suffix), "table")
    if name.lower() not in offered:
        raise InputError(unknown("format", name, offered))
    return name.lower()


def examine(
    folders: Sequence[Path],
    success: str | None,
    work: Callable[["Rows"], T],
    solvers: Sequence[str] | None = None,
    where: Sequence[str] | None = None,
) -> T:
    """Do `work` on the chosen rows of some folders, and say so if some are still missing."""
    from csbench.analysis.opening import distinct, open_folders, steadily

    folders = distinct(folders)

    def attempt() -> tuple["Rows", T]:
        rows = open_folders(folders).judged(success)
        return rows, work(rows.chosen(solvers or (), where or ()))

    rows, result = steadily(folders, attempt)
    for index, folder in enumerate(folders):
        done, total = rows.progress(index)
        if done < total:
            notice(f"{folder} holds {done:,} of {total:,} solves; its sweep is running or was stopped")
    return result


def write_tables(tables: Sequence["Table"], form: str, out: Path | None) -> None:
    """CSV and JSON hold one table: the last."""
    from csbench.reporting import formats
    from csbench.reporting.latex import as_latex

    if form == "table":
        text = io.StringIO()
        formats.print_tables(tables, text if out else None)
        write(text.getvalue(), out)
    elif form in ("csv", "json"):
        write((formats.as_csv if form == "csv" else formats.as_json)(tables[-1]), out)
    else:
        write("\n".join(map(formats.as_markdown if form == "markdown" else as_latex, tables)), out)


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def write(text: str, out: Path | None) -> None:
    """A file appears whole or not at all."""
    from csbench.files.atomic import write_atomically

    if out is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
    elif _is_stream(out):
        out.write_bytes(text.encode())
    else:
        out.resolve().parent.mkdir(parents=True, exist_ok=True)
        write_atomically(out.resolve(), text.encode())
        notice(f"wrote {out}")
