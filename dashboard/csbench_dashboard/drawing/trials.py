"""Draw a dot for each trial of one solver at one setting. A click on a dot opens that trial."""

import math
from collections.abc import Mapping, Sequence

from csbench.analysis import Cell, SolveRow
from csbench.charts import MUTED_COLOUR, TEXT_COLOUR, SeriesStyle, column_title, statistic_axis
from csbench.reporting import formatter_for
from csbench_dashboard.drawing.canvas import Canvas
from csbench_dashboard.drawing.style import PlotlyDict, axis_layout, tooltip, translucent
from csbench_dashboard.state import trial_query

#: A relative error of zero is drawn here, so that it has a place on a logarithmic axis.
_SMALLEST_ERROR = 1e-17
#: With fewer trials than this, each has a tick.
_FEW_TRIALS = 12


def plot_trials(
    cell: Cell,
    solves: Mapping[int, SolveRow],
    metric: str,
    style: SeriesStyle,
    width: int,
    *,
    current_trial: int,
    stored_trials: Sequence[int],
) -> PlotlyDict:
    """Draw a metric against the trial. The current trial has a halo, and those with stored signals a ring."""
    measured = {trial: solve.measures.get(metric) for trial, solve in solves.items()}
    values = {trial: value for trial, value in measured.items() if value is not None}
    heights = values
    if metric == "rel_error":
        heights = {trial: max(value, _SMALLEST_ERROR) for trial, value in values.items()}
    title = column_title(metric)
    format_value = formatter_for(metric)
    canvas = Canvas([""], width, height=170)

    def add_dots(name: str, trials: Sequence[int], marker: PlotlyDict) -> None:
        trials = [trial for trial in trials if trial in values]
        if not trials:
            return
        trace = {
            "x": trials,
            "y": [heights[trial] for trial in trials],
            "mode": "markers",
            "marker": marker,
            "hovertext": [tooltip(f"trial {t}", f"{title} {format_value(values[t])}") for t in trials],
            "customdata": [trial_query(cell, trial, solves[trial].item) for trial in trials],
        }
        canvas.add(0, trace, name)

    def trials_with(success: bool | None) -> list[int]:
        return [trial for trial, solve in solves.items() if solve.success is success]

    dot = {"size": 7, "color": style.colour, "symbol": "circle"}
    add_dots("this trial", [current_trial], {"size": 22, "color": translucent(style, 0.22)})
    add_dots("success", trials_with(True), dot)
    add_dots("miss", trials_with(False), {"size": 7, "color": MUTED_COLOUR, "symbol": "x"})
    add_dots("trial", trials_with(None), dot)
    add_dots("signals stored", stored_trials, {"size": 14, "color": TEXT_COLOUR, "symbol": "circle-open"})

    x_axis: PlotlyDict = {"title": {"text": "trial"}, "showgrid": False}
    if len(solves) < _FEW_TRIALS:
        x_axis["dtick"] = 1
    positive_heights = [height for height in heights.values() if 0 < height < math.inf]
    return canvas.figure(x_axis, axis_layout(statistic_axis(metric), positive_heights))
