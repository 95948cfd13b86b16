"""Matching what users type, such as a solver's name or "m=64", against the cells of their results."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.values import format_value, is_number, sorted_values, unique
from csbench.errors import InputError, unknown

#: An error message lists at most this many of a column's values.
_MOST_LISTED = 30


def matching_labels(name: str, cells: Sequence[Cell], display_name: Callable[[str], str]) -> list[str]:
    """Return the labels that a user may mean by `name`.

    A whole label wins, either as stored or as tables show it. Otherwise the name may be that of a solver, or
    a label without its closing parentheses, as "bp" is for "bp (old)".
    """
    labels = unique(cell.label for cell in cells)
    exact = [label for label in labels if name in (label, display_name(label))]
    if exact:
        return exact
    start = f"{name} ("
    partial = [cell.label for cell in cells if name == cell["solver"] or cell.label.startswith(start)]
    partial += [label for label in labels if display_name(label).startswith(start)]
    if not partial:
        raise InputError(unknown("solver", name, [display_name(label) for label in labels]))
    return unique(partial)


def condition_column(condition: str) -> str:
    """Return the column that a condition "COLUMN=VALUE" is about."""
    return condition.partition("=")[0].strip()


def matching_values(condition: str, values: Sequence[Any]) -> list[Any]:
    """Return those of a column's values that "COLUMN=VALUE" names, in full or as tables round them."""
    typed = condition.partition("=")[2].strip()
    spellings = {typed.casefold()}
    with suppress(ValueError):
        spellings.add(format_value(float(typed)))
    matching = [value for value in values if _spelling(value) in spellings]
    if not matching:
        column = condition_column(condition)
        choices = ", ".join(format_value(value) for value in sorted_values(values)[:_MOST_LISTED])
        raise InputError(f"no results have {condition!r}; write {column}=VALUE with one of {choices}")
    return matching


def _spelling(value: Any) -> str:
    return format_value(float(value) if is_number(value) else value).casefold()
