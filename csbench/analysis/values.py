"""Small helpers for the plain values in the columns of results: grouping, sorting and printing them."""

import json
import re
from collections.abc import Callable, Hashable, Iterable
from typing import Any, TypeVar

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

#: A mapping from column names to values. It is used where the columns depend on the study, as in a setting or
#: in a line of an exported table.
Record = dict[str, Any]

#: Results refer to a file by its name and a hash of its content, as in "phi.mat@cf4bffae8d1c".
_CONTENT_HASH = re.compile(r"@[0-9a-f]{12}\b")


class HashedName(str):
    """A stored text that names files with their hashes. Programs get all of it, and readers get `shown`."""

    shown: str


def is_number(value: Any) -> bool:
    """Return whether a value is an int or a float. True and False do not count."""
    return isinstance(value, int | float) and not isinstance(value, bool)


def sort_key(values: Iterable[Any]) -> tuple[tuple[int, Any], ...]:
    """Return a key that sorts values of mixed types: None first, then numbers, then text."""
    return tuple(_sort_key_of(value) for value in values)


def _sort_key_of(value: Any) -> tuple[int, Any]:
    if value is None:
        return 0, 0
    if is_number(value):
        return 1, value
    return 2, str(value)


def sorted_values(values: Iterable[Any]) -> list[Any]:
    """Sort values of mixed types, in the order of `sort_key`."""
    return sorted(values, key=_sort_key_of)


def group_by(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Group items by a key. Both the groups and their items keep the order in which they first occur."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def unique(items: Iterable[K]) -> list[K]:
    """Drop repeated items, and keep the order of the rest."""
    return list(dict.fromkeys(items))


def format_value(value: Any, in_full: bool = False) -> str:
    """Write the value of an option or a size for readers. With `in_full`, files keep their hashes."""
    if value is None:
        return "none"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, HashedName) and not in_full:
        return value.shown
    return str(value)


def plain_names(texts: Iterable[str]) -> dict[str, str]:
    """Remove the hashes of files from each text, unless two of the texts would then be equal."""
    names: dict[str, str] = {}
    for plain, same in group_by(unique(texts), without_hashes).items():
        names |= {text: plain if len(same) == 1 else text for text in same}
    return names


def without_hashes(text: str) -> str:
    return _CONTENT_HASH.sub("", text)


def json_object(text: Any) -> Record:
    """Parse the JSON object in `text`. Return an empty one if it holds anything else."""
    try:
        parsed = json.loads(text)
    except (TypeError, ValueError):
        return {}
    return parsed if isinstance(parsed, dict) else {}
