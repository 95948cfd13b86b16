"""Expanding the grid of a study into its points, each with the solvers that run there."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from csbench.components.component import Component
from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.problems.grid_point import ComponentChoice, GridPoint
from csbench.studies import limits
from csbench.studies.axes import axis, combinations, count_combinations, with_known_keys
from csbench.studies.candidates import Candidate, candidates_per_label, cells_per_point
from csbench.studies.datasets.settings import DatasetPoints, SettingPoints, remarks_on_windows, trials_of_item
from csbench.studies.entries import read_entries
from csbench.studies.resolver import OptionResolver
from csbench.studies.schema import (
    ALTERNATIVE_SIZES,
    GRID_KEYS,
    RATIOS,
    SIZES,
    StudySettings,
    checked_settings,
    overridden,
)
from csbench.studies.sizing import PointBuilder, checked_size

_DEFAULT_GENERATORS = {"signal": "sparse", "measurement": "gaussian", "noise": "none"}


class SolverAtSetting(NamedTuple):
    """One labelled solver at one point of the grid, which gives one figure in the results.

    Attributes
    ----------
    point
        The setting, that is, the recipe of its test problems.
    candidates
        The sets of options among which tuning chooses. There is just one if the solver is not tuned.
    trials
        The number of test problems. A search may use fewer.
    rho
        The ratio k/m as the study wrote it, if the study gives k in that way.
    tuning_points
        With a data set, the points of the setting's tuning items. The setting itself then has one
        `SolverAtSetting` for each test item.
    """

    point: GridPoint
    candidates: Sequence[Candidate]
    trials: int
    rho: float | None
    tuning_points: Sequence[GridPoint] = ()

    @property
    def label(self) -> str:
        return self.candidates[0].solver.label

    @property
    def tuned(self) -> bool:
        return self.candidates[0].solver.tuned


def expand_grid(
    grid_keys: Mapping[str, Any],
    settings: StudySettings,
    registry: Registry,
    resolver: OptionResolver,
    force_trials: bool,
) -> list[SolverAtSetting]:
    """List every solver at every possible point, and tell the user about the points that are left out.

    With `force_trials`, all points get `settings.trials`, even entries of `points` that state their own.
    """
    builder = PointBuilder(settings, registry)
    dataset_points = DatasetPoints(builder, resolver.datasets)
    subgrids = []
    for table in _subgrid_tables(grid_keys):
        trials = settings.trials if "trials" in settings.model_fields_set else None
        if "trials" in table and not force_trials:
            trials = checked_settings({"trials": table["trials"]}).trials
        subgrids.append(_Subgrid(table, trials, builder, dataset_points, registry, resolver))
    _check_limits(subgrids, settings)

    by_point: dict[str, dict[str, SolverAtSetting]] = {}
    rejections: Counter[str] = Counter()
    for subgrid in subgrids:
        candidate_lists = subgrid.candidate_lists(settings.tuning.budget)
        for setting, rho in subgrid.settings():
            tuning_points = _possible_points(setting.tune, builder, rejections)
            for point in _possible_points(setting.test, builder, rejections):
                by_label = by_point.setdefault(point.id, {})
                trials = subgrid.trials_at(point)
                for candidates in candidate_lists:
                    _add_solver(by_label, SolverAtSetting(point, candidates, trials, rho, tuning_points))
    if not by_point:
        raise InputError(f"no point of the grid is possible: {'; '.join(rejections)}")
    for remark in sorted(builder.remarks):
        notice(remark)
    _announce_rejections(rejections)

    expanded: list[SolverAtSetting] = []
    for by_label in by_point.values():
        expanded.extend(by_label.values())
    return sorted(expanded, key=_matrix_key)


def _possible_points(
    points: Sequence[GridPoint], builder: PointBuilder, rejections: Counter[str]
) -> list[GridPoint]:
    """Return the points at which a problem can be built, and count the reasons against the others.

    A setting of a data set is possible for all of its items or for none, or its mean would be misleading.
    """
    reasons = [builder.why_impossible(point) for point in points]
    for point, reason in zip(points, reasons, strict=True):
        if reason and not all(reasons):
            raise InputError(f"the item {point.item!r} cannot be measured as the others are: {reason}")
    rejections.update(reason for reason in reasons if reason)
    return [] if any(reasons) else list(points)


class _Subgrid:
    """One full product of axes: the whole study, or one entry of its `points`.

    `stated_trials` is None if the study leaves the number of trials at its default.
    """

    def __init__(
        self,
        table: Mapping[str, Any],
        stated_trials: int | None,
        builder: PointBuilder,
        dataset_points: DatasetPoints,
        registry: Registry,
        resolver: OptionResolver,
    ) -> None:
        _check_keys(table)
        self.trials = stated_trials or StudySettings().trials
        self._stated_trials = stated_trials
        self._dataset_points = dataset_points
        self._registry = registry
        self._builder = builder
        self._resolver = resolver
        self._size_axes = {
            key: axis(key, table[key], whole=key not in RATIOS) for key in ("seed", *SIZES) if key in table
        }
        self._largest_sizes = {}
        for key, size_axis in self._size_axes.items():
            self._largest_sizes[key] = max(checked_size(key, value) for value in size_axis.extremes())
        self._generator_entries = [read_entries(kind, table[kind], registry) for kind in _DEFAULT_GENERATORS]
        self.solver_entries = read_entries("solver", table["solvers"], registry)

    def count_cells(self, budget: int) -> int:
        """Count the cells without building them, impossible points included."""
        choices_per_kind = []
        for entries in self._generator_entries:
            choices_per_kind.append(sum(count_combinations(entry.axes) for entry in entries))
        points = count_combinations(self._size_axes) * math.prod(choices_per_kind)
        return points * sum(cells_per_point(entry, budget) for entry in self.solver_entries)

    def check_largest_points(self) -> None:
        """Build only the largest points, so that a size past the limits is refused at once."""
        for generators in self._generator_combinations():
            if not self._signal_of(generators).is_dataset:
                self._builder.point(self._largest_sizes, generators)

    def trials_at(self, point: GridPoint) -> int:
        """Return the number of test problems at a point."""
        if point.source is None:
            return self.trials
        return trials_of_item(point.source.item, self._stated_trials)

    def candidate_lists(self, budget: int) -> list[list[Candidate]]:
        """Return the candidates of each label."""
        lists: list[list[Candidate]] = []
        for entry in self.solver_entries:
            lists.extend(candidates_per_label(entry, self._resolver, budget))
        return lists

    def most_items(self) -> int:
        """Return the number of test items of the largest data set, or 1 without one."""
        most = 1
        for entry in self._generator_entries[0]:
            if entry.component.is_dataset:
                sizes = next(self._size_combinations())
                for choice in self._resolver.generator_choices(entry):
                    most = max(most, self._dataset_points.count_items(entry.component, choice, sizes))
        return most

    def settings(self) -> Iterator[tuple[SettingPoints, float | None]]:
        """Yield the points of each setting, and the value of rho that gave its k, if one did."""
        is_tuned = any(entry.tune for entry in self.solver_entries)
        for generators in self._generator_combinations():
            signal = self._signal_of(generators)
            for sizes in self._size_combinations():
                if signal.is_dataset:
                    setting = self._dataset_points.setting(signal, generators, sizes, is_tuned)
                    self._builder.remarks.update(remarks_on_windows(setting.test, self._stated_trials))
                else:
                    setting = SettingPoints([self._builder.point(sizes, generators)], [])
                yield setting, sizes.get("rho")

    def _size_combinations(self) -> Iterator[dict[str, Any]]:
        for values in combinations(self._size_axes):
            yield {key: checked_size(key, value) for key, value in values.items()}

    def _signal_of(self, generators: Sequence[ComponentChoice]) -> Component:
        return self._registry.components["signal", generators[0].name]

    def _generator_combinations(self) -> Iterator[tuple[ComponentChoice, ...]]:
        """Return every combination of a signal, a measurement and a noise model."""
        choices_per_kind = []
        for entries in self._generator_entries:
            choices = []
            for entry in entries:
                choices.extend(self._resolver.generator_choices(entry))
            choices_per_kind.append(choices)
        return itertools.product(*choices_per_kind)


def _subgrid_tables(grid_keys: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return the keys of each subgrid: the study's own, overridden by those of an entry of `points`."""
    shared = _DEFAULT_GENERATORS | {key: value for key, value in grid_keys.items() if key != "points"}
    entries = grid_keys.get("points", [{}])
    is_list = isinstance(entries, list | tuple) and len(entries) > 0
    if not is_list or not all(isinstance(entry, Mapping) for entry in entries):
        raise InputError("points must be a list of tables, as in [{ m = 50, k = 16 }, { m = 80, k = 32 }]")
    allowed_keys = (*GRID_KEYS, "trials")
    return [overridden(shared, with_known_keys(entry, allowed_keys, "key in points:")) for entry in entries]


