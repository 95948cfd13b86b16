"""The plane of delta = m / n and rho = k / m, in which phase diagrams and their boundaries are drawn."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.settings import describe_setting, split_cells, varying_columns
from csbench.analysis.theory import donoho_tanner
from csbench.analysis.transitions import Transition, find_transitions, natural_axis
from csbench.charts.axes import Axis
from csbench.charts.chart import Chart, DataPoint, Series
from csbench.charts.panels import PanelCells
from csbench.charts.styles import TEXT_COLOUR, SeriesStyle
from csbench.charts.text import column_title
from csbench.errors import InputError
from csbench.reporting.words import describe_crossing

#: The name and the look of the Donoho-Tanner curve, without points.
THEORY = Series("Donoho–Tanner (ℓ1)", SeriesStyle(TEXT_COLOUR, dash="dash"), "guide")

#: How far the plane reaches to each side of a ratio that has no neighbour.
LONE_VALUE_MARGIN = 0.025

#: The real ensembles that are known to share the Donoho-Tanner curve.
_UNIVERSAL_ENSEMBLES = ("gaussian", "bernoulli", "orthonormalized", "dct", "hadamard")
_DEFAULT_LEVEL = 0.5


def find_planes(rows: Rows) -> list[PanelCells]:
    """Return the groups of cells that span both delta and rho, and agree in all else."""
    cells = [cell for cell in rows.cells if cell["rho"] is not None]
    within_plane = ("n", "m", "k") if _length_sets_delta(cells) else ("m", "k")
    other_columns = [column for column in varying_columns(cells) if column not in within_plane]
    planes = []
    for group in split_cells(cells, other_columns):
        delta_count = len({cell["delta"] for cell in group})
        setting_count = len({cell.point for cell in group})
        if 1 < delta_count < setting_count:
            planes.append(PanelCells(describe_setting(group[0].record(other_columns)), group))
    return planes


def _length_sets_delta(cells: Sequence[Cell]) -> bool:
    """Return whether each signal length has a delta of its own. Only then can lengths share a plane."""
    sizes = {cell.values(("n", "m")) for cell in cells}
    lengths = {n for n, _ in sizes}
    deltas = {m / n for n, m in sizes}
    return len(lengths) == len(deltas) == len(sizes)


def plane_axis(ratio: str, panels: Sequence[PanelCells]) -> Axis:
    """Return the axis of "delta" or "rho", which reaches about half a step beyond the swept values."""
    values = [cell[ratio] for panel in panels for cell in panel.cells] or [0, 1]
    span = max(values) - min(values)
    step_count = max(4, min(len(set(values)), 12) - 1)
    margin = span / (2 * step_count) if span else LONE_VALUE_MARGIN
    return Axis(ratio, column_title(ratio), limits=(max(0, min(values) - margin), max(values) + margin))


def theory_applies(cell: Cell) -> bool:
    """Return whether the Donoho-Tanner curve holds: for real, exactly sparse signals without noise."""
    is_complex = "complex" in cell.values(("signal_amplitudes", "measurement_field"))
    is_exact = cell["signal"] == "sparse" and cell["noise"] == "none"
    return is_exact and not is_complex and cell["measurement"] in _UNIVERSAL_ENSEMBLES


def add_theory(chart: Chart, panels: Sequence[PanelCells]) -> None:
    """Draw the Donoho-Tanner curve in each panel of a chart in which it holds."""
    for panel, content in zip(chart.panels, panels, strict=True):
        if theory_applies(content.cells[0]):
            deltas = np.linspace(0, 1, 101)[1:].round(2)
            rhos = donoho_tanner(deltas).round(4)
            points = list(map(DataPoint, deltas.tolist(), rhos.tolist()))
            chart.add(panel, replace(THEORY, points=points))


def boundary_transitions(rows: Rows, planes: Sequence[PanelCells], level: float | None) -> list[Transition]:
    """Return the transitions of which the boundaries in these planes consist.

    By default they lie along k at 50% success. After a search, they lie where that looked for them.
    """
    if not planes:
        raise InputError("a phase diagram needs a study that sweeps both m and k; try transitions")
    if rows.search is None:
        return find_transitions(rows, "k", [_DEFAULT_LEVEL if level is None else level])
    return find_transitions(rows, natural_axis(rows), None if level is None else [level])


def has_intervals_along_delta(transitions: Sequence[Transition]) -> bool:
    """Return whether the transitions were found along m, so that their intervals are horizontal."""
    return any(transition.along == "m" for transition in transitions)


def boundary_points(
    rows: Rows, transitions: Sequence[Transition], cells: Sequence[Cell], swept_columns: Sequence[str]
) -> list[DataPoint]:
    """Return the boundary of one solver's cells in one plane, or no points if it never enters the grid.

    A transition outside the grid gives a point without coordinates, which breaks the line.
    """
    columns = [column for column in swept_columns if column not in ("m", "k")]
    wanted = {(cell.label, *cell.values(columns)) for cell in cells}
    on_boundary = [
        transition
        for transition in transitions
        if (transition.label, *map(transition.setting.get, columns)) in wanted
    ]
    points = [_boundary_point(rows, transition) for transition in sorted(on_boundary, key=_position)]
    return points if any(point.y is not None for point in points) else []


def transition_tooltip(rows: Rows, transition: Transition, setting: str) -> tuple[str, ...]:
    """Describe a transition by its solver, its setting, and where it lies."""
    crossing = transition.crossing
    if crossing.estimate is None:
        result = crossing.note
    else:
        place = f"{transition.along} = {crossing.estimate:.4g} ({describe_crossing(transition)})"
        result = f"{transition.level:.0%} at {place}"
    return rows.display_name(transition.label), setting, result


def _position(transition: Transition) -> float:
    """Return the value that a transition holds fixed, by which it takes its place along a boundary."""
    setting = transition.setting
    if transition.along == "k":
        return setting["m"] / setting["n"]
    return setting.get("rho") or setting["k"]


def _boundary_point(rows: Rows, transition: Transition) -> DataPoint:
    """Convert a transition along k or m to a point in the plane."""
    setting = transition.setting
    crossing = transition.crossing
    denominator = setting["m"] if transition.along == "k" else setting["n"]
    ratio, low, high = (
        None if size is None else size / denominator
        for size in (crossing.estimate, crossing.low, crossing.high)
    )
    sizes = describe_setting({column: setting.get(column) for column in ("m", "k", "rho")})
    tooltip = transition_tooltip(rows, transition, sizes)
    if transition.along == "k":
        return DataPoint(setting["m"] / setting["n"], ratio, low, high, tooltip=tooltip)
    rho = None
    if crossing.estimate is not None:
        rho = setting.get("rho") or setting["k"] / crossing.estimate
    return DataPoint(ratio, rho, low, high, tooltip=tooltip)
