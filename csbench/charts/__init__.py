"""What each figure shows, computed once for print and for the dashboard, with no drawing library.

Start with `chart.py`, which describes a chart, and `kind_table.py`, which lists the kinds of chart. Each kind
is built by a module in `kinds`. The dashboard may use only the names that are exported here.
"""

from csbench.charts.axes import Axis, statistic_axis
from csbench.charts.captions import solver_names
from csbench.charts.chart import Chart, DataPoint, LegendEntry, Panel, Series, Tile
from csbench.charts.curve_layout import FACETS, CurveLayout
from csbench.charts.filters import SettingFilter, setting_filters
from csbench.charts.finite import prepare_for_drawing
from csbench.charts.growth import growth_table
from csbench.charts.head_to_head import HeadToHeadCharts
from csbench.charts.items import averaged_over_items, items_chart, statistic_of_item
from csbench.charts.kind import ChartChoices, ChartKind
from csbench.charts.kind_table import KINDS, build_chart
from csbench.charts.kinds.boundaries import boundaries_chart
from csbench.charts.kinds.convergence import DEFAULT_WORK, convergence_chart
from csbench.charts.kinds.curves import curves_chart
from csbench.charts.kinds.gallery import image_settings, problem_gallery
from csbench.charts.kinds.phase import phase_chart
from csbench.charts.kinds.signals import SIGNAL_AXES, signal_settings, signals_chart
from csbench.charts.kinds.tradeoff import tradeoff_chart
from csbench.charts.kinds.transitions import transitions_chart
from csbench.charts.one_problem import default_setting
from csbench.charts.panels import PanelCells, limit_panels
from csbench.charts.pictures import Gallery, solve_gallery
from csbench.charts.planes import boundary_transitions, find_planes
from csbench.charts.style_assignment import solver_styles
from csbench.charts.styles import (
    MUTED_COLOUR,
    TEXT_COLOUR,
    THIN_MARKERS,
    TILE_SHADES,
    TRUTH_COLOUR,
    SeriesStyle,
)
from csbench.charts.text import capitalize, column_title, split_at_breaks, wrap
from csbench.charts.thinning import MAX_POINTS, indices_to_draw, is_sparse
from csbench.charts.tuning import tuning_charts
from csbench.charts.x_axis import available_axes, default_axis, is_solver_option
from csbench.charts.zoom import Region

__all__ = [
    "DEFAULT_WORK",
    "FACETS",
    "KINDS",
    "MAX_POINTS",
    "MUTED_COLOUR",
    "SIGNAL_AXES",
    "TEXT_COLOUR",
    "THIN_MARKERS",
    "TILE_SHADES",
    "TRUTH_COLOUR",
    "Axis",
    "Chart",
    "ChartChoices",
    "ChartKind",
    "CurveLayout",
    "DataPoint",
    "Gallery",
    "HeadToHeadCharts",
    "LegendEntry",
    "Panel",
    "PanelCells",
    "Region",
    "Series",
    "SeriesStyle",
    "SettingFilter",
    "Tile",
    "available_axes",
    "averaged_over_items",
    "boundaries_chart",
    "boundary_transitions",
    "build_chart",
    "capitalize",
    "column_title",
    "convergence_chart",
    "curves_chart",
    "default_axis",
    "default_setting",
    "find_planes",
    "growth_table",
    "image_settings",
    "indices_to_draw",
    "is_solver_option",
    "is_sparse",
    "items_chart",
    "limit_panels",
    "phase_chart",
    "prepare_for_drawing",
    "problem_gallery",
    "setting_filters",
    "signal_settings",
    "signals_chart",
    "solve_gallery",
    "solver_names",
    "solver_styles",
    "split_at_breaks",
    "statistic_axis",
    "statistic_of_item",
    "tradeoff_chart",
    "transitions_chart",
    "tuning_charts",
    "wrap",
]
