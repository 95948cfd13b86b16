"""Showing a run's progress on standard error: a bar on a terminal or in a notebook, or else plain lines."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

from csbench.errors import printable

#: The shortest time between two updates of a bar, and between two lines of a log.
_BAR_SECONDS = 0.2
_LINE_SECONDS = 10.0

#: A pace is trusted once it has been measured for this long, and over this many solves.
_STEADY_SECONDS = 2.0
_STEADY_SOLVES = 3

#: A pace is measured from this many checkpoints before the latest, if there are so many.
_CHECKPOINTS_BACK = 3

_SECONDS_PER_UNIT = {"days": 86400, "h": 3600, "min": 60}


def duration(seconds: float) -> str:
    """Write a length of time in a suitable unit, as in "4.5 s" or "12 min"."""
    value = seconds
    unit = "s"
    for larger_unit, unit_seconds in _SECONDS_PER_UNIT.items():
        if seconds >= 1.5 * unit_seconds:
            value = seconds / unit_seconds
            unit = larger_unit
            break
    decimals = 1 if value < 10 else 0
    return f"{value:.{decimals}f} {unit}"


class _Checkpoint(NamedTuple):
    """A moment in a round, and the number of solves that the round had finished by then."""

    time: float
    solves: int


class Pace:
    """Estimates the remaining time of a round, once the pace so far is a fair guide to the rest.

    The first solves pay for start-up and compilation, so they are left out. Each trial goes through the cells
    from the smallest problems to the largest, so only a whole pass through them is a fair sample.

    Parameters
    ----------
    total, done
        The number of solves that are wanted, and the number of those that were stored before the round.
    cells
        The number of cells that have solves to run.
    """

    def __init__(self, total: int, done: int, cells: int) -> None:
        missing = total - done
        self._total = total
        self._done_before = done
        self._warm_up_solves = max(_STEADY_SOLVES, min(cells, missing // 10))
        self._sample_solves = max(_STEADY_SOLVES, min(cells, missing // 2))
        self._checkpoints: list[_Checkpoint] = []

    def remaining(self, done: int, now: float) -> float | None:
        """Note that `done` solves are stored at time `now`. Return the seconds left, or None if unsure."""
        solves = done - self._done_before
        next_checkpoint = 2 * self._checkpoints[-1].solves if self._checkpoints else self._warm_up_solves
        if solves >= next_checkpoint:
            self._checkpoints.append(_Checkpoint(now, solves))

        # The count doubles from one checkpoint to the next, so going back three leaves out at most the first
        # eighth of the solves, with whatever slowed them. Go back further if that is too small a sample.
        latest_start = max(len(self._checkpoints) - 1 - _CHECKPOINTS_BACK, 0)
        for start in reversed(self._checkpoints[: latest_start + 1]):
            sample_solves = solves - start.solves
            sample_seconds = now - start.time
            if sample_solves >= self._sample_solves and sample_seconds >= _STEADY_SECONDS:
                return sample_seconds * (self._total - done) / sample_solves
        return None


class ProgressDisplay:
    """Writes progress to standard error. It may be called often, and skips updates that come too soon."""

    def __init__(self, name: str) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress, TextColumn

        console = Console(stderr=True)
        self._name = printable(name)
        self._has_bar = console.is_terminal or console.is_jupyter
        self._bar = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            TextColumn("{task.fields[text]}"),
            console=console,
            auto_refresh=False,
            redirect_stdout=False,
        )
        self._task = self._bar.add_task(self._name, text="")
        self._last_shown = -_LINE_SECONDS

    @contextlib.contextmanager
    def opened(self) -> Iterator["ProgressDisplay"]:
        """Keep the bar, if there is one, on the screen until the block ends."""
        with self._bar if self._has_bar else contextlib.nullcontext():
            yield self

    def show(self, done: int, total: int, text: str, is_final: bool = False) -> None:
        """Show a text, and fill the bar to `done` out of `total`. A final update is never skipped."""
        now = time.monotonic()
        interval = _BAR_SECONDS if self._has_bar else _LINE_SECONDS
        if now - self._last_shown < interval and not is_final:
            return
        self._last_shown = now
        if self._has_bar:
            self._bar.update(self._task, completed=done, total=total, text=text, refresh=True)
        else:
            print(f"{self._name}: {text}", file=sys.stderr, flush=True)


class SearchCount(NamedTuple):
    """How many of a study's searches have ended, and how many it has."""

    ended: int
    total: int