def _check_keys(table: Mapping[str, Any]) -> None:
    """Refuse a subgrid that gives one size in two ways, or that has no solvers."""
    for alternatives in ALTERNATIVE_SIZES:
        given = [key for key in alternatives if key in table]
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} say the same thing; give only one of them")
    if "solvers" not in table:
        raise InputError('the key solvers is missing; add, say, solvers = ["bp", "omp"]')


def _check_limits(subgrids: Sequence[_Subgrid], settings: StudySettings) -> None:
    """Refuse a study that is too large, before its points are built."""
    most_trials = max(subgrid.trials for subgrid in subgrids)
    for subgrid in subgrids:
        if any(entry.tune for entry in subgrid.solver_entries):
            most_trials = max(most_trials, settings.tuning.trials)
    cells = sum(subgrid.count_cells(settings.tuning.budget) for subgrid in subgrids)
    limits.check_counts(cells, most_trials)
    for subgrid in subgrids:
        subgrid.check_largest_points()
    # Counting the items of a data set means reading them, so it comes last.
    cells = sum(subgrid.count_cells(settings.tuning.budget) * subgrid.most_items() for subgrid in subgrids)
    limits.check_counts(cells, most_trials)


def _add_solver(by_label: dict[str, SolverAtSetting], new: SolverAtSetting) -> None:
    """Add a solver to those of one point. If it is there already, it keeps the larger number of trials."""
    existing = by_label.setdefault(new.label, new)
    if existing is new:
        return
    if _identity(existing) != _identity(new):
        raise InputError(f"two different solvers have the label {new.label!r}; give each its own")
    by_label[new.label] = existing._replace(trials=max(existing.trials, new.trials))


def _identity(solver_at_setting: SolverAtSetting) -> object:
    """Return a value that is equal for two solvers if they would give the same rows."""
    solvers = [candidate.solver for candidate in solver_at_setting.candidates]
    return [(solver.choice.name, solver.choice.params, solver.withhold) for solver in solvers]


def _announce_rejections(rejections: Counter[str]) -> None:
    count = rejections.total()
    if count:
        noun = "point" if count == 1 else "points"
        notice(f"left out {count} impossible {noun}: {'; '.join(rejections)}")


def _matrix_key(solver_at_setting: SolverAtSetting) -> tuple[Any, ...]:
    """Return a sort key that puts points with the same matrix side by side, so that it is built once."""
    point = solver_at_setting.point
    return point.seed, point.n, point.m, point.measurement.name, point.measurement.params
