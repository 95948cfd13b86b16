"""Fit how the cost of a solver grows with the signal length, as a power of n."""

import math
from dataclasses import dataclass
from statistics import geometric_mean

from csbench.analysis.inference import fit_slope
from csbench.analysis.measures import COSTS
from csbench.charts.curve_layout import CurveLayout, CurveLine
from csbench.charts.text import column_title
from csbench.reporting.columns import interval_column, solver_column
from csbench.reporting.table import Column, Table


@dataclass(frozen=True)
class PowerLaw:
    """A power of n, fitted to a cost.

    Attributes
    ----------
    costs
        The median cost at each n that it was fitted to.
    exponent
        The power of n.
    half_width
        Half the width of the exponent's 95% interval. None if there are too few lengths for one.
    """

    costs: dict[int, float]
    exponent: float
    half_width: float | None

    def cost_at(self, n: int) -> float:
        """Return the fitted cost. On logarithmic axes it is a straight line through the geometric means."""
        mean_n = geometric_mean(self.costs.keys())
        mean_cost = geometric_mean(self.costs.values())
        return mean_cost * (n / mean_n) ** self.exponent


def fit_power_law(layout: CurveLayout, line: CurveLine, statistic: str) -> PowerLaw | None:
    """Fit a power of n to a line. Return None unless the line shows a cost at two or more values of n."""
    if layout.x != "n" or statistic not in COSTS:
        return None
    medians = {cell["n"]: layout.summaries[cell].value_of(statistic).value for cell in line.cells}
    costs = {n: cost for n, cost in medians.items() if cost and math.isfinite(cost)}
    if len(costs) < 2:
        return None
    log_lengths = [math.log(n) for n in costs]
    log_costs = [math.log(cost) for cost in costs.values()]
    exponent, half_width = fit_slope(log_lengths, log_costs)
    return PowerLaw(costs, exponent, half_width)


def growth_table(layout: CurveLayout, cost: str) -> Table:
    """Return the fitted power of n for each line. The table has no records if nothing can be fitted."""
    records = []
    for line in layout.lines:
        law = fit_power_law(layout, line, cost)
        if law is None:
            continue
        record = {
            "label": line.label,
            "setting": line.setting,
            "sizes": len(law.costs),
            "exponent": law.exponent,
            "low": None if law.half_width is None else law.exponent - law.half_width,
            "high": None if law.half_width is None else law.exponent + law.half_width,
        }
        records.append(record)

    two_decimals = "{:.2f}".format
    columns = [solver_column(layout.rows)]
    if any(record["setting"] for record in records):
        columns.append(Column.of("setting", numeric=False))
    columns += [Column.of("sizes"), Column.of("exponent", "power of n", two_decimals)]
    if any(record["low"] is not None for record in records):
        columns.append(interval_column("low", "high", two_decimals))
    method = "The slope of the median against n, both logarithmic. Fixed costs flatten it at small n."
    return Table(
        "growth", f"Growth of {column_title(cost)} with n", records, columns, [method, *layout.notes]
    )
