"""One solve: its signals or images, its trace, and its place among the cell's trials."""

import base64
import io
from collections.abc import Mapping, Sequence

import numpy as np

from csbench.analysis.samples import Sample
from csbench.analysis.settings import Cell, Record
from csbench.reporting.tables import form_of
from csbench_dashboard.figures._canvas import Canvas, axis_id
from csbench_dashboard.figures._style import INK, MUTED, Look, hover, link, measure_axis, name_of

MOST_POINTS = 4000
_TRUTH = "#9aa3b2"


def recovery(sample: Sample, look: Look, psnr: float | None, width: int) -> Record:
    if sample.signal.ndim == 2 and min(sample.signal.shape) > 1:
        return _images(sample, psnr, width)
    return _signals(sample, look, width)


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
    return canvas.figure(x, {"title": {"text": "value"}})


def _png(picture: np.ndarray, low: float, high: float) -> str:
    from PIL import Image

    grey = np.nan_to_num((picture - low) / ((high - low) or 1)).clip(0, 1)
    file = io.BytesIO()
    Image.fromarray((255 * grey).round().astype(np.uint8)).save(file, "PNG", compress_level=3)
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


def _images(sample: Sample, psnr: float | None, width: int) -> Record:
    shown = np.abs if np.iscomplexobj(sample.signal) else np.real
    truth = shown(sample.signal)
    low, high = min(0.0, float(truth.min())), float(sample.peak or truth.max())
    pictures = {"True": _png(truth, low, high)}
    if sample.recovered is not None:
        error = np.abs(sample.recovered - sample.signal)
        worst = float(error.max())
        pictures["Recovered" + (f", PSNR {psnr:.1f} dB" if psnr is not None else "")] = _png(
            shown(sample.recovered), low, high
        )
        pictures[f"Error, white = {worst:.2g}"] = _png(error, 0, worst)
    canvas = Canvas(list(pictures), width + 60, narrowest=220)
    canvas.height = int(min(480, (canvas.side - 16) * truth.shape[0] / truth.shape[1]))
    for index, source in enumerate(pictures.values()):
        canvas.add(index, {"type": "image", "source": source})
    hidden = {"visible": False, "constrain": "domain"}
    figure = canvas.figure(
        hidden | {"constraintoward": "left"}, hidden | {"constraintoward": "top"}, share_x=True
    )
    figure["layout"]["margin"] |= {"l": 6, "r": 6, "b": 6}
    figure["layout"]["height"] -= 44
    for trace in figure["data"]:
        del trace["showlegend"], trace["legendgroup"]
    return figure


def convergence(trace: Mapping[str, Sequence[float | None]], look: Look, width: int) -> Record:
    """A panel per traced quantity, each on its own axis: logarithmic if it is positive and spans decades."""
    curves = {name: np.array(curve, float) for name, curve in list(trace.items())[:9]}
    canvas = Canvas(list(curves), width, 230)
    canvas.space = 64
    for index, curve in enumerate(curves.values()):
        style = {
            "mode": "lines+markers" if len(curve) < 40 else "lines",
            "marker": look.marker(6),
            "line": look.line(),
        }
        points = _thinned(curve)
        canvas.add(index, points | style | {"x": [x + 1 for x in points["x"]], "hoverinfo": "x+y"})
    figure = canvas.figure({"title": {"text": "step"}}, {"exponentformat": "power"})
    for index, curve in enumerate(curves.values()):
        axis, positive = figure["layout"][axis_id("yaxis", index)], curve[curve > 0]
        log = len(positive) > 1 and not (curve < 0).any() and positive.max() > 100 * positive.min()
        axis |= {"matches": None, "showticklabels": True, "type": "log" if log else "linear"}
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

    def add(name: str, numbers: Sequence[int], marker: Record) -> None:
        if numbers := [trial for trial in numbers if trial in measured]:
            tips = [
                hover(f"trial {t}", f"{name_of(y)} {form_of(y)(solves[t]['measures'][y])}") for t in numbers
            ]
            dots = {"x": numbers, "y": [measured[t] for t in numbers], "mode": "markers", "marker": marker}
            canvas.add(
                0, dots | {"hovertext": tips, "customdata": [link(cell, trial=t) for t in numbers]}, name
            )

    add("this trial", [chosen], {"size": 22, "color": look.tint(0.22)})
    add("success", [t for t, row in solves.items() if row["hit"]], {"size": 7, "color": look.colour})
    add(
        "miss", [t for t, row in solves.items() if not row["hit"]], {"size": 7, "color": MUTED, "symbol": "x"}
    )
    add("signals stored", stored, {"size": 14, "color": INK, "symbol": "circle-open"})
    x = {"title": {"text": "trial"}, "showgrid": False, **({"dtick": 1} if len(solves) < 12 else {})}
    return canvas.figure(x, measure_axis(y))
