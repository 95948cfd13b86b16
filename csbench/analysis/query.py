# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
from csbench.analysis.measures import COSTS, STORED_MEASURES as MEASURES
from csbench.analysis.rows import Rows
