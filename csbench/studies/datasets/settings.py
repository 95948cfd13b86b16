"""Make the points of one setting of a data set: one for each test item, and one for each tuning item."""

import statistics
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from csbench.components.component import Component
from csbench.errors import InputError
from csbench.problems.grid_point import ComponentChoice, GridPoint, ItemSource
from csbench.problems.items import DatasetItem, TrainingSplit
from csbench.problems.problem import Split
from csbench.problems.seeding import digest
from csbench.studies.datasets.choosing import DatasetChooser
from csbench.studies.sizing import PointBuilder

#: A recording gives at most this many windows, unless the study states its `trials`.
DEFAULT_WINDOWS = 10


class SettingPoints(NamedTuple):
    """The points of one setting. Without a data set, it has one test point and none for tuning."""

    test: list[GridPoint]
    tune: list[GridPoint]


class DatasetPoints:
    """Makes the points of all of a study's data sets, and gives no two settings the same id."""

    def __init__(self, builder: PointBuilder, chooser: DatasetChooser) -> None:
        self._builder = builder
        self._chooser = chooser
        self._setting_by_id: dict[str, str] = {}

    def count_items(self, dataset: Component, choice: ComponentChoice, given: Mapping[str, Any]) -> int:
        """Return the number of test items."""
        return len(self._chooser.listing(dataset, choice, _window_length(dataset, given)).test)

    def setting(
        self, dataset: Component, generators: Sequence[ComponentChoice], given: Mapping[str, Any], tuned: bool
    ) -> SettingPoints:
        """Make the points for one value of each size. Those for tuning are made only if it is `tuned`."""
        listing = self._chooser.listing(dataset, generators[0], _window_length(dataset, given))
        if tuned and not listing.tune:
            advice = how_to_add_split(dataset, Split.TUNE)
            raise InputError(f"tuning needs other items than the test's, and {advice}")

        test = self._points(listing.test, listing.training, Split.TEST, generators, given)
        if not tuned:
            return SettingPoints(self._as_one_setting(test, test), [])
        tune = self._points(listing.tune, listing.training, Split.TUNE, generators, given)
        return SettingPoints(self._as_one_setting(test, test), self._as_one_setting(tune, test))

    def _points(
        self,
        items: Sequence[DatasetItem],
        training: TrainingSplit | None,
        split: Split,
        generators: Sequence[ComponentChoice],
        given: Mapping[str, Any],
    ) -> list[GridPoint]:
        by_shape: dict[tuple[int, ...], GridPoint] = {}
        points = []
        for item in items:
            if item.shape not in by_shape:
                by_shape[item.shape] = self._builder.point(given, generators, item)
            source = ItemSource(item, training)
            points.append(replace(by_shape[item.shape], split=split, item=item.name, source=source))
        return points

    def _as_one_setting(self, points: Sequence[GridPoint], test: Sequence[GridPoint]) -> list[GridPoint]:
        """Give some points the same sampling ratio and `setting_id`, which the `test` points decide."""
        delta = _common_ratio(test)
        generators = [(choice.name, choice.params) for choice in test[0].choices]
        sizes = sorted({(point.n, point.m, point.k or 0) for point in test})
        setting_id = digest(test[0].seed, generators, delta, sizes, points[0].split.value)
        return [self._in_setting(point, setting_id, delta) for point in points]

    def _in_setting(self, point: GridPoint, setting_id: str, delta: float) -> GridPoint:
        assert point.source is not None
        source = replace(point.source, setting_id=setting_id)
        while True:
            point = replace(point, nominal_delta=delta, source=source)
            if self._setting_by_id.setdefault(point.id, setting_id) == setting_id:
                return point
            source = replace(source, repeat=source.repeat + 1)


def trials_of_item(item: DatasetItem, stated: int | None) -> int:
    """Return how many problems an item gives. `stated` is the study's number of trials, if it has one."""
    if item.windows is None:
        return stated or 1
    return min(stated or DEFAULT_WINDOWS, item.windows)


def remarks_on_windows(points: Sequence[GridPoint], stated: int | None) -> list[str]:
    """Return a remark if some recordings have fewer windows than the study asks for."""
    for point in points:
        windows = point.source.item.windows if point.source else None
        if stated and windows and windows < stated:
            return [
                f"some recordings give fewer than {stated} trials, because windows do not overlap: "
                f"{point.item!r} has room for {windows} of n = {point.n}"
            ]
    return []


def how_to_add_split(dataset: Component, split: Split) -> str:
    """Say that a data set lacks a split, and how to give it one."""
    fact = f"the data set {dataset.name!r} has no {split.value} split"
    if split.keyword in dataset.options:
        return f'{fact}; add {split.keyword} = "FOLDER" to the signal'
    return f"{fact}; its function must return items for split = {split.keyword!r}"


def _window_length(dataset: Component, given: Mapping[str, Any]) -> int | None:
    if not dataset.windows:
        return None
    if "n" not in given:
        raise InputError(f"the size n is missing; for {dataset.name!r} it is the length of a window")
    return int(given["n"])


def _common_ratio(points: Sequence[GridPoint]) -> float:
    """Return the sampling ratio by which reports name a setting. If the items differ in it, their mean."""
    ratios = [point.nominal_delta or point.m / point.n for point in points]
    if len(set(ratios)) == 1:
        return ratios[0]
    return statistics.fmean(ratios)