class RoundProgress:
    """Reports the progress of one round. A search cannot know how many solves remain, so it counts searches.

    Attributes
    ----------
    failures
        The number of failed solves in this round and in the run's earlier rounds of the same kind.
    """

    def __init__(
        self,
        display: ProgressDisplay,
        noun: str,
        total: int,
        pace: Pace,
        searches: SearchCount | None,
        earlier_failures: int,
    ) -> None:
        self._display = display
        self._noun = noun
        self._total = total
        self._pace = pace
        self._searches = searches
        self._earlier_failures = earlier_failures
        self._start = time.monotonic()
        self.failures = earlier_failures

    def update(self, missing: int, failures: int) -> None:
        """Show the state of the round, given the solves that it still lacks and those that have failed."""
        self.failures = self._earlier_failures + failures
        done = self._total - missing
        if self._searches:
            text = _search_text(self._searches, done, self._noun, self.failures)
            self._display.show(self._searches.ended, self._searches.total, text)
            return
        now = time.monotonic()
        text = f"{done:,} of {self._total:,} {self._noun}{_failures_text(self.failures)}"
        if missing:
            seconds = self._pace.remaining(done, now)
            if seconds:
                text += f", about {duration(seconds)} remaining"
        else:
            text += f", in {duration(now - self._start)}"
        self._display.show(done, self._total, text, is_final=not missing)


class SweepProgress:
    """Reports the progress of a whole run. Tuning solves and test solves are counted separately."""

    def __init__(self, display: ProgressDisplay) -> None:
        self._display = display
        self._start = time.monotonic()
        self._latest_rounds: dict[str, RoundProgress] = {}

    def begin_round(
        self, is_tuning: bool, total: int, missing: int, cells: int, searches: SearchCount | None
    ) -> RoundProgress:
        """Show the start of a round that lacks `missing` of `total` solves, spread over `cells` cells."""
        noun = "tuning solves" if is_tuning else "solves"
        pace = Pace(total, total - missing, cells)
        progress = RoundProgress(self._display, noun, total, pace, searches, self._failures_so_far(noun))
        self._latest_rounds[noun] = progress
        progress.update(missing, failures=0)
        return progress

    def begin_scoring(self, total: int) -> RoundProgress:
        """Show the start of a round that scores this many stored answers."""
        pace = Pace(total, done=0, cells=1)
        progress = RoundProgress(self._display, "answers scored", total, pace, None, earlier_failures=0)
        progress.update(total, failures=0)
        return progress

    def finish_searches(self, searches: int, solves: int) -> None:
        """Show that all searches have ended, with this many test solves in all."""
        text = _search_text(
            SearchCount(searches, searches), solves, "solves", self._failures_so_far("solves")
        )
        elapsed = duration(time.monotonic() - self._start)
        self._display.show(searches, searches, f"{text}, in {elapsed}", is_final=True)

    def _failures_so_far(self, noun: str) -> int:
        return self._latest_rounds[noun].failures if noun in self._latest_rounds else 0


def _search_text(searches: SearchCount, solves: int, noun: str, failures: int) -> str:
    ended = f"{searches.ended:,} of {searches.total:,} searches ended"
    return f"{ended}, {solves:,} {noun}{_failures_text(failures)}"


def _failures_text(failures: int) -> str:
    return f", {failures:,} failed" if failures else ""
