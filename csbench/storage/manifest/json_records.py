"""Converting dataclasses to and from JSON objects, guided by their type annotations.

A manifest may come from an earlier or a later release, or may have been edited by hand. Reading therefore
never fails: a value that is missing or has the wrong type is replaced by the field's default, and a key
that no field knows is kept for writing.
"""

import contextlib
import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from types import NoneType, UnionType
from typing import Any, ClassVar, Self, TypeVar, get_args, get_origin, get_type_hints

#: Converts one JSON value to a field's type, or raises `_WrongType`.
Converter = Callable[[Any], Any]


@dataclass(frozen=True, kw_only=True)
class JsonRecord:
    """The base class of records that are stored as JSON objects. Every field needs a default.

    Attributes
    ----------
    unknown_keys
        The stored keys that belong to no field, with their values.
    JSON_KEYS
        The key of each field that is not stored under its own name.
    OMITTED_IF_DEFAULT
        The fields that are not written while they have their default value.
    """

    JSON_KEYS: ClassVar[Mapping[str, str]] = {}
    OMITTED_IF_DEFAULT: ClassVar[tuple[str, ...]] = ()

    unknown_keys: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        """Build a record from a parsed JSON object."""
        stored_fields = _stored_fields(cls)
        values = {}
        unknown_keys = {}
        for key, value in content.items():
            if key not in stored_fields:
                unknown_keys[key] = value
                continue
            stored_field = stored_fields[key]
            try:
                values[stored_field.name] = stored_field.convert(value)
            except _WrongType:
                continue
        return cls(**values, unknown_keys=unknown_keys)

    def to_json(self) -> dict[str, Any]:
        """Return the record as a JSON object, with its keys in the order of the fields."""
        content = {}
        for key, stored_field in _stored_fields(type(self)).items():
            value = getattr(self, stored_field.name)
            if stored_field.name in self.OMITTED_IF_DEFAULT and value == stored_field.default:
                continue
            content[key] = _as_json(value)
        return content | dict(self.unknown_keys)


RecordT = TypeVar("RecordT", bound=JsonRecord)


class LazyRecords(Sequence[RecordT]):
    """A stored list of records, which are built only when one of them is first needed.

    A manifest can hold many thousands of tuning records, and most readers look at none of them.
    """

    def __init__(self, record_type: type[RecordT], items: list[Any]) -> None:
        self._record_type = record_type
        self._items = [item for item in items if isinstance(item, dict)]

    @functools.cached_property
    def _records(self) -> list[RecordT]:
        return [self._record_type.from_json(item) for item in self._items]

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, index: Any) -> Any:
        return self._records[index]

    def __iter__(self) -> Iterator[RecordT]:
        return iter(self._records)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self._records == list(other)


class _WrongType(Exception):
    """A stored value does not have the type that its field declares."""


@dataclass(frozen=True)
class _StoredField:
    """A field's name, its default, and the function that converts its stored value."""

    name: str
    default: Any
    convert: Converter


_FIELDS_BY_CLASS: dict[type, dict[str, _StoredField]] = {}


def _stored_fields(record_type: type[JsonRecord]) -> dict[str, _StoredField]:
    """Describe the fields of a record class, by their JSON keys. Each class is examined only once."""
    if record_type in _FIELDS_BY_CLASS:
        return _FIELDS_BY_CLASS[record_type]
    annotations = get_type_hints(record_type)
    defaults = record_type()
    stored_fields = {}
    for declared in fields(record_type):
        name = declared.name
        if name != "unknown_keys":
            key = record_type.JSON_KEYS.get(name, name)
            stored_fields[key] = _StoredField(name, getattr(defaults, name), _converter(annotations[name]))
    _FIELDS_BY_CLASS[record_type] = stored_fields
    return stored_fields


def _converter(annotation: Any) -> Converter:
    """Return the function that converts a JSON value to the annotated type."""
    container = get_origin(annotation)
    arguments = get_args(annotation)
    if container is UnionType:
        # Only `X | None` occurs. Its default is None, so null can be treated like any other wrong type.
        (value_type,) = set(arguments) - {NoneType}
        return _converter(value_type)
    if container is Sequence:  # A list of records.
        return lambda value: LazyRecords(arguments[0], _checked(list, value))
    if container is tuple:
        return functools.partial(_converted_tuple, _converter(arguments[0]))
    if container is Mapping and arguments[1] is Any:
        return functools.partial(_checked, dict)
    if container is Mapping:
        return functools.partial(_converted_mapping, _converter(arguments[1]))
    if issubclass(annotation, JsonRecord):
        return functools.partial(_converted_record, annotation)
    if annotation is float:
        return functools.partial(_checked, (int, float))
    return functools.partial(_checked, annotation)


def _checked(expected: type | tuple[type, ...], value: Any) -> Any:
    if not isinstance(value, expected):
        raise _WrongType
    return value


def _converted_record(record_type: type[JsonRecord], value: Any) -> JsonRecord:
    """Convert a JSON object. An empty one counts as missing."""
    if not _checked(dict, value):
        raise _WrongType
    return record_type.from_json(value)


def _converted_tuple(convert: Converter, value: Any) -> tuple[Any, ...]:
    """Convert a JSON array, leaving out the items of the wrong type."""
    items = []
    for item in _checked((list, tuple), value):
        with contextlib.suppress(_WrongType):
            items.append(convert(item))
    return tuple(items)


def _converted_mapping(convert: Converter, value: Any) -> dict[str, Any]:
    """Convert the values of a JSON object, leaving out those of the wrong type."""
    items = {}
    for key, item in _checked(dict, value).items():
        with contextlib.suppress(_WrongType):
            items[key] = convert(item)
    return items


def _as_json(value: Any) -> Any:
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, JsonRecord):
        return value.to_json()
    if isinstance(value, Mapping):
        return {key: _as_json(item) for key, item in value.items()}
    return [_as_json(item) for item in value]
