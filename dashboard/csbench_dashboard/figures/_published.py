"""What the papers print, as hollow markers over the results of the studies that rerun them."""

from collections.abc import Sequence
from functools import lru_cache

from csbench.errors import InputError
from csbench.results.query import Rows
from csbench.results.settings import Cell, Record, grouped
from csbench.results.tables import form_of
from csbench.studies.rule import Rule
from csbench_dashboard.figures._style import MUTED, Look, hover
from csbench_datasets import published

_printed = lru_cache(maxsize=64)(published.points)


def _ring(colour: str, symbol: str) -> Record:
    return {"color": colour, "symbol": f"{symbol}-open", "size": 14, "line": {"width": 1.6}}


KEY = {"x": [None], "y": [None], "mode": "markers", "marker": _ring(MUTED, "circle")}


def marker(look: Look, cell: Cell, y: str, value: float, source: str) -> Record:
    tip = hover(f"{cell.label}, published", form_of(y)(value), source)
    return {"mode": "markers", "marker": _ring(look.colour, look.symbol), "hovertext": [tip]}


def values(rows: Rows, cells: Sequence[Cell], y: str) -> list[tuple[Cell, float, str]]:
    """The values of `y` that a paper prints for these cells. Its rates hold only under its own rule."""
    found = []
    for index, group in grouped(cells, lambda cell: cell.source).items():
        source = rows.sources[index]
        if y == "success_rate" and rows.rule and not _is_own(rows.rule, source.manifest.get("success")):
            continue
        for point in _printed(str(source.manifest.get("name"))):
            for cell in group if point["quantity"] == y else ():
                labels = (point["label"], f"{point['label']} ({source.name})")
                if cell.label in labels and all(
                    cell[name] == value for name, value in point["where"].items()
                ):
                    found.append((cell, point["value"], point["source"]))
    return found


def _is_own(rule: Rule, stored: object) -> bool:
    try:
        return rule == Rule.parse(str(stored))
    except InputError:
        return False
