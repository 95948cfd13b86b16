"""Phase diagrams, their fitted boundaries, and transitions along one axis."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record, describe, grouped, split, varying
from csbench.analysis.summary import identifying
from csbench.analysis.theory import donoho_tanner
from csbench.reporting.tables import reach
from csbench_dashboard.figures import _published
from csbench_dashboard.figures._canvas import Canvas, axis_id
from csbench_dashboard.figures._curves import solver_axis
from csbench_dashboard.figures._panels import Panel, limited
from csbench_dashboard.figures._style import AXES, INK, MUTED, Look, hover, link, marked, reading, told_note

THEORY = "Donoho–Tanner (ℓ1)"
_THEORY_LINE = {"color": INK, "width": 1.5, "dash": "5px,4px"}
_SCALE = [[0, "#f6f4ee"], [0.25, "#d5e8dc"], [0.5, "#9fd0cb"], [0.75, "#62a9c6"], [1, "#3b7cb8"]]
_UNIVERSAL = ("gaussian", "bernoulli", "orthonormalized", "dct", "hadamard")


def theory_applies(cell: Cell) -> bool:
    """Real, exactly sparse signals under the real ensembles known to share the curve, without noise."""
    real = "complex" not in cell.values(("signal_amplitudes", "measurement_field"))
    return (
        real and cell.values(("signal", "noise")) == ("sparse", "none") and cell["measurement"] in _UNIVERSAL
    )


def planes(rows: Rows) -> list[Panel]:
    """The settings that span both delta and rho. Lengths share a plane only if each has its own delta."""
    cells = [cell for cell in rows.cells if cell["rho"] is not None]
    sizes = {cell.values(("n", "m")) for cell in cells}
    merged = len({n for n, _ in sizes}) == len(sizes) == len({m / n for n, m in sizes})
    others = [name for name in varying(cells) if name not in ("m", "k") and not (merged and name == "n")]
    panels = [Panel(describe(group[0].record(others)), group) for group in split(cells, others)]
    return [
        panel
        for panel in panels
        if 1 < len({c["delta"] for c in panel.cells}) < len({c.point for c in panel.cells})
    ]


class Boundaries:
    """Finds the crossings of one solver in one panel."""

    def __init__(self, rows: Rows, crossings: Sequence[Record]) -> None:
        self.along = crossings[0]["along"] if crossings else "k"
        self.columns = ["label", *(name for name in identifying(rows.cells) if name != self.along)]
        self.found = grouped(crossings, lambda record: tuple(record[name] for name in self.columns))

    def of(self, cells: Sequence[Cell]) -> list[Record]:
        keys = dict.fromkeys(cell.values(self.columns) for cell in cells)
        return [record for key in keys for record in self.found.get(key, ())]

    def trace(self, cells: Sequence[Cell], look: Look) -> Record:
        """The boundary in the plane, broken where it leaves the grid."""
        records = sorted(self.of(cells), key=lambda record: record["m"] / record["n"])
        rho, low, high = (
            [None if r[name] is None else r[name] / r["m"] for r in records]
            for name in ("estimate", "low", "high")
        )
        return {
            "x": [record["m"] / record["n"] for record in records],
            "y": rho,
            "mode": "lines+markers",
            "line": look.line(),
            "marker": look.marker(7),
            "error_y": look.whiskers(rho, low, high),
            "hovertext": [_tip(record, f"m = {record['m']}") for record in records],
        }


def _tip(record: Record, setting: str) -> str:
    if record["note"]:
        return hover(record["label"], setting, record["note"])
    where = f"{record['along']} = {record['estimate']:.1f} ({reach(record)})"
    return hover(record["label"], setting, f"{record['level']:.0%} at {where}")


def _theory() -> Record:
    delta = np.linspace(0, 1, 101)[1:]
    return {
        "x": delta.tolist(),
        "y": donoho_tanner(delta).round(4).tolist(),
        "mode": "lines",
        "line": _THEORY_LINE,
    }


def _edges(values: Sequence[float], alone: float) -> dict[float, tuple[float, float]]:
    """For each value, the stretch that is nearer to it than to its neighbours."""
    values = sorted(set(values))
    middles = [(a + b) / 2 for a, b in pairwise(values)]
    first, last = (middles[0] - values[0], values[-1] - middles[-1]) if middles else (alone, alone)
    return dict(zip(values, pairwise([values[0] - first, *middles, values[-1] + last]), strict=True))


def _level(columns: Sequence[dict[float, tuple[float, float]]]) -> None:
    """Give the columns a common floor and ceiling, where only the rounding of k keeps them from it."""
    for end, outer in enumerate((min, max)):
        common = outer(column[outer(column)][end] for column in columns)
        for column in columns:
            low, high = column[outer(column)]
            if abs(common - (low, high)[end]) < 1.6 * (high - low):
                column[outer(column)] = (low, common) if end else (common, high)


def _tiles(cells: Sequence[Cell], records: dict[Cell, Record]) -> Record:
    """One rectangle per cell, as bars: each column has its own rho values, which a heat map cannot have."""
    across = _edges([cell["delta"] for cell in cells], 0.025)
    down = {
        delta: _edges([c["rho"] for c in column], 0.025)
        for delta, column in grouped(cells, lambda c: c["delta"]).items()
    }
    _level(list(down.values()))
    cells = [cell for cell in cells if records[cell]["trials"]]
    sides, ends = [across[c["delta"]] for c in cells], [down[c["delta"]][c["rho"]] for c in cells]
    rates = [records[cell]["success_rate"] for cell in cells]
    return {
        "type": "bar",
        "x": [(left + right) / 2 for left, right in sides],
        "width": [right - left for left, right in sides],
        "base": [low for low, _ in ends],
        "y": [high - low for low, high in ends],
        "marker": {
            "color": rates,
            "coloraxis": "coloraxis",
            "line": {"width": 0.7, "color": rates, "coloraxis": "coloraxis"},
        },
        "hovertext": [
            hover(c.label, describe(c.record(("n", "m", "k"))), reading(records[c], "success_rate"))
            for c in cells
        ],
        "customdata": [link(cell) for cell in cells],
    }


def _plane_axes(panels: Sequence[Panel]) -> list[Record]:
    axes = []
    for name in ("delta", "rho"):
        values = [cell[name] for panel in panels for cell in panel.cells] or [0, 1]
        pad = (max(values) - min(values)) / (2 * max(4, min(len(set(values)), 12) - 1))
        axes.append({"title": {"text": AXES[name]}, "range": [max(0, min(values) - pad), max(values) + pad]})
    return axes


def diagrams(
    rows: Rows, records: Sequence[Record], crossings: Sequence[Record], width: int, most: int | None = None
) -> Record:
    """A panel per solver and plane. `records` has one per cell, and `crossings` one level along k."""
    names, notes, boundaries = marked(rows), list[str](), Boundaries(rows, crossings)
    panels = [
        Panel(", ".join(filter(None, (names[label], plane.title))), cells)
        for plane in planes(rows)
        for label, cells in grouped(plane.cells, lambda cell: cell.label).items()
    ]
    panels = limited(panels, most, notes)
    canvas = Canvas([panel.title for panel in panels], width - 70, narrowest=210, square=True)
    by_cell = dict(zip(rows.cells, records, strict=True))
    for index, panel in enumerate(panels):
        canvas.add(index, _tiles(panel.cells, by_cell))
        if crossings:
            fitted = boundaries.trace(panel.cells, Look("#d55e00", "circle", "solid")) | {"hoverinfo": "skip"}
            canvas.add(
                index,
                fitted | {"marker": {"size": 4, "color": "#d55e00"}},
                f"fitted {crossings[0]['level']:.0%} boundary",
            )
        if theory_applies(panel.cells[0]):
            canvas.add(index, _theory(), THEORY)
    canvas.notes += [f"Success: {rows.rule_text}.", *notes, *told_note(rows)]
    bar = {
        "thickness": 10,
        "len": min(200, canvas.height),
        "lenmode": "pixels",
        "y": 1,
        "yanchor": "top",
        "ypad": 0,
        "outlinewidth": 0,
        "tickformat": ".0%",
        "dtick": 0.25,
        "tickfont": {"size": 11, "color": MUTED},
        "title": {"text": "success rate", "side": "right", "font": {"size": 12}},
    }
    x, y = (axis | {"showgrid": False} for axis in _plane_axes(panels))
    tiles = [trace for trace in canvas.traces if trace["type"] == "bar" and trace["y"]]
    if tiles:
        tops = [base + height for tile in tiles for base, height in zip(tile["base"], tile["y"], strict=True)]
        y["range"] = [max(0, min(min(tile["base"]) for tile in tiles)), max(tops)]
    colours = {"colorscale": _SCALE, "cmin": 0, "cmax": 1, "colorbar": bar}
    return canvas.figure(x, y, share_x=True, coloraxis=colours, barmode="overlay")


def overlay(rows: Rows, crossings: Sequence[Record], width: int, most: int | None = None) -> Record:
    """All solvers' boundaries in one plane."""
    names, notes, boundaries = marked(rows), list[str](), Boundaries(rows, crossings)
    panels = limited(planes(rows), most, notes)
    canvas = Canvas([panel.title for panel in panels], width, height=340)
    for index, panel in enumerate(panels):
        for label, cells in grouped(panel.cells, lambda cell: cell.label).items():
            canvas.add(index, boundaries.trace(cells, Look.of(rows, label)), names[label])
        if theory_applies(panel.cells[0]):
            canvas.add(index, _theory(), THEORY)
    canvas.notes += ["Higher is better. Whiskers are 95% intervals; a line breaks where it leaves the grid."]
    canvas.notes += [*notes, *told_note(rows)]
    x, y = _plane_axes(panels)
    return canvas.figure(x, y, share_x=True)


