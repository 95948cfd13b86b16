# TRANSITIONAL: this whole file holds old names. Delete it once nothing imports it.
# ruff: noqa: F401, I001, RUF100
# mypy: ignore-errors
from csbench.reporting.columns import interval_column as span, solver_column


def pooled(ranking):
    counts = {record["settings"] for record in ranking} - {0}
    most = max(counts, default=1)
    return f"{'up to ' * (len(counts) > 1)}{most:,} settings" if most > 1 else ""
