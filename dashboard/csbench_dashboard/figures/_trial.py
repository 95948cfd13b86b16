"""One solve: its signals or images, its trace, and its place among the cell's trials."""

from collections.abc import Mapping, Sequence

import numpy as np

from csbench.analysis import Cell, Record, Sample
from csbench.charts import INK, MUTED, Axis, Look, measure_axis, name_of
from csbench.charts import recovery as images
from csbench.reporting import form_of
from csbench_dashboard.figures._canvas import Canvas, axis_id
from csbench_dashboard.figures._pictures import pictured
from csbench_dashboard.figures._style import hover, layout_of, line, link, marker, tint

MOST_POINTS = 4000
_TRUTH = "#9aa3b2"


def recovery(sample: Sample, look: Look, psnr: float | None, width: int) -> Record:
    return pictured(images(sample, psnr), width) if sample.is_image else _signals(sample, look, width)


def _thinned(values: np.ndarray) -> Record:
    """A long curve as the lowest and highest value of each stretch, which draws the same."""
    index = np.arange(len(values))
    if len(values) > MOST_POINTS:
        size = -(-2 * len(values) // MOST_POINTS)
        blocks = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
        ends = np.c_[blocks.argmin(axis=1), blocks.argmax(axis=1)] + size * np.arange(len(blocks))[:, None]
        index = np.unique(ends.clip(max=len(values) - 1))
    return {"x": index.tolist(), "y": values[index].tolist()}


def _signals(sample: Sample, look: Look, width: int) -> Record:
    parts = (
        {"real part": np.real, "imaginary part": np.imag} if np.iscomplexobj(sample.signal) else {"": np.real}
    )
    canvas = Canvas(list(parts), width, 300, narrowest=width)
    sparse = np.count_nonzero(sample.signal) <= min(sample.signal.size / 2, MOST_POINTS)
    for index, part in enumerate(parts.values()):
        truth = part(sample.signal).ravel()
        if sparse:
            support = np.flatnonzero(truth).tolist()
            rings = {"size": 11, "color": "white", "line": {"color": INK, "width": 1.2}}
            stems = {
                "x": [x for i in support for x in (i, i, None)],
                "y": [y for i in support for y in (0, float(truth[i]), None)],
            }
            canvas.add(
                index, stems | {"mode": "lines", "line": {"color": _TRUTH, "width": 1}}, "true", entry=False
            )
            drawn = {"x": support, "y": truth[support].tolist(), "mode": "markers", "marker": rings}
        else:
            drawn = _thinned(truth) | {"mode": "lines", "line": {"color": _TRUTH, "width": 3.5}}
        canvas.add(index, drawn | {"hoverinfo": "x+y"}, "true")
        if sample.recovered is not None:
            dots = {"mode": "markers", "marker": {"color": look.colour, "size": 5}}
            style = dots if sparse else {"mode": "lines", "line": {"color": look.colour, "width": 1.3}}
            canvas.add(
                index, _thinned(part(sample.recovered).ravel()) | style | {"hoverinfo": "x+y"}, "recovered"
            )
    x = {
        "title": {"text": "index"},
        "showgrid": False,
        "range": [-0.01 * sample.signal.size, 1.01 * sample.signal.size],
    }
    figure = canvas.figure(x, {"title": {"text": "value"}})
    if sample.mask is not None:
        _add_mask(figure, sample.mask.ravel())
    return figure


def _add_mask(figure: Record, mask: np.ndarray) -> None:
    """A strip under the signal, with a tick at each place that was sampled."""
    layout, places = figure["layout"], np.flatnonzero(mask)
    places = places[:: 1 + len(places) // MOST_POINTS].tolist()
    ticks = {"symbol": "line-ns-open", "color": MUTED, "size": 9, "line": {"width": 1}}
    strip = {"x": places, "y": [0.025] * len(places), "mode": "markers", "marker": ticks, "hoverinfo": "x"}
    figure["data"].append(
        strip | {"type": "scatter", "yaxis": "y9", "name": f"mask, {mask.mean():.1%} sampled"}
    )
    layout["yaxis9"] = {"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True}


def convergence(trace: Mapping[str, Sequence[float | None]], look: Look, width: int) -> Record:
    """A panel per traced quantity, each on its own axis: logarithmic if it is positive and spans decades."""
    curves = {name: np.array(curve, float) for name, curve in list(trace.items())[:9]}
    canvas = Canvas(list(curves), width, 230)
    canvas.space = 64
    for index, curve in enumerate(curves.values()):
        style = {
            "mode": "lines+markers" if len(curve) < 40 else "lines",
            "marker": marker(look, 6),
            "line": line(look),
        }
        points = _thinned(curve)
        canvas.add(index, points | style | {"x": [x + 1 for x in points["x"]], "hoverinfo": "x+y"})
    figure = canvas.figure({"title": {"text": "step"}}, {"exponentformat": "power"})
    for index, curve in enumerate(curves.values()):
        axis, positive = figure["layout"][axis_id("yaxis", index)], curve[curve > 0]
        log = len(positive) > 1 and not (curve < 0).any() and positive.max() > 100 * positive.min()
        axis |= {"matches": None, "showticklabels": True, "type": "log" if log else "linear"}
        if log:
            axis |= layout_of(Axis("", "", log=True), positive.tolist())
    return figure


def trials(
    cell: Cell,
    solves: Mapping[int, Record],
    stored: Sequence[int],
    chosen: int,
    y: str,
    look: Look,
    width: int,
) -> Record:
    """A dot per trial, to choose from."""
    canvas = Canvas([""], width, 170)
    measured = {
        trial: max(value, 1e-17) if y == "rel_error" else value
        for trial, row in solves.items()
        if (value := row["measures"].get(y)) is not None
    }

    def add(name: str, numbers: Sequence[int], style: Record) -> None:
        if numbers := [trial for trial in numbers if trial in measured]:
            tips = [
                hover(f"trial {t}", f"{name_of(y)} {form_of(y)(solves[t]['measures'][y])}") for t in numbers
            ]
            dots = {"x": numbers, "y": [measured[t] for t in numbers], "mode": "markers", "marker": style}
            canvas.add(
                0, dots | {"hovertext": tips, "customdata": [link(cell, trial=t) for t in numbers]}, name
            )

    add("this trial", [chosen], {"size": 22, "color": tint(look, 0.22)})
    outcomes = {"success": (True, look.colour, "circle"), "miss": (False, MUTED, "x")}
    for name, (hit, colour, symbol) in (outcomes | {"trial": (None, look.colour, "circle")}).items():
        numbers = [trial for trial, row in solves.items() if row["hit"] is hit]
        add(name, numbers, {"size": 7, "color": colour, "symbol": symbol})
    add("signals stored", stored, {"size": 14, "color": INK, "symbol": "circle-open"})
    x = {"title": {"text": "trial"}, "showgrid": False, **({"dtick": 1} if len(solves) < 12 else {})}
    return canvas.figure(x, layout_of(measure_axis(y), [v for v in measured.values() if 0 < v < np.inf]))
