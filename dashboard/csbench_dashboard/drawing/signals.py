"""Draw what a folder keeps of one solve: the true and the recovered signal, and the solver's trace."""

from collections.abc import Mapping, Sequence

import numpy as np

from csbench.analysis import Sample
from csbench.charts import (
    MAX_POINTS,
    MUTED_COLOUR,
    TEXT_COLOUR,
    TRUTH_COLOUR,
    Axis,
    SeriesStyle,
    indices_to_draw,
    is_sparse,
    solve_gallery,
)
from csbench_dashboard.drawing.canvas import Canvas, axis_name
from csbench_dashboard.drawing.galleries import plot_gallery
from csbench_dashboard.drawing.style import PlotlyDict, axis_layout, line_style, marker_style

_MAX_TRACED_QUANTITIES = 9
#: A trace with fewer steps than this has a marker at each.
_FEW_STEPS = 40


def plot_recovery(sample: Sample, style: SeriesStyle, psnr_db: float | None, width: int) -> PlotlyDict:
    """Draw the true signal and the answer: side by side if they are images, and else over each other."""
    if sample.is_image:
        return plot_gallery(solve_gallery(sample, psnr_db), width)
    return _plot_signals(sample, style, width)


def _plot_signals(sample: Sample, style: SeriesStyle, width: int) -> PlotlyDict:
    """Draw a sparse signal as stems and any other as a curve. A complex one has a panel for each part."""
    is_complex = np.iscomplexobj(sample.signal)
    parts = {"real part": np.real, "imaginary part": np.imag} if is_complex else {"": np.real}
    length = sample.signal.size

    canvas = Canvas(list(parts), width, height=300, columns=1)
    for panel, part in enumerate(parts.values()):
        truth = part(sample.signal).ravel()
        if is_sparse(sample.signal):
            _add_stems(canvas, panel, truth)
            answer_style = {"mode": "markers", "marker": {"color": style.colour, "size": 5}}
        else:
            truth_style = {"mode": "lines", "line": {"color": TRUTH_COLOUR, "width": 3.5}}
            canvas.add(panel, _curve(truth) | truth_style, "true")
            answer_style = {"mode": "lines", "line": {"color": style.colour, "width": 1.3}}
        if sample.recovered is not None:
            canvas.add(panel, _curve(part(sample.recovered).ravel()) | answer_style, "recovered")

    x_axis = {"title": {"text": "index"}, "showgrid": False, "range": [-0.01 * length, 1.01 * length]}
    figure = canvas.figure(x_axis, {"title": {"text": "value"}})
    if sample.mask is not None:
        _add_mask(figure, sample.mask.ravel())
    return figure


def _add_stems(canvas: Canvas, panel: int, signal: np.ndarray) -> None:
    """Draw each nonzero of the true signal as a ring on a stem."""
    support = np.flatnonzero(signal).tolist()
    values = signal[support].tolist()
    stems: PlotlyDict = {"x": [], "y": [], "mode": "lines", "line": {"color": TRUTH_COLOUR, "width": 1}}
    for index, value in zip(support, values, strict=True):
        stems["x"] += [index, index, None]  # None breaks the line between two stems.
        stems["y"] += [0, value, None]
    canvas.add(panel, stems, "true", in_legend=False)

    ring = {"size": 11, "color": "white", "line": {"color": TEXT_COLOUR, "width": 1.2}}
    rings = {"x": support, "y": values, "mode": "markers", "marker": ring, "hoverinfo": "x+y"}
    canvas.add(panel, rings, "true")


def _add_mask(figure: PlotlyDict, mask: np.ndarray) -> None:
    """Add a strip under the signal, with a tick at each index that was sampled."""
    sampled = np.flatnonzero(mask)
    stride = 1 + len(sampled) // MAX_POINTS
    indices = sampled[::stride].tolist()
    # The strip has an invisible y axis of its own, with a number that no panel uses.
    figure["layout"]["yaxis9"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}
    strip = {
        "type": "scatter",
        "name": f"mask, {mask.mean():.1%} sampled",
        "x": indices,
        "y": [0.025] * len(indices),
        "yaxis": "y9",
        "mode": "markers",
        "marker": {"symbol": "line-ns-open", "color": MUTED_COLOUR, "size": 9, "line": {"width": 1}},
        "hoverinfo": "x",
    }
    figure["data"].append(strip)


def plot_solver_trace(
    trace: Mapping[str, Sequence[float | None]], style: SeriesStyle, width: int
) -> PlotlyDict:
    """Draw each quantity that a solver recorded at its steps, in a panel with a y axis of its own."""
    names = list(trace)[:_MAX_TRACED_QUANTITIES]
    curves = [np.array(trace[name], float) for name in names]
    canvas = Canvas(names, width, height=230)
    canvas.column_gap = 64
    for panel, values in enumerate(curves):
        appearance = {
            "mode": "lines+markers" if len(values) < _FEW_STEPS else "lines",
            "marker": marker_style(style, 6),
            "line": line_style(style),
        }
        canvas.add(panel, _curve(values, first_index=1) | appearance)

    figure = canvas.figure({"title": {"text": "step"}}, {"exponentformat": "power"})
    for panel, values in enumerate(curves):
        y_axis = figure["layout"][axis_name("yaxis", panel)]
        y_axis |= {"matches": None, "showticklabels": True, "type": "linear"}
        if _needs_log_scale(values):
            y_axis |= axis_layout(Axis("", "", log=True), values[values > 0].tolist())
    return figure


def _needs_log_scale(values: np.ndarray) -> bool:
    """Return whether no value is negative, and the positive ones span more than two decades."""
    positive = values[values > 0]
    return len(positive) > 1 and not (values < 0).any() and positive.max() > 100 * positive.min()


def _curve(values: np.ndarray, first_index: int = 0) -> PlotlyDict:
    """Return values against their index, as the start of a trace."""
    indices = indices_to_draw(values)
    return {"x": (indices + first_index).tolist(), "y": values[indices].tolist(), "hoverinfo": "x+y"}
