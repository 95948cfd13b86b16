"""The views of the dashboard, one module each. `view_table.py` lists them in the order of their tabs."""

from csbench_dashboard.views.view import View
from csbench_dashboard.views.view_table import all_views

__all__ = ["View", "all_views"]
