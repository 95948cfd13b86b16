"""Refuse a data set that has the same content in two splits.

Equal values are found by their hash. A copy in another file format may have other units, or may have been
rounded or compressed, so it is found by its sketch.
"""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from csbench.errors import InputError, notice
from csbench.problems.problem import Split
from csbench.problems.sketches import sketch_distances
from csbench.studies.datasets.inspection import InspectedItem

#: Items whose sketches are nearer than this are near copies. JPEG moves a photograph by about 0.1.
_NEAR_COPY = 0.2

#: Sketches are compared in square tables with at most this many rows, to bound the memory.
_ITEMS_AT_ONCE = 500

_REMEDY = "a solver could then score well by having seen it; keep it in one split only"


def check_splits(splits: Mapping[Split, Sequence[InspectedItem]]) -> None:
    """Raise `InputError` if two splits share content. Tell the user of items that are only much alike."""
    for first_split, second_split in itertools.combinations(splits, 2):
        first_items = splits[first_split]
        second_items = splits[second_split]
        by_hash = {item.summary.values_hash: item for item in first_items}
        for second in second_items:
            first = by_hash.get(second.summary.values_hash)
            if first is not None:
                both = f"{_describe(first, first_split)} and {_describe(second, second_split)}"
                raise InputError(f"{both} have the same content; {_REMEDY}")

        alike = ""
        for first, second in _near_copies(first_items, second_items):
            both = f"{_describe(first, first_split)} and {_describe(second, second_split)}"
            if _differ_in_format(first, second):
                raise InputError(f"{both} have the same content in two file formats; {_REMEDY}")
            alike = alike or both
        if alike:
            notice(f"{alike} are nearly the same; if one is a copy of the other, keep it in one split only")


def announce_repeated_tests(items: Sequence[InspectedItem]) -> None:
    """Tell the user if two test items have the same content."""
    by_content: dict[str, InspectedItem] = {}
    for inspected in items:
        first = by_content.setdefault(inspected.item.content, inspected)
        if first is not inspected:
            notice(f"the test items {first.item.name!r} and {inspected.item.name!r} have the same content")
            return


def _describe(inspected: InspectedItem, split: Split) -> str:
    return f"the {split.value} item {inspected.path or repr(inspected.item.name)}"


def _differ_in_format(first: InspectedItem, second: InspectedItem) -> bool:
    if first.path is None or second.path is None:
        return False
    return first.path.suffix.lower() != second.path.suffix.lower()


def _near_copies(
    first_items: Sequence[InspectedItem], second_items: Sequence[InspectedItem]
) -> Iterator[tuple[InspectedItem, InspectedItem]]:
    """Yield pairs of an item and the nearest of the same shape in the other list, if it is a near copy."""
    for first_group, second_group in itertools.product(_groups(first_items), _groups(second_items)):
        if first_group[0].item.shape != second_group[0].item.shape:
            continue
        distances = sketch_distances(_sketches(first_group), _sketches(second_group))
        for row in np.flatnonzero(distances.min(axis=1) < _NEAR_COPY):
            yield first_group[row], second_group[int(distances[row].argmin())]


def _groups(items: Sequence[InspectedItem]) -> Iterator[list[InspectedItem]]:
    """Yield the items in short lists, each of one shape."""
    by_shape = defaultdict(list)
    for inspected in items:
        by_shape[inspected.item.shape].append(inspected)
    for same_shape in by_shape.values():
        for start in range(0, len(same_shape), _ITEMS_AT_ONCE):
            yield same_shape[start : start + _ITEMS_AT_ONCE]


def _sketches(items: Sequence[InspectedItem]) -> np.ndarray:
    return np.array([inspected.summary.sketch_vector() for inspected in items], float)