def forest(rows: Rows, crossings: Sequence[Record], width: int, most: int | None = None) -> Record:
    """Each solver's crossings along one axis: the first level solid, the others hollow."""
    names, notes, boundaries = marked(rows), list[str](), Boundaries(rows, crossings)
    along = boundaries.along
    others = [name for name in varying(rows.cells) if name != along]
    panels = [Panel(describe(group[0].record(others)), group) for group in split(rows.cells, others)]
    panels = limited([panel for panel in panels if boundaries.of(panel.cells)], most, notes)
    canvas = Canvas([panel.title for panel in panels], width)
    canvas.height = 24 + 30 * len(names)
    levels = list(dict.fromkeys(record["level"] for record in crossings))
    printed = []

    def place(label: str, level: float) -> list[float]:
        return [list(names).index(label) + 0.3 * (levels.index(level) - (len(levels) - 1) / 2)]

    for index, panel in enumerate(panels):
        grid = [cell[along] for cell in panel.cells if cell[along] is not None]
        for value in _published.values(rows, panel.cells, "success_rate", along):
            if value.value in levels and along in value.where:
                at = {"x": [value.where[along]], "y": place(value.cell.label, value.value)}
                canvas.add(index, at | value.marker(Look.of(rows, value.cell.label), "success_rate"))
                printed.append(value)
        for record in boundaries.of(panel.cells):
            dot = _dot(record, Look.of(rows, record["label"]), record["level"] == levels[0], grid)
            canvas.add(
                index,
                dot
                | {"y": place(record["label"], record["level"]), "hovertext": [_tip(record, panel.title)]},
            )
        if along == "k" and theory_applies(first := panel.cells[0]) and first["delta"] < 1:
            k = float(donoho_tanner(first["delta"])) * first["m"]
            canvas.add(
                index, {"x": [k, k], "y": [-1, len(names)], "mode": "lines", "line": _THEORY_LINE}, THEORY
            )
    for level in levels:
        key = {"symbol": "circle" if level == levels[0] else "circle-open", "color": MUTED, "size": 9}
        canvas.add(0, {"x": [None], "y": [None], "mode": "markers", "marker": key}, f"{level:.0%} success")
    canvas.notes += [f"Further {'right' if along == 'k' else 'left'} is better. Whiskers are 95% intervals."]
    canvas.notes += ["Arrows mark points outside the grid."] * any(record["note"] for record in crossings)
    canvas.notes += [*notes, *told_note(rows)]
    _published.explain(canvas, printed)
    figure = canvas.figure({"title": {"text": AXES[along]}}, solver_axis(names))
    for index, panel in enumerate(panels):
        grid = [cell[along] for cell in panel.cells if cell[along] is not None]
        pad = 0.06 * (max(grid) - min(grid) or 1)
        figure["layout"][axis_id("xaxis", index)]["range"] = [min(grid) - pad, max(grid) + pad]
    return figure


def _dot(record: Record, look: Look, solid: bool, grid: Sequence[float]) -> Record:
    if record["note"]:
        below = record["side"].startswith("below")
        look = Look(look.colour, "arrow-left" if below else "arrow-right", look.dash)
        dot: Record = {"x": [min(grid) if below else max(grid)]}
    else:
        dot = {
            "x": [record["estimate"]],
            "error_x": look.whiskers([record["estimate"]], [record["low"]], [record["high"]]),
        }
    hollow = {} if solid else {"color": "white", "line": {"color": look.colour, "width": 1.5}}
    return dot | {"mode": "markers", "marker": look.marker(10 if solid else 8) | hollow}
