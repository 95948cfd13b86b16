"""Set the scale, limits and ticks of Matplotlib's axes, and keep the labels of ticks from touching."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as MatplotlibAxis
from matplotlib.transforms import Bbox

from csbench.charts.axes import Axis, Limits
from csbench.charts.chart import Chart
from csbench.printing.paper import SMALL_FONT, PaperFigure, fit_text

#: In inches: the width at which a name under the x axis is wrapped.
_MAX_NAME_WIDTH = 1.1
_X_TICKS_PER_INCH = 3
_Y_TICKS = 6


def set_x_axis(axes: Axes, axis: Axis, limits: Limits | None, panel_width: float) -> None:
    """Set up the x axis of a panel. `limits`, if given, replace those of `axis`."""
    if axis.log and axes.get_xscale() != "log":
        axes.set_xscale("log")
    limits = limits or axis.limits
    if limits:
        axes.set_xlim(limits)
    axes.autoscale_view()
    max_ticks = max(3, min(7, round(_X_TICKS_PER_INCH * panel_width)))
    _set_ticks(axes.xaxis, axis, max_ticks, _MAX_NAME_WIDTH)


def set_y_axis(axes: Axes, axis: Axis, name_width: float) -> None:
    """Set up the y axis of a panel. Names run from the top down, and are wrapped at `name_width` inches."""
    if axis.log and axes.get_yscale() != "log":
        axes.set_yscale("log")
    if axis.limits:
        axes.set_ylim(axis.limits[::-1] if axis.categories else axis.limits)
    axes.autoscale_view()
    _set_ticks(axes.yaxis, axis, _Y_TICKS, name_width)


def with_minus_sign(text: str) -> str:
    """Replace the hyphen in a negative number by a true minus sign."""
    return text.replace("-", "−")


def _set_ticks(target: MatplotlibAxis, axis: Axis, max_ticks: int, name_width: float) -> None:
    """Use the ticks that `axis` asks for, or else let Matplotlib place them at round numbers."""
    target.set_minor_locator(ticker.NullLocator())
    target.set_tick_params(length=2, width=0.5, pad=1.5, labelsize=SMALL_FONT)
    low, high = sorted(target.get_view_interval())
    labels = {tick: text for tick, text in axis.tick_labels(low, high).items() if low <= tick <= high}
    if labels:
        max_width = name_width if axis.categories else None
        target.set_ticks(list(labels), [fit_text(text, max_width) for text in labels.values()])
    else:
        target.set_major_locator(ticker.MaxNLocator(max_ticks, steps=[1, 2, 5, 10], integer=axis.shows_size))
        target.set_major_formatter(lambda value, _: with_minus_sign(axis.format(round(value, 12))))


def separate_tick_labels(figure: PaperFigure, all_axes: Sequence[Axes], chart: Chart) -> float:
    """Where the labels of ticks would touch, keep fewer of the numbers, or turn the names upright.

    Returns the height, in inches, that upright names add to a row of panels.
    """
    figure.draw_without_rendering()
    added_height = 0.0
    for axes in all_axes:
        added_height = max(added_height, _separate_labels(axes.xaxis, chart.x, figure.dpi, may_turn=True))
        _separate_labels(axes.yaxis, chart.y, figure.dpi, may_turn=False)
    return added_height


def _separate_labels(target: MatplotlibAxis, axis: Axis, dpi: float, may_turn: bool) -> float:
    """Separate the labels of one axis, and return the length of its longest name if the names were turned."""
    low, high = sorted(target.get_view_interval())
    ticks = zip(target.get_majorticklocs(), target.get_majorticklabels(), strict=False)
    visible = {tick: label for tick, label in ticks if low <= tick <= high}
    boxes = [label.get_window_extent().padded(dpi / 60) for label in visible.values()]
    stride = _stride_without_overlap(boxes)
    if stride == 1:
        return 0.0
    if not axis.categories:
        kept = list(visible)[::stride]
        target.set_ticks(np.array(kept), [visible[tick].get_text() for tick in kept])
    elif may_turn:
        target.set_tick_params(labelrotation=90)
        return max(box.width / dpi for box in boxes)
    return 0.0


def _stride_without_overlap(boxes: Sequence[Bbox]) -> int:
    """Return the smallest s for which the boxes do not overlap if only every s-th is kept."""
    stride = 1
    while any(first.overlaps(second) for first, second in pairwise(boxes[::stride])):
        stride += 1
    return stride
