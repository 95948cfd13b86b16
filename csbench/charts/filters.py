"""Choose the columns by which a reader can filter the settings, as in the dashboard's sidebar."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from csbench.analysis.cells import Cell
from csbench.analysis.settings import varying_columns
from csbench.analysis.values import format_value, sort_key
from csbench.charts.panels import one_cell_per_setting, ways_to_express


@dataclass(frozen=True)
class SettingFilter:
    """The values of one column. Each has a key, which is the exact text for it in a page's address.

    Attributes
    ----------
    key_of_point
        The key of the column's value at each setting, by the setting's `Cell.point`.
    options
        What readers see for each key, in ascending order of the values.
    """

    key_of_point: dict[int, str]
    options: dict[str, str]


def setting_filters(cells: Sequence[Cell], also: Iterable[str] = ()) -> dict[str, SettingFilter]:
    """Return a filter for each swept column and for those in `also`.

    A ratio takes the place of its size if it has fewer values.
    """
    settings = one_cell_per_setting(cells)
    filters = {}
    for swept_column in varying_columns(settings):
        ways = ways_to_express(swept_column, settings)
        column, values = min(ways.items(), key=lambda way: len(set(way[1])))
        if len(set(values)) > 1:
            filters[column] = _make_filter(settings, values)
    for column in also:
        if column not in filters:
            filters[column] = _make_filter(settings, [setting[column] for setting in settings])
    return filters


def _make_filter(settings: Sequence[Cell], values: Sequence[Any]) -> SettingFilter:
    key_of_point = {setting.point: _key(value) for setting, value in zip(settings, values, strict=True)}
    ascending = sorted(set(values), key=lambda value: sort_key([value]))
    return SettingFilter(key_of_point, {_key(value): format_value(value) for value in ascending})


def _key(value: Any) -> str:
    return "none" if value is None else str(value)
