"""Progress on standard error: a bar on a terminal or in a notebook, and an occasional line in a log."""

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

from csbench.errors import printable

_LINE_SECONDS = 10.0

#: A pace is trusted once it has been kept for this long, and over this many solves.
_STEADY_SECONDS, _STEADY_SOLVES = 2.0, 3


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.{int(seconds < 10 * size)}f} {unit}"
    return f"{seconds:.{int(seconds < 10)}f} s"


class Pace:
    """The time remaining, once the pace so far is the pace to come.

    The first solves pay for start-up and compilation, so they are left out. A trial goes round the `cells`
    from the smallest problems to the largest, so only a whole round of them is a fair sample.
    """

    def __init__(self, total: int, done: int, cells: int) -> None:
        self.total, self.before = total, done
        self.warm_up = max(_STEADY_SOLVES, min(cells, (total - done) // 10))
        self.sample = max(_STEADY_SOLVES, min(cells, (total - done) // 2))
        self.marks: list[tuple[float, int]] = []

    def remaining(self, done: int, now: float) -> float | None:
        new = done - self.before
        if new >= (2 * self.marks[-1][1] if self.marks else self.warm_up):
            self.marks.append((now, new))
        # The marks double, so this is the last eighth or more: what slowed the start is forgotten.
        for since, base in self.marks[-4::-1] or self.marks[:1]:
            if new - base >= self.sample and now - since >= _STEADY_SECONDS:
                return (now - since) * (self.total - done) / (new - base)
        return None


Show = Callable[[int, int, str, bool], None]


@contextlib.contextmanager
def display(name: str) -> Iterator[Show]:
    """Gives a function to call, as often as suits, with the part done, the whole, a text, and `last`."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    name, console = printable(name), Console(stderr=True)
    live = console.is_terminal or console.is_jupyter
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TextColumn("{task.fields[text]}")
    bar = Progress(*columns, console=console, auto_refresh=False, redirect_stdout=False)
    task = bar.add_task(name, text="")
    shown = -_LINE_SECONDS

    def show(done: int, total: int, text: str, last: bool) -> None:
        nonlocal shown
        if time.monotonic() - shown >= (0.2 if live else _LINE_SECONDS) or last:
            shown = time.monotonic()
            if live:
                bar.update(task, completed=done, total=total, text=text, refresh=True)
            else:
                print(f"{name}: {text}", file=sys.stderr, flush=True)

    with bar if live else contextlib.nullcontext():
        yield show


class Progress:
    """What a sweep says of its rounds. A search cannot know how many solves remain, so it counts curves."""

    def __init__(self, show: Show) -> None:
        self.show, self.start = show, time.monotonic()
        self.failures: dict[str, int] = {}

    def round(
        self, noun: str, total: int, done: int, cells: int, curves: tuple[int, int]
    ) -> Callable[[int, int], None]:
        """Gives a function to call with the solves that the round still lacks, and its failures so far."""
        pace, before, start = Pace(total, done, cells), self.failures.get(noun, 0), time.monotonic()

        def update(missing: int, failures: int) -> None:
            done, now = total - missing, time.monotonic()
            self.failures[noun] = failures = before + failures
            failed = f", {failures:,} failed" * bool(failures)
            if curves[1]:
                text = f"{curves[0]:,} of {curves[1]:,} searches ended, {done:,} {noun}{failed}"
                self.show(*curves, text, False)
                return
            text = f"{done:,} of {total:,} {noun}{failed}"
            if not missing:
                text += f", in {duration(now - start)}"
            elif seconds := pace.remaining(done, now):
                text += f", about {duration(seconds)} remaining"
            self.show(done, total, text, not missing)

        update(total - done, 0)
        return update

    def searched(self, curves: int, solves: int) -> None:
        failed = f", {self.failures['solves']:,} failed" if self.failures.get("solves") else ""
        text = f"{curves:,} of {curves:,} searches ended, {solves:,} solves{failed}"
        self.show(curves, curves, f"{text}, in {duration(time.monotonic() - self.start)}", True)
