"""Call a data set's function for each of its splits, and check the items that it gives."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from csbench.components.component import Component
from csbench.errors import InputError, notice
from csbench.problems.items import DatasetItem, TrainingSplit
from csbench.problems.problem import Split
from csbench.studies.datasets.duplicates import announce_repeated_tests, check_splits
from csbench.studies.datasets.inspection import InspectedItem, ItemInspector

#: A notice names at most this many items, and counts the rest.
_MAX_NAMED_ITEMS = 3


@dataclass(frozen=True)
class DatasetListing:
    """The items of a data set's three splits, in the order of their names. Only `test` is never empty."""

    test: tuple[DatasetItem, ...]
    tune: tuple[DatasetItem, ...]
    training: TrainingSplit | None


def list_dataset(
    dataset: Component, options: Mapping[str, Any], window: int | None, announce: bool
) -> DatasetListing:
    """Read and check every item. `window` is the length of the windows, if the data set has them.

    With `announce`, the user is told what is doubtful about the items.
    """
    inspector = ItemInspector(window)
    try:
        splits = {}
        for split in (Split.TEST, Split.TUNE, Split.TRAIN):
            values = _values_of_split(dataset, options, split)
            splits[split] = [
                _inspect_item(inspector, name, values, split) for name in sorted(values, key=str)
            ]
        if not splits[Split.TEST]:
            raise InputError("it has no test items")
        check_splits(splits)
        if announce:
            _announce_findings(splits)
        test = _items_with_problems(splits[Split.TEST], Split.TEST)
        tune = _items_with_problems(splits[Split.TUNE], Split.TUNE)
    except InputError as error:
        raise InputError(f"data set {dataset.name!r}: {error}") from None

    training_items = tuple(inspected.item for inspected in splits[Split.TRAIN])
    return DatasetListing(test, tune, TrainingSplit(training_items) if training_items else None)


def find_item(
    dataset: Component, options: Mapping[str, Any], window: int | None, split: Split, name: str
) -> DatasetItem | None:
    """Read one item alone. Return None if the split has none of this name."""
    values = _values_of_split(dataset, options, split)
    for key in values:
        if _as_text(key) == name:
            return _inspect_item(ItemInspector(window), key, values, split).item
    return None


def _values_of_split(dataset: Component, options: Mapping[str, Any], split: Split) -> Mapping[Any, Any]:
    """Call the data set's function, and return its mapping. That is empty if it lacks this split."""
    try:
        values = dataset.function(split=split.keyword, **options)
    except InputError:
        raise
    except Exception as error:
        if isinstance(error, KeyError) and error.args == (split.keyword,):
            return {}
        raise InputError(f"for split = {split.keyword!r}, it raised {_describe_error(error)}") from error

    if values is None:
        return {}
    if not isinstance(values, Mapping):
        raise InputError(f"it must return a mapping from names to items, not {type(values).__name__}")
    names = {str(name) for name in values}
    if len(names) < len(values) or "" in names:
        raise InputError(f"each of its {split.value} items needs a name of its own")
    return values


def _inspect_item(
    inspector: ItemInspector, name: Any, values: Mapping[Any, Any], split: Split
) -> InspectedItem:
    """Inspect one item of a split. Any error names the item."""
    try:
        return inspector.inspect(_as_text(name), values[name])
    except Exception as error:
        reason = str(error) if isinstance(error, InputError) else _describe_error(error)
        raise InputError(f"cannot use the {split.value} item {_as_text(name)!r}: {reason}") from error


def _as_text(name: object) -> str:
    """Return a name that rows can store. The name of a file need not be valid UTF-8."""
    return str(name).encode(errors="backslashreplace").decode().replace("\0", "\\0")


def _describe_error(error: Exception) -> str:
    return f"{type(error).__name__}: {error}"


def _items_with_problems(inspected_items: Sequence[InspectedItem], split: Split) -> tuple[DatasetItem, ...]:
    """Leave out the recordings that have no window, and tell the user."""
    items = [inspected.item for inspected in inspected_items]
    too_short = [item for item in items if item.windows == 0]
    if not too_short:
        return tuple(items)
    (n,) = too_short[0].shape
    if len(too_short) == len(items):
        longest = max(item.extent[0] for item in items)
        raise InputError(
            f"n = {n} is too large: no {split.value} recording has more than {longest} samples in a row"
        )
    notice(f"left out {_name_items(too_short)}, which cannot give {n} samples in a row")
    return tuple(item for item in items if item.windows)


def _announce_findings(splits: Mapping[Split, Sequence[InspectedItem]]) -> None:
    """Tell the user what reading the items showed, in a few lines however many items there are."""
    all_items = [inspected for items in splits.values() for inspected in items]
    # Gaps get one notice for all records below, in place of the reader's own for each file.
    with_notices = [
        inspected for inspected in all_items if inspected.summary.notices and not inspected.summary.missing
    ]
    for inspected in with_notices[:_MAX_NAMED_ITEMS]:
        sys.stderr.write(inspected.summary.notices)
    if len(with_notices) > _MAX_NAMED_ITEMS:
        notice(f"there are notices like these for {len(with_notices) - _MAX_NAMED_ITEMS:,} more files")

    with_gaps = [inspected for inspected in all_items if inspected.summary.missing]
    if with_gaps:
        missing = sum(inspected.summary.missing for inspected in with_gaps)
        names = _name_items([inspected.item for inspected in with_gaps])
        notice(f"samples are missing from {names} ({missing:,} in all); the windows and the peak avoid them")

    test_items = splits[Split.TEST]
    if any(len(inspected.item.shape) == 2 and not inspected.summary.has_peak for inspected in test_items):
        notice("PSNR and SSIM need the range of an image's values; give items as csbench.Signal(x, peak=255)")
    announce_repeated_tests(test_items)


def _name_items(items: Sequence[DatasetItem]) -> str:
    names = ", ".join(repr(item.name) for item in items[:_MAX_NAMED_ITEMS])
    if len(items) > _MAX_NAMED_ITEMS:
        names += f" and {len(items) - _MAX_NAMED_ITEMS:,} more"
    return names
