"""Listing every cell that a study may run, and grouping the cells for tuning and for searches.

A cell is one solver, with fixed options, at one point of the grid. A plain study runs all of its cells.
A study with tuning or a search does not know in advance which it will need. It lists all that are possible,
and `csbench.running.planning` chooses among them, round by round.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from csbench.components.component import Keywords
from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.problems.grid_point import GridPoint
from csbench.problems.problem import Split
from csbench.studies.candidates import Candidate
from csbench.studies.cells import StudyCell
from csbench.studies.datasets.settings import how_to_add_split, trials_of_item
from csbench.studies.grid import SolverAtSetting
from csbench.studies.overlaps import Overlap, overlaps, refusal_of_examples
from csbench.studies.schema import SearchSettings, StudySettings, TuningSettings


@dataclass(eq=False)
class TuningTask:
    """One choice among a solver's candidates, made for one setting or for the whole study.

    Attributes
    ----------
    candidates
        The sets of options among which one is chosen.
    point
        The setting for which the choice is made, or None if it is made for the whole study.
    cells
        For each setting that the task covers, the indices of its tuning cells, one for each candidate. A
        setting of a data set has such a range for each tuning item.
    """

    candidates: Sequence[Candidate]
    point: GridPoint | None
    cells: list[range] = field(default_factory=list)


class SolverCells(NamedTuple):
    """The cells in which one solver may be tested at one setting. Only one of them is run.

    Attributes
    ----------
    solver_at_setting
        The solver and the setting.
    cells
        The index of a test cell for each of its candidates.
    tuning_task
        The task whose winner is run, or None if the solver is not tuned.
    """

    solver_at_setting: SolverAtSetting
    cells: range
    tuning_task: TuningTask | None


@dataclass
class CellLayout:
    """All cells of a study. In a study without rounds, only `cells` and `cell_trials` are filled.

    Attributes
    ----------
    cells
        The test cells, followed by the tuning cells.
    cell_trials
        The largest number of trials that each cell may run.
    solver_cells
        The test cells, grouped by solver and setting.
    tuning_tasks
        All choices that tuning may have to make.
    search_lines
        For each search, the settings that it may visit, in ascending order of the size that it moves.
    overlaps
        Sentences that say what the tuning problems share with the test problems.
    tuning_shares
        The same as facts, which `TuningRecord.shares` lists.
    """

    cells: list[StudyCell] = field(default_factory=list)
    cell_trials: list[int] = field(default_factory=list)
    solver_cells: list[SolverCells] = field(default_factory=list)
    tuning_tasks: list[TuningTask] = field(default_factory=list)
    search_lines: list[list[SolverCells]] = field(default_factory=list)
    overlaps: set[str] = field(default_factory=set)
    tuning_shares: set[str] = field(default_factory=set)

    def add_cells(self, point: GridPoint, candidates: Sequence[Candidate], trials: int) -> range:
        """Add a cell for each candidate at this point, and return the indices of the new cells."""
        first = len(self.cells)
        for candidate in candidates:
            self.cells.append(StudyCell(point, candidate.solver))
            self.cell_trials.append(trials)
        return range(first, len(self.cells))


def lay_out(grid: Sequence[SolverAtSetting], settings: StudySettings, registry: Registry) -> CellLayout:
    """Give an expanded grid its cells, its tuning tasks and its searches."""
    is_tuned = any(solver.tuned for solver in grid)
    if "tuning" in settings.model_fields_set and not is_tuned:
        notice("[tuning] has no effect, since no solver's entry has tune")
    if is_tuned and settings.search and settings.tuning.per == "study":
        raise InputError(
            'a search does not know its points in advance, so it cannot tune per "study"; use per = "setting"'
        )

    _check_datasets(grid, settings, registry)
    _announce_refused_examples(grid, registry)

    layout = CellLayout()
    test_cells = [layout.add_cells(solver.point, solver.candidates, solver.trials) for solver in grid]
    if is_tuned or settings.search:
        tasks = _add_tuning_tasks(layout, grid, settings.tuning)
        for overlap in _find_overlaps(grid, registry):
            layout.overlaps.add(overlap.sentence)
            layout.tuning_shares.add(overlap.shared)
        for solver, cells, task in zip(grid, test_cells, tasks, strict=True):
            layout.solver_cells.append(SolverCells(solver, cells, task))
    if settings.search:
        layout.search_lines = _search_lines(layout.solver_cells, settings.search)
        _warn_about_width(layout.search_lines, settings.search)
    return layout


def _check_datasets(grid: Sequence[SolverAtSetting], settings: StudySettings, registry: Registry) -> None:
    """Refuse a search over a data set, and a solver that trains on one that has no training split."""
    for solver in grid:
        point = solver.point
        if point.source is None:
            continue
        dataset = registry.components["signal", point.signal.name]
        if settings.search:
            raise InputError(
                f"a search needs new random problems, and the data set {dataset.name!r} has fixed items; "
                "remove [search], and give a list of values of delta"
            )
        examples = _setup_keywords(solver, registry).get("examples")
        if examples and examples.default is examples.empty and point.source.training is None:
            advice = how_to_add_split(dataset, Split.TRAIN)
            raise InputError(f"the set-up of {solver.label} takes training examples, and {advice}")


def _announce_refused_examples(grid: Sequence[SolverAtSetting], registry: Registry) -> None:
    """Tell the user, before the run, of each signal on which solvers that train will be skipped."""
    examined = set()
    for solver in grid:
        signal = solver.point.signal
        if solver.point.source or (signal.name, signal.identity) in examined:
            continue
        if "examples" in _setup_keywords(solver, registry):
            examined.add((signal.name, signal.identity))
            reason = refusal_of_examples(solver.point, registry)
            if reason:
                notice(f"solvers that ask for training examples will be skipped: {reason}")


def _setup_keywords(solver: SolverAtSetting, registry: Registry) -> Keywords:
    return registry.components["solver", solver.candidates[0].solver.choice.name].setup_keywords


def _add_tuning_tasks(
    layout: CellLayout, grid: Sequence[SolverAtSetting], tuning: TuningSettings
) -> list[TuningTask | None]:
    """Add the tuning tasks and their cells to the layout, and return the task of each solver of the grid."""
    tasks: dict[object, TuningTask] = {}
    task_of_solver: list[TuningTask | None] = []
    covered_settings = set()
    for solver in grid:
        if not solver.tuned:
            task_of_solver.append(None)
            continue
        setting = (solver.label, solver.point.setting_id)
        if tuning.per == "setting":
            task = tasks.setdefault(setting, TuningTask(solver.candidates, solver.point))
        else:
            task = tasks.setdefault(solver.label, TuningTask(solver.candidates, point=None))
        if _tuned_options(task.candidates) != _tuned_options(solver.candidates):
            raise InputError(f"{solver.label} is tuned per study, so it needs the same tune at every point")
        if setting not in covered_settings:
            covered_settings.add(setting)
            for point, trials in _tuning_points(solver, tuning):
                task.cells.append(layout.add_cells(point, solver.candidates, trials))
        task_of_solver.append(task)
    layout.tuning_tasks = list(tasks.values())
    return task_of_solver


def _tuning_points(solver: SolverAtSetting, tuning: TuningSettings) -> list[tuple[GridPoint, int]]:
    """Return the points at which a solver is tuned for one setting, each with its number of trials."""
    if solver.point.source is None:
        return [(replace(solver.point, split=Split.TUNE), tuning.trials)]
    if not solver.tuning_points:
        raise InputError(f"cannot tune {solver.label}: no tuning item can be measured as the test items are")
    stated = tuning.trials if "trials" in tuning.model_fields_set else None
    return [
        (point, trials_of_item(point.source.item, stated)) for point in solver.tuning_points if point.source
    ]


def _tuned_options(candidates: Sequence[Candidate]) -> list[object]:
    return [candidate.options for candidate in candidates]


def _find_overlaps(grid: Sequence[SolverAtSetting], registry: Registry) -> set[Overlap]:
    """Say what tuning and test problems share. That depends on the generators, so each set is tried once."""
    shared = set()
    examined = set()
    for solver in grid:
        if solver.tuned and _generators_key(solver.point) not in examined:
            examined.add(_generators_key(solver.point))
            shared.update(overlaps(solver.point, solver.label, registry))
    return shared


def _generators_key(point: GridPoint) -> tuple[object, ...]:
    """Return a value that is equal for points with the same signal, measurement and noise model."""
    return tuple((choice.name, choice.identity) for choice in point.choices)


def _search_lines(all_cells: Sequence[SolverCells], search: SearchSettings) -> list[list[SolverCells]]:
    """Group the settings into lines, along each of which only the searched size changes."""
    lines: dict[object, dict[int, SolverCells]] = {}
    for solver_cells in all_cells:
        solver = solver_cells.solver_at_setting
        size = getattr(solver.point, search.size)
        if size is None:
            raise InputError(f"a search along {search.along} needs a range of {search.along}")
        line = lines.setdefault(_line_key(solver, search), {})
        line[size] = solver_cells
    if all(len(line) < 2 for line in lines.values()):
        raise InputError(
            f"a search along {search.along} needs a range of {search.along} to search in, "
            "written { start = ..., stop = ..., step = ... }"
        )
    ordered_lines = []
    for line in lines.values():
        ordered_lines.append([line[size] for size in sorted(line)])
    return ordered_lines


def _line_key(solver: SolverAtSetting, search: SearchSettings) -> tuple[object, ...]:
    """Return everything that stays fixed along a search's line."""
    point = solver.point
    fixed_size: tuple[str, float | None]
    if search.size == "k":
        fixed_size = ("m", point.m)
    elif solver.rho is None:
        fixed_size = ("k", point.k)
    else:
        fixed_size = ("rho", solver.rho)
    return solver.label, point.seed, point.n, fixed_size, _generators_key(point)


def _warn_about_width(lines: Sequence[Sequence[SolverCells]], search: SearchSettings) -> None:
    """Warn if the width suits no line. It was then most likely given in the units of another axis."""
    steps = []
    spans = []
    for line in lines:
        points = [solver_cells.solver_at_setting.point for solver_cells in line]
        unit = search.unit(points[0])
        values = [getattr(point, search.size) / unit for point in points]
        steps += [after - before for before, after in pairwise(values)]
        spans.append(values[-1] - values[0])
    opening = f"the search's width, {search.width:g}, is in units of {search.along}, and"
    if search.width >= max(spans):
        notice(f"{opening} spans its whole range")
    elif search.width < min(steps) and not math.isclose(search.width, min(steps)):
        notice(f"{opening} is less than one step of it, {min(steps):g}; it may never be reached")
