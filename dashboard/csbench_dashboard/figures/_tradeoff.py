"""What each solver achieves against what it costs, with the Pareto front."""

import math
from collections.abc import Sequence

from csbench.analysis.query import Rows
from csbench.analysis.settings import Record, grouped
from csbench.analysis.summary import contends, cpu_warning, pareto
from csbench.reporting.tables import pooled
from csbench_dashboard.figures._canvas import Canvas
from csbench_dashboard.figures._style import (
    LOGARITHMIC,
    MUTED,
    Look,
    bounds,
    hover,
    link,
    marked,
    measure_axis,
    name_of,
    reading,
    text,
    told_note,
)

HEIGHT = 440
#: Where a name may stand: Plotly's word for it, and the direction from the marker.
_SIDES = {
    "middle left": (-1, 0),
    "middle right": (1, 0),
    "top left": (-1, 1),
    "top right": (1, 1),
    "bottom right": (1, -1),
    "bottom left": (-1, -1),
}


def tradeoff(rows: Rows, ranking: Sequence[Record], y: str, cost: str, width: int) -> Record:
    """`ranking` is that of `summary.ranking`."""
    records = [r for r in ranking if bounds(r, y)[0] is not None and bounds(r, cost)[0]]
    costs, merits = ([bounds(record, measure)[0] for record in records] for measure in (cost, y))
    canvas = Canvas([""], width, HEIGHT)
    rivals = [index for index, record in enumerate(records) if contends(record)]
    sign = -1 if y in LOGARITHMIC else 1
    front = [rivals[i] for i in pareto([costs[i] for i in rivals], [sign * merits[i] for i in rivals])]
    line = {"color": MUTED, "width": 1.5, "dash": "dot", "shape": "hv"}
    steps = {"x": [costs[i] for i in front], "y": [merits[i] for i in front], "mode": "lines+markers"}
    halo = {"size": 24, "color": "rgba(91,101,117,0.13)"}
    canvas.add(0, steps | {"line": line, "marker": halo}, "Pareto front")
    x_axis, y_axis = measure_axis(cost, log=True), measure_axis(y)
    x_axis["range"] = _range(costs, True, 0.16 if width > 600 else 0.3)
    # Quartiles over unlike settings say nothing about how sure a median is, so only rates get whiskers.
    ends = [bounds(record, y) if y == "success_rate" else bounds(record, y)[:1] * 3 for record in records]
    y_axis["range"] = _range([value for end in ends for value in end], y_axis.get("type") == "log", 0.14)
    if y == "success_rate":
        low, high = y_axis["range"]
        y_axis |= {
            "tickformat": ".1~%",
            "dtick": 0.25 if high - low > 0.6 else None,
            "range": [max(-0.04, low), min(1.08, high)],
        }

    names, cells = marked(rows), grouped(rows.cells, lambda cell: cell.label)
    spots = [
        (_share(c, x_axis) * canvas.side, _share(m, y_axis) * HEIGHT)
        for c, m in zip(costs, merits, strict=True)
    ]
    sides = _sides(spots, [names[record["label"]] for record in records], canvas.side)
    for index, (record, side) in enumerate(zip(records, sides, strict=True)):
        label = record["label"]
        look = Look.of(rows, label)
        point = {
            "x": [costs[index]],
            "y": [merits[index]],
            "error_y": look.whiskers(*([value] for value in ends[index])),
            "mode": "markers+text" if side else "markers",
            "marker": look.marker(12),
            "text": [f"  {text(names[label])}  "],
            "textposition": side or "top left",
            "textfont": {"size": 12, "weight": 650 if index in front else 400},
            "hovertext": [hover(label, reading(record, y), reading(record, cost))],
            "customdata": [link(cells[label][len(cells[label]) // 2])],
        }
        canvas.add(0, point, names[label], entry=not side)
    canvas.notes += [*_notes(rows, ranking, records, cost), *told_note(rows)]
    return canvas.figure(x_axis, y_axis)


def _notes(rows: Rows, ranking: Sequence[Record], drawn: Sequence[Record], cost: str) -> list[str]:
    notes = [
        f"No solver is both cheaper and better than one on the front. The {name_of(cost)} is the median."
    ]
    if settings := pooled(ranking):
        notes.append(f"Each point pools {settings}; filter them to ask about fewer.")
    if apart := [record["label"] for record in drawn if not contends(record)]:
        notes.append(
            f"Kept off the front, for knowing the support or meeting other settings: {', '.join(apart)}."
        )
    if missing := [record["label"] for record in ranking if record not in drawn]:
        notes.append(f"Nothing to draw for {', '.join(missing)}.")
    if cost.endswith("_time") and (warning := cpu_warning(rows.cells)):
        notes.append(warning)
    return notes


def _scaled(value: float, log: bool) -> float:
    return math.log10(min(max(value, 1e-17), 1e300)) if log else value


def _range(values: Sequence[float], log: bool, room: float) -> list[float]:
    scaled = [_scaled(value, log) for value in values] or [0]
    pad = room * (max(scaled) - min(scaled) or 2)
    return [min(scaled) - pad, max(scaled) + pad]


def _share(value: float, axis: Record) -> float:
    low, high = axis["range"]
    return (_scaled(value, axis.get("type") == "log") - low) / (high - low)


def _sides(spots: Sequence[tuple[float, float]], names: Sequence[str], room: float) -> list[str | None]:
    """For each name, the first side of its marker that is free. With none, it goes into the legend.

    So does the name of a marker that overlaps another, since it could be read as either's.
    """
    taken = [(x, y, 6.0, 6.0) for x, y in spots]
    sides: list[str | None] = []
    for (x, y), name in zip(spots, names, strict=True):
        half = 3.4 * len(name) + 3
        alone = sum(math.dist((x, y), spot) < 11 for spot in spots) == 1
        for side, (across, up) in _SIDES.items() if alone else ():
            u, v = x + across * (half + 9), y + up * 15
            if half <= u <= room - half and all(
                abs(u - a) >= half + w or abs(v - b) >= 7 + h for a, b, w, h in taken
            ):
                taken.append((u, v, half, 7))
                sides.append(side)
                break
        else:
            sides.append(None)
    return sides
