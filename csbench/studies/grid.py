"""Expanding a study's grid into points, each with the solvers that meet it."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.studies import limits
from csbench.studies.axes import axis, combinations, count, with_keys
from csbench.studies.choices import Chooser, entries
from csbench.studies.layout import Meeting
from csbench.studies.schema import GRID, RATIOS, RIVALS, SIZES, Settings, checked_settings, overridden
from csbench.studies.sizing import Sizer, checked_size
from csbench.studies.tuning import candidates, cells_per_point

_DEFAULTS = {"signal": "sparse", "measurement": "gaussian", "noise": "none"}


def expand(
    keys: Mapping[str, Any], settings: Settings, registry: Registry, chooser: Chooser, same_trials: bool
) -> list[Meeting]:
    """Each possible point with each of its solvers, and their trials; `same_trials` overrules `points`."""
    blocks, sizer, budget = [], Sizer(settings, registry), settings.tuning.budget
    for table in _tables(keys):
        own = table.get("trials", settings.trials)
        trials = settings.trials if same_trials else checked_settings({"trials": own}).trials
        blocks.append(_Block(table, trials, sizer, registry, chooser))
    tuned = any(entry.tune for block in blocks for entry in block.solvers)
    most = max(settings.tuning.trials * tuned, *(block.trials for block in blocks))
    limits.check_counts(sum(block.count(budget) for block in blocks), most)
    for block in blocks:
        block.check_largest()
    found: dict[str, dict[str, Meeting]] = {}
    impossible: Counter[str] = Counter()
    for block in blocks:
        fields = [field for entry in block.solvers for field in candidates(entry, chooser, budget)]
        for point, rho in block.points():
            if reason := sizer.rejection(point):
                impossible[reason] += 1
                continue
            for field in fields:
                _enter(found.setdefault(point.id, {}), Meeting(point, field, block.trials, rho))
    if not found:
        raise InputError(f"no point of the grid is possible: {'; '.join(impossible)}")
    for remark in sorted(sizer.remarks):
        notice(remark)
    if total := impossible.total():
        notice(f"left out {total} impossible point{'s' * (total > 1)}: {'; '.join(impossible)}")
    return sorted((meeting for meetings in found.values() for meeting in meetings.values()), key=_matrix)


def _matrix(meeting: Meeting) -> tuple[Any, ...]:
    """Sorting by this makes neighbours of the points that share a matrix, so that it is built once."""
    point = meeting.point
    return point.seed, point.n, point.m, point.measurement.name, point.measurement.params


def _enter(meetings: dict[str, Meeting], meeting: Meeting) -> None:
    first = meetings.setdefault(meeting.label, meeting)
    if first is not meeting:
        if _identity(first) != _identity(meeting):
            raise InputError(f"two different solvers have the label {meeting.label!r}; give each its own")
        meetings[meeting.label] = first._replace(trials=max(first.trials, meeting.trials))


def _identity(meeting: Meeting) -> object:
    entrants = (candidate.entrant for candidate in meeting.candidates)
    return [(entrant.choice.name, entrant.choice.params, entrant.withhold) for entrant in entrants]


def _tables(keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    shared = _DEFAULTS | {key: value for key, value in keys.items() if key != "points"}
    points = keys.get("points", [{}])
    if not isinstance(points, list | tuple) or not points or not all(isinstance(p, Mapping) for p in points):
        raise InputError("points must be a list of tables, as in [{ m = 50, k = 16 }, { m = 80, k = 32 }]")
    return [overridden(shared, with_keys(point, (*GRID, "trials"), "key in points:")) for point in points]


class _Block:
    """One full product of axes: the whole study, or one entry of its `points`."""

    def __init__(
        self, table: Mapping[str, Any], trials: int, sizer: Sizer, registry: Registry, chooser: Chooser
    ):
        self.trials, self.sizer, self.chooser = trials, sizer, chooser
        for rivals in RIVALS:
            if len(given := [key for key in rivals if key in table]) > 1:
                raise InputError(f"{' and '.join(given)} say the same thing; give only one of them")
        if "solvers" not in table:
            raise InputError('the key solvers is missing; add, say, solvers = ["bp", "omp"]')
        self.sizes = {
            key: axis(key, table[key], key not in RATIOS) for key in ("seed", *SIZES) if key in table
        }
        self.largest = {
            key: max(checked_size(key, v) for v in each.extremes()) for key, each in self.sizes.items()
        }
        self.generators = [entries(kind, table[kind], registry) for kind in _DEFAULTS]
        self.solvers = entries("solver", table["solvers"], registry)

    def count(self, budget: int) -> int:
        recipes = math.prod(sum(count(entry.axes) for entry in kind) for kind in self.generators)
        return count(self.sizes) * recipes * sum(cells_per_point(entry, budget) for entry in self.solvers)

    def _recipes(self) -> Iterator[tuple[ComponentChoice, ...]]:
        per_kind = ([c for entry in kind for c in self.chooser.choices(entry)] for kind in self.generators)
        return itertools.product(*per_kind)

    def check_largest(self) -> None:
        for recipe in self._recipes():
            self.sizer.point(self.largest, *recipe)

    def points(self) -> Iterator[tuple[GridPoint, float | None]]:
        """Each point, with the rho that gave its k."""
        for recipe in self._recipes():
            for sizes in combinations(self.sizes):
                given = {key: checked_size(key, value) for key, value in sizes.items()}
                yield self.sizer.point(given, *recipe), given.get("rho")
