"""The heading that describes a study: what it asks for, and how far its sweep has come."""

from collections.abc import Sequence
from dataclasses import dataclass

from dash import html
from dash.development.base_component import Component

from csbench.analysis import Cell, Rows, Source, count_tuning_solves, cpu_names
from csbench.reporting import common_settings, counted, size_of_settings
from csbench.storage import is_running
from csbench_dashboard import cards


@dataclass(frozen=True)
class _SolveCount:
    """How many solves of one kind are `done`, and how many are `planned`. `noun` names one of them."""

    noun: str
    done: int
    planned: int

    @property
    def is_complete(self) -> bool:
        return self.done >= self.planned

    def __str__(self) -> str:
        if self.is_complete:
            return counted(self.done, self.noun)
        return f"{self.done:,} of {self.planned:,} {self.noun}s"


def study_headings(rows: Rows) -> list[Component]:
    """Return a heading for each results folder."""
    return [_heading(rows, index) for index in range(len(rows.sources))]


def study_title(source: Source) -> str:
    return source.manifest.title or source.manifest.name or source.name


def _heading(rows: Rows, source_index: int) -> Component:
    source = rows.sources[source_index]
    manifest = source.manifest
    cells = [cell for cell in rows.cells if cell.source == source_index]

    solves = _SolveCount("solve", *rows.progress(source_index))
    counts = [solves]
    if source.folder and manifest.tuning:
        counts.append(
            _SolveCount("tuning solve", count_tuning_solves(source.folder), manifest.tuning_total or 0)
        )
    state = _sweep_state(source, solves)

    size = [*_size_of_grid(cells), *map(str, counts)]
    if len(rows.sources) > 1:
        size.insert(0, source.name)
    conditions = [text for text in (common_settings(cells), *cpu_names(cells)) if text]

    headline = [html.H1(study_title(source)), html.Span(state, className=f"state {state}")]
    parts: list[Component] = [html.Div(headline, className="headline")]
    if manifest.description:
        parts.append(html.P(cards.with_code_spans(manifest.description), className="description"))
    parts.append(html.P([html.Span(text) for text in size], className="size"))
    parts.append(html.P([html.Span(text) for text in conditions], className="size faint"))
    if state != "finished":
        done = sum(count.done for count in counts)
        total = sum(max(count.done, count.planned) for count in counts)
        parts.append(html.Progress(value=str(done), max=str(max(total, 1))))
    if state == "incomplete":
        parts.append(cards.notes(["The sweep stopped early. Run the same command again to finish it."]))
    return html.Section(parts, className="study")


def _sweep_state(source: Source, solves: _SolveCount) -> str:
    """Return "running", "finished" or "incomplete"."""
    if source.folder is not None and is_running(source.folder):
        return "running"
    # A search may hold every solve that it has asked for so far, and still not be done.
    if solves.is_complete and not source.manifest.search_unfinished:
        return "finished"
    return "incomplete"


def _size_of_grid(cells: Sequence[Cell]) -> list[str]:
    """Count the solvers, settings, and trials or items in words."""
    if not cells:
        return []
    solvers = counted(len({cell.label for cell in cells}), "solver")
    settings = counted(len({cell.point for cell in cells}), "setting")
    return [solvers, settings, size_of_settings(cells)]
