"""What each figure shows, computed once for the dashboard and for print.

The names here are all that the dashboard may use of it.
"""

from csbench.analysis.frames import Results
from csbench.analysis.frames import analyse as with_rows
from csbench.charts.axes import Axis, capital, measure_axis, name_of, pieces, wrapped
from csbench.charts.breakdown import Breakdown
from csbench.charts.captions import marked
from csbench.charts.chart import Chart, Plot, Point, Series
from csbench.charts.convergence import convergence_chart, work_of
from csbench.charts.curves import Curves
from csbench.charts.edges import drawable
from csbench.charts.gallery import Gallery, gallery_of, image_settings, recovery
from csbench.charts.kinds import KINDS, ChartChoices, Choices, build_chart, chart_of
from csbench.charts.looks import INK, MUTED, SHADES, THIN, Look
from csbench.charts.panels import axes_of, best_axis, filters
from csbench.charts.phase import phase_chart
from csbench.charts.tradeoff import tradeoff_chart
from csbench.charts.tuning import tuning_charts
from csbench.charts.versus import Versus

__all__ = [
    "INK",
    "KINDS",
    "MUTED",
    "SHADES",
    "THIN",
    "Axis",
    "Breakdown",
    "Chart",
    "ChartChoices",
    "Choices",
    "Curves",
    "Gallery",
    "Look",
    "Plot",
    "Point",
    "Results",
    "Series",
    "Versus",
    "axes_of",
    "best_axis",
    "build_chart",
    "capital",
    "chart_of",
    "convergence_chart",
    "drawable",
    "filters",
    "gallery_of",
    "image_settings",
    "marked",
    "measure_axis",
    "name_of",
    "phase_chart",
    "pieces",
    "recovery",
    "tradeoff_chart",
    "tuning_charts",
    "with_rows",
    "work_of",
    "wrapped",
]
