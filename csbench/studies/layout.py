"""Numbering every cell that a study may run, with the contests and curves that choose among them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Split
from csbench.studies.choices import SolverEntry
from csbench.studies.overlaps import overlaps
from csbench.studies.schema import Search, Settings, Tuning
from csbench.studies.tuning import Candidate


class Meeting(NamedTuple):
    """A point and a label. `rho` is the study's own value, if it gives k that way."""

    point: GridPoint
    candidates: Sequence[Candidate]
    trials: int
    rho: float | None

    @property
    def label(self) -> str:
        return self.candidates[0].entrant.label


@dataclass(eq=False)
class Contest:
    """One choice among candidates. `cells` has a row of tuning cells for each point that it covers."""

    candidates: Sequence[Candidate]
    cells: list[range] = field(default_factory=list)


class Slot(NamedTuple):
    """A meeting, with a cell for each candidate. The winner of `contest`, if it has one, is run."""

    meeting: Meeting
    cells: range
    contest: Contest | None


@dataclass
class Layout:
    """`cell_trials` is the most that each cell may run.

    `curves` holds the slots of each search in ascending order. A study of one round has no slots.
    `overlaps` says in sentences what the tuning problems share with the test's.
    """

    cells: list[tuple[GridPoint, SolverEntry]] = field(default_factory=list)
    cell_trials: list[int] = field(default_factory=list)
    slots: list[Slot] = field(default_factory=list)
    curves: list[list[Slot]] = field(default_factory=list)
    overlaps: set[str] = field(default_factory=set)

    def add(self, point: GridPoint, candidates: Sequence[Candidate], trials: int) -> range:
        self.cells += [(point, candidate.entrant) for candidate in candidates]
        self.cell_trials += [trials] * len(candidates)
        return range(len(self.cells) - len(candidates), len(self.cells))


def lay_out(meetings: Sequence[Meeting], settings: Settings, registry: Registry) -> Layout:
    layout, search = Layout(), settings.search
    tested = [layout.add(each.point, each.candidates, each.trials) for each in meetings]
    tuned = any(each.candidates[0].options for each in meetings)
    if "tuning" in settings.model_fields_set and not tuned:
        notice("[tuning] has no effect, since no solver's entry has tune")
    if tuned and search and settings.tuning.per == "study":
        raise InputError(
            'a search does not know its points in advance, so it cannot tune per "study"; use per = "setting"'
        )
    if tuned or search:
        contests = _contests(layout, meetings, settings.tuning, registry)
        layout.slots = [Slot(*each) for each in zip(meetings, tested, contests, strict=True)]
    if search:
        layout.curves = _curves(layout.slots, search)
    return layout


def _contests(
    layout: Layout, meetings: Sequence[Meeting], tuning: Tuning, registry: Registry
) -> list[Contest | None]:
    """Each meeting's contest. Their cells are added to the layout."""
    contests: dict[object, Contest] = {}
    found: list[Contest | None] = []
    recipes = set()
    for meeting in meetings:
        point, candidates = meeting.point, meeting.candidates
        if not candidates[0].options:
            found.append(None)
            continue
        key = meeting.label, point.id if tuning.per == "setting" else None
        found.append(contest := contests.setdefault(key, Contest(candidates)))
        if [each.options for each in contest.candidates] != [each.options for each in candidates]:
            raise InputError(f"{meeting.label} is tuned per study, so it needs the same tune at every point")
        contest.cells.append(layout.add(replace(point, split=Split.TUNE), candidates, tuning.trials))
        if (recipe := _recipe(point)) not in recipes:
            recipes.add(recipe)
            layout.overlaps.update(overlaps(point, meeting.label, registry))
    return found


def _recipe(point: GridPoint) -> tuple[object, ...]:
    return tuple((choice.name, choice.identity) for choice in point.choices)


def _curves(slots: Sequence[Slot], search: Search) -> list[list[Slot]]:
    curves: dict[object, dict[int, Slot]] = {}
    for slot in slots:
        point, rho = slot.meeting.point, slot.meeting.rho
        if (place := getattr(point, search.size)) is None:
            raise InputError(f"a search along {search.along} needs a range of {search.along}")
        held = point.m if search.size == "k" else (rho, point.k if rho is None else None)
        curves.setdefault((slot.meeting.label, point.seed, point.n, held, _recipe(point)), {})[place] = slot
    if all(len(curve) < 2 for curve in curves.values()):
        raise InputError(
            f"a search along {search.along} needs a range of {search.along} to search in, "
            "written { start = ..., stop = ..., step = ... }"
        )
    ordered = [[curve[place] for place in sorted(curve)] for curve in curves.values()]
    _question_width(ordered, search)
    return ordered


def _question_width(curves: Sequence[Sequence[Slot]], search: Search) -> None:
    """A width that suits no curve was most likely given in the units of another axis."""
    steps, spans = [], []
    for curve in curves:
        unit = search.unit(curve[0].meeting.point)
        places = [getattr(slot.meeting.point, search.size) / unit for slot in curve]
        steps += [after - before for before, after in pairwise(places)]
        spans.append(places[-1] - places[0])
    width = f"the search's width, {search.width:g}, is in units of {search.along}, and"
    if search.width >= max(spans):
        notice(f"{width} spans its whole range")
    elif search.width < min(steps) * (1 - 1e-9):
        notice(f"{width} is less than one step of it, {min(steps):g}; it may never be reached")
