"""What the papers print, as hollow markers over the results of the studies that rerun them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, grouped
from csbench.charts.chart import Chart, Point, Series
from csbench.charts.looks import MUTED, Look
from csbench.errors import InputError
from csbench.reporting.words import form_of
from csbench.studies.rule import Rule
from csbench_datasets import published

_printed = lru_cache(maxsize=64)(published.points)


@dataclass(frozen=True)
class Value:
    """A printed value of `quantity`, the cell that it belongs with, and the setting that the paper gives."""

    cell: Cell
    quantity: str
    value: float
    source: str
    where: Record

    def ring(self, name: str, look: Look, x: float, y: float) -> Series:
        value = form_of(self.quantity)(self.value)
        tip = (f"{self.cell.label}, published", describe(self.where), value, self.source)
        return Series(name, look, "rings", [Point(x, y, tip=tip)])


def values(rows: Rows, cells: Sequence[Cell], y: str, free: str = "") -> list[Value]:
    """What a paper prints of `y` for one line of cells, anywhere along the axis `free`.

    Its success rates hold only under its own rule.
    """
    found = []
    for index, group in grouped(cells, lambda cell: cell.source).items():
        source = rows.sources[index]
        if y == "success_rate" and rows.rule and not _is_own(rows.rule, source.manifest.get("success")):
            continue
        for point in _printed(str(source.manifest.get("name"))):
            labels = (point["label"], f"{point['label']} ({source.name})")
            fixed = {name: value for name, value in point["where"].items() if name != free}
            cell = next((c for c in group if c.label in labels and c.record(fixed) == fixed), None)
            if cell and point["quantity"] == y:
                found.append(Value(cell, y, point["value"], point["source"], point["where"]))
    return found


def explain(chart: Chart, drawn: Sequence[Value]) -> None:
    """Give the markers an entry in the legend, and their sources in the caption."""
    if sources := sorted({value.source for value in drawn}):
        chart.list_in_legend(Series("published", Look(MUTED), "rings"))
        chart.notes.append(f"Large hollow markers are published values: {'; '.join(sources)}.")


def _is_own(rule: Rule, stored: object) -> bool:
    try:
        return rule == Rule.parse(str(stored))
    except InputError:
        return False
