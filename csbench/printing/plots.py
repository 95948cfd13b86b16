"""A chart as a grid of panels under one legend."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from csbench.charts.axes import Axis
from csbench.charts.chart import Chart
from csbench.charts.edges import drawable
from csbench.printing import marks
from csbench.printing.sheet import NORMAL, PAGE_HEIGHT, SMALL, Sheet, plain


def draw(chart: Chart, width: float) -> Sheet:
    chart, count = drawable(chart), max(1, len(chart.plots))
    # The room, in inches, that is left beside the y axis and the colour bar.
    names = 0.4 * width if chart.y.names else 0.5
    room = width - min(names, 1.5) - 0.55 * bool(chart.shade)
    rows = math.ceil(count / max(1, int(room / (1.05 if chart.shade else 1.35))))
    columns = math.ceil(count / rows)
    side = room / columns - 0.08

    sheet = Sheet(figsize=(width, 3), layout="constrained")
    grid = sheet.subplots(rows, columns, squeeze=False, sharey=True).ravel()
    for spare in grid[count:]:
        spare.remove()
    panels = list(grid[:count])
    for axes, plot in zip(panels, chart.plots, strict=False):
        marks.draw(axes, chart, plot, small=count > 2 or len(plot.series) > 10)
        axes.set_title(plain(plot.title, side), loc="left")
    for index, axes in enumerate(panels):
        limits = chart.plots[index].limits if chart.plots else None
        _axis(axes, "x", chart.x, limits, side)
        _axis(axes, "y", chart.y, None, min(names, 1.5))
        axes.grid(not chart.shade)
        if chart.y.names and index and not limits:
            axes.sharex(panels[0])

    heading = 0.125 * max(_lines(axes.get_title("left")) for axes in panels)
    height = _panel_height(chart, panels[0], side, count, (PAGE_HEIGHT - 1) / rows - heading - 0.25)
    _titles(sheet, panels, chart, width, rows * height)
    if chart.shade:
        _colour_bar(sheet, panels, chart.shade, rows * height)
    above = _legend(sheet, chart, width)
    sheet.set_figheight(rows * (height + heading + 0.25) + above + 0.2)
    _part_ticks(sheet, panels, chart, rows)
    return sheet


def _lines(text: str) -> int:
    return len(text.splitlines())


def _panel_height(chart: Chart, axes: Axes, side: float, count: int, fitting: float) -> float:
    if chart.y.names:
        tallest = max(_lines(label.get_text()) for label in axes.get_yticklabels())
        row = max(0.07 + 0.115 * tallest, 0.3 * (chart.y.key == "setting"))
        return max(0.6, row * (len(chart.y.names) + 0.2))
    wanted = min(side, 2.6) if chart.shade else min(2.6, max(1.15, (0.62 if count == 1 else 0.75) * side))
    return max(0.8, min(wanted, fitting))


def _axis(axes: Axes, letter: str, axis: Axis, limits: tuple[float, float] | None, room: float) -> None:
    drawn = getattr(axes, f"{letter}axis")
    if axis.log and drawn.get_scale() != "log":
        axes.set(**{f"{letter}scale": "log"})
    if limits := limits or axis.limits:
        axes.set(**{f"{letter}lim": limits[::-1] if letter == "y" and axis.names else limits})
    axes.autoscale_view()
    drawn.set_minor_locator(ticker.NullLocator())
    drawn.set_tick_params(length=2, width=0.5, pad=1.5, labelsize=SMALL)
    low, high = sorted(drawn.get_view_interval())
    if labelled := {tick: text for tick, text in axis.labelled(low, high).items() if low <= tick <= high}:
        wrap = (room if letter == "y" else 1.1) if axis.names else None
        drawn.set_ticks(list(labelled), [plain(text, wrap) for text in labelled.values()])
    else:
        bins = max(3, min(7, round(3 * room))) if letter == "x" else 6
        whole = axis.key in ("n", "m", "k")
        drawn.set_major_locator(ticker.MaxNLocator(bins, steps=[1, 2, 5, 10], integer=whole))
        drawn.set_major_formatter(lambda value, _: axis.text(round(value, 12)).replace("-", "−"))


def _titles(sheet: Sheet, panels: list[Axes], chart: Chart, width: float, height: float) -> None:
    across, up = plain(chart.x.title, width - 0.7, NORMAL), plain(chart.y.title, height + 0.2, NORMAL)
    if len(panels) == 1:
        panels[0].set(xlabel=across, ylabel=up)
        return
    sheet.supxlabel(across)
    if up:
        sheet.supylabel(up)


def _colour_bar(sheet: Sheet, panels: list[Axes], shade: Axis, height: float) -> None:
    scale = ScalarMappable(Normalize(0, 1), marks.SCALE)
    bar = sheet.colorbar(scale, ax=panels, aspect=14 * min(height, 2), shrink=min(1, 2 / height), pad=0.02)
    labelled = shade.shares()
    bar.set_ticks(list(labelled), labels=[text.replace("-", "−") for text in labelled.values()])
    bar.set_label(plain(shade.title, min(height, 2), NORMAL))
    bar.ax.tick_params(length=2, width=0.5, pad=1.5)
    bar.outline.set_visible(False)
    if bar.solids:
        bar.solids.set(rasterized=False, edgecolor="face")


def _legend(sheet: Sheet, chart: Chart, width: float) -> float:
    """Put the legend above the panels, in as many columns as fit, and return its height."""
    entries = [(marks.example(series), series.name) for series in chart.legend.values()]
    if not entries:
        return 0
    handles, texts = [handle for handle, _ in entries], [plain(text, width - 0.55) for _, text in entries]
    style: Any = {"frameon": False, "columnspacing": 1, "handletextpad": 0.4, "labelspacing": 0.3}
    style |= {"handlelength": 2.4, "borderpad": 0.1, "borderaxespad": 0.2}
    for columns in sorted(
        {math.ceil(len(texts) / lines) for lines in range(1, len(texts) + 1)}, reverse=True
    ):
        # Matplotlib would drop a name that starts with an underscore, so the texts are set afterwards.
        legend = sheet.legend(handles, [" "] * len(texts), loc="outside upper center", ncols=columns, **style)
        for label, text in zip(legend.get_texts(), texts, strict=True):
            label.set_text(text)
        box = legend.get_window_extent()
        if box.width / sheet.dpi <= width - 0.08 or columns == 1:
            break
        legend.remove()
    return box.height / sheet.dpi + 0.08


def _part_ticks(sheet: Sheet, panels: list[Axes], chart: Chart, rows: int) -> None:
    """Where labels of ticks would touch, turn names upright, and keep fewer of the numbers."""
    sheet.draw_without_rendering()
    turned = 0.0
    for axes in panels:
        for drawn, axis in ((axes.xaxis, chart.x), (axes.yaxis, chart.y)):
            low, high = sorted(drawn.get_view_interval())
            pairs = zip(drawn.get_majorticklocs(), drawn.get_majorticklabels(), strict=False)
            shown = [(tick, label) for tick, label in pairs if low <= tick <= high]
            boxes = [label.get_window_extent().padded(sheet.dpi / 60) for _, label in shown]
            stride = 1
            while any(a.overlaps(b) for a, b in pairwise(boxes[::stride])):
                stride += 1
            if stride > 1 and not axis.names:
                kept = shown[::stride]
                drawn.set_ticks(np.array([tick for tick, _ in kept]), [label.get_text() for _, label in kept])
            elif stride > 1 and drawn is axes.xaxis:
                drawn.set_tick_params(labelrotation=90)
                turned = max(turned, *(box.width / sheet.dpi for box in boxes))
    sheet.set_figheight(sheet.get_figheight() + rows * turned)
