"""Matching what users type, such as a solver's name or "m=64", against the cells of their results."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from pathlib import PurePosixPath
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.settings import naming_columns, short_headings
from csbench.analysis.values import format_value, is_number, sorted_values, unique, without_hashes
from csbench.errors import InputError, unknown

#: An error message lists at most this many of a column's values.
_MOST_LISTED = 30

NO_ITEMS = "these results have no items, because their signals do not come from a data set"


def matching_labels(name: str, cells: Sequence[Cell], display_name: Callable[[str], str]) -> list[str]:
    """Return the labels that a user may mean by `name`.

    A whole label wins, either as stored or as tables show it. Otherwise the name may be that of a solver, or
    a label without its closing brackets, as "bp" is for "bp (old)" and "Ours" for "Ours[tuned]".
    """
    labels = unique(cell.label for cell in cells)
    exact = [label for label in labels if name in (label, display_name(label))]
    if exact:
        return exact
    starts = (f"{name} (", f"{name}[")
    partial = [cell.label for cell in cells if name == cell["solver"] or cell.label.startswith(starts)]
    partial += [label for label in labels if display_name(label).startswith(starts)]
    if not partial:
        raise InputError(unknown("solver", name, [display_name(label) for label in labels]))
    return unique(partial)


def cells_of_solvers(
    cells: Sequence[Cell], column: str, names: Sequence[str], display_name: Callable[[str], str]
) -> list[Cell]:
    """Keep the cells for which "solver=NAME" or "label=NAME" holds. Tables print labels under "solver"."""
    kept = set()
    for name in names:
        stored = [cell for cell in cells if str(cell[column]).casefold() == name.casefold()]
        if not stored:
            labels = matching_labels(name.removesuffix("†").strip(), cells, display_name)
            stored = [cell for cell in cells if cell.label in labels]
        kept.update(stored)
    return [cell for cell in cells if cell in kept]


def condition_column(condition: str, columns: Collection[str], cells: Sequence[Cell]) -> str:
    """Return the column that "NAME=VALUE" is about. NAME may be a short heading, such as "pattern"."""
    name = condition.partition("=")[0].strip()
    if name in columns or name == "item":
        return name
    for column, heading in short_headings(naming_columns(cells)).items():
        if heading == name:
            return column
    options = sorted(column for column in columns if column.partition("_")[2] == name)
    if len(options) > 1:
        raise InputError(f"{name!r} could be several columns; choose from {', '.join(options)}")
    return options[0] if options else name


def condition_value(condition: str) -> str:
    return condition.partition("=")[2].strip()


def matching_values(condition: str, values: Sequence[Any]) -> list[Any]:
    """Return those of a column's values that "NAME=VALUE" names, in full or as tables print them."""
    name = condition.partition("=")[0].strip()
    typed = condition_value(condition)
    if name == "noise":  # Headings say "no noise" and "gaussian noise".
        typed = "none" if typed == "no noise" else typed.removesuffix(" noise")
    matching = _values_named(typed, values)
    if not matching:
        choices = ", ".join(format_value(value) for value in sorted_values(values)[:_MOST_LISTED])
        raise InputError(f"no results have {condition!r}; write {name}=VALUE with one of {choices}")
    return matching


def matching_items(name: str, items: Sequence[str]) -> list[str]:
    """Return the items that a user may mean by `name`, which may also be the name of the item's file."""
    if not items:
        raise InputError(NO_ITEMS)
    matching = _values_named(name, items) or _values_named(_without_extension(name), items)
    if not matching:
        choices = ", ".join(items[:_MOST_LISTED])
        more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
        raise InputError(f"these results have no item {name!r}; choose from {choices}{more}")
    return matching


def _values_named(typed: str, values: Sequence[Any]) -> list[Any]:
    """Return the values that fit best: exactly, else as printed in any case, else as the name of a file."""
    spellings = {typed.casefold()}
    with suppress(ValueError):
        number = float(typed.removesuffix("%"))
        spellings.add(format_value(number / 100 if typed.endswith("%") else number))
    texts = [value for value in values if isinstance(value, str)]
    return (
        [text for text in texts if text == typed]
        or [value for value in values if _spelling(value) in spellings]
        or [text for text in texts if typed.casefold() in _file_spellings(text)]
    )


def _spelling(value: Any) -> str:
    return format_value(float(value) if is_number(value) else value, in_full=True).casefold()


def _file_spellings(text: str) -> tuple[str, ...]:
    name = without_hashes(text).casefold()
    return name, _without_extension(name)


def _without_extension(name: str) -> str:
    return name.removesuffix(PurePosixPath(name).suffix)
