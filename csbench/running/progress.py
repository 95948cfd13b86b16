"""Progress on standard error: a bar on a terminal or in a notebook, and an occasional line in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from csbench.errors import printable

_LINE_SECONDS = 10.0


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.{int(seconds < 10 * size)}f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


class _Status:
    """Trials go round the whole grid, so the pace so far is the pace to come, once start-up is left out."""

    def __init__(self, total: int, done: int) -> None:
        self.total, self.before = total, done
        self.marks = [(time.monotonic(), done)]

    def text(self, done: int, failures: int) -> str:
        now = time.monotonic()
        if done - self.before >= 2 * (self.marks[-1][1] - self.before) + 1:
            self.marks.append((now, done))
        since, base = self.marks[max(0, len(self.marks) - 4)]
        words = f"{done:,} of {self.total:,} solves" + (f", {failures:,} failed" if failures else "")
        if done == self.total:
            return f"{words}, in {duration(now - self.marks[0][0])}"
        if done > base:
            return f"{words}, about {duration((now - since) * (self.total - done) / (done - base))} remaining"
        return words


@contextlib.contextmanager
def progress(name: str, total: int, done: int) -> Iterator[Callable[[int, int], None]]:
    """Gives a function to call, as often as suits, with the solves that are done and the failures so far."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    name, status, console = printable(name), _Status(total, done), Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[text]}")
    bar = Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task(name, total=total, completed=done, text="")
    shown = -_LINE_SECONDS

    def show(done: int, failures: int) -> None:
        nonlocal shown
        text = status.text(done, failures)
        if time.monotonic() - shown >= (0.2 if live else _LINE_SECONDS) or done == total:
            shown = time.monotonic()
            if live:
                bar.update(task, completed=done, text=text, refresh=True)
            else:
                print(f"{name}: {text}", file=sys.stderr, flush=True)

    with bar if live else contextlib.nullcontext():
        show(done, 0)
        yield show
