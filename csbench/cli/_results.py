"""Open results folders for the commands `report`, `compare` and `figure`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from csbench.errors import notice

if TYPE_CHECKING:
    from csbench.analysis.rows import Rows

Result = TypeVar("Result")


def analyse_folders(
    folders: Sequence[Path],
    analyse: Callable[[Rows], Result],
    *,
    success_rule: str | None = None,
    solvers: Sequence[str] | None = None,
    conditions: Sequence[str] | None = None,
) -> Result:
    """Return what `analyse` makes of the rows in some folders, and tell the user if a sweep is unfinished.

    The keywords are the values of `--success`, `--solver` and `--where`. A running sweep may replace its
    files while they are read. Reading then starts again, so `analyse` may be called more than once.
    """
    from csbench.analysis.opening import distinct_folders, open_folders, read_with_retries

    folders = distinct_folders(folders)

    def open_and_analyse() -> tuple[Rows, Result]:
        all_rows = open_folders(folders).with_rule(success_rule)
        selected_rows = all_rows.select(solvers or (), conditions or ())
        return all_rows, analyse(selected_rows)

    rows, result = read_with_retries(folders, open_and_analyse)
    for index, folder in enumerate(folders):
        done, total = rows.progress(index)
        if done < total:
            notice(f"{folder} holds {done:,} of {total:,} solves; its sweep is running or was stopped")
    return result
