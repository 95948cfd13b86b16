"""The values that papers print, drawn as large hollow markers over the studies that rerun them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting
from csbench.analysis.values import group_by
from csbench.charts.chart import Chart, DataPoint, Series
from csbench.charts.styles import MUTED_COLOUR, SeriesStyle
from csbench.reporting.words import formatter_for
from csbench_datasets.published import PublishedNumber, plottable_numbers

#: The name of the legend's entry for published values.
PUBLISHED = "published"

_cached_numbers = lru_cache(maxsize=64)(plottable_numbers)


@dataclass(frozen=True)
class PublishedMatch:
    """A published number, and the cell of our results that it belongs with."""

    number: PublishedNumber
    cell: Cell

    def as_series(self, name: str, style: SeriesStyle, x: float, y: float) -> Series:
        """Return the marker for this number at the given place."""
        tooltip = (
            f"{self.cell.label}, published",
            describe_setting(self.number.where),
            formatter_for(self.number.quantity)(self.number.value),
            self.number.source,
        )
        return Series(name, style, "rings", [DataPoint(x, y, tooltip=tooltip)])


def find_published(
    rows: Rows, cells: Sequence[Cell], statistic: str, free_axis: str | None = None
) -> list[PublishedMatch]:
    """Return the published values of a statistic that belong with these cells.

    Along `free_axis`, a value may lie anywhere, also between the settings of the study.
    """
    matches = []
    for source_index, source_cells in group_by(cells, lambda cell: cell.source).items():
        manifest = rows.sources[source_index].manifest
        # A paper's success rates hold only under its own rule.
        if statistic == "success_rate" and rows.rule and rows.rule != manifest.rule:
            continue
        for number in _cached_numbers(manifest.name):
            cell = _matching_cell(number, source_cells, free_axis) if number.quantity == statistic else None
            if cell is not None:
                matches.append(PublishedMatch(number, cell))
    return matches


def explain_published(chart: Chart, drawn: Sequence[PublishedMatch]) -> None:
    """Give the published markers an entry in the legend, and name their sources in the caption."""
    if drawn:
        sources = sorted({match.number.source for match in drawn})
        chart.add_to_legend(Series(PUBLISHED, SeriesStyle(MUTED_COLOUR), "rings"))
        chart.add_notes(f"Large hollow markers are published values: {'; '.join(sources)}.")


def _matching_cell(number: PublishedNumber, cells: Sequence[Cell], free_axis: str | None) -> Cell | None:
    """Return the first cell that has the solver and the setting of a published number."""
    fixed = {column: value for column, value in number.where.items() if column != free_axis}
    for cell in cells:
        if cell.stored_label == number.label and cell.record(fixed) == fixed:
            return cell
    return None
