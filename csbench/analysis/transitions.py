"""Phase transitions: the k or the m at which a solver's success rate crosses a level.

This file splits the results into curves along one axis, and counts the successes on each. `crossing_fit` then
finds the crossing of each curve.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.crossing_fit import BUNDLES, RESAMPLES, Crossing, find_crossing
from csbench.analysis.rows import Rows
from csbench.analysis.settings import identifying_columns, setting_columns, split_by_solver
from csbench.analysis.solves import TRIALS_PER_SEED
from csbench.analysis.values import Record, unique
from csbench.errors import InputError
from csbench.studies.axes import rounded

DEFAULT_LEVELS = (0.5, 0.9)

#: For each axis along which a transition can lie, the size that changes along it.
_MOVING_SIZE = {"k": "k", "m": "m", "rho": "k", "delta": "m"}

#: A study that sweeps both sizes is looked at along k, if its curves along k have at least this many points.
_ENOUGH_POINTS = 4

#: For each of those sizes, the columns of a setting that change with it.
_MOVING_COLUMNS = {"k": ("k", "rho"), "m": ("m", "delta")}


@dataclass(frozen=True)
class Transition:
    """Where one solver's success rate crosses one level on one curve.

    Attributes
    ----------
    label, solver
        The solver's label, and the name of its plugin.
    setting
        The columns that stay fixed along the curve.
    along
        The axis: "k", "m", "rho" or "delta".
    level
        The success rate, such as 0.5.
    crossing
        The place on that axis, with its interval.
    """

    label: str
    solver: str | None
    setting: Record
    along: str
    level: float
    crossing: Crossing

    def as_record(self) -> Record:
        """Return its line in `csbench.transitions` and in exported tables."""
        return {
            "label": self.label,
            "solver": self.solver,
            **self.setting,
            "along": self.along,
            "level": self.level,
            "estimate": self.crossing.estimate,
            "low": self.crossing.low,
            "high": self.crossing.high,
            "note": self.crossing.note,
            "side": self.crossing.side_text,
        }


@dataclass(frozen=True)
class _SuccessCurve:
    """The cells of one solver along one axis, in ascending order.

    A search along m may hold rho fixed in the place of k. `replaced_columns` then says so.
    """

    cells: list[Cell]
    replaced_columns: Record = field(default_factory=dict)


def find_transitions(
    rows: Rows, along: str | None = None, levels: Sequence[float] | None = None, resamples: int = RESAMPLES
) -> list[Transition]:
    """Find a transition for each solver, level and setting of everything but the axis `along`.

    If a search made the rows, the axis and the level default to its own.
    """
    along = along or _default_axis(rows)
    if levels is None:
        levels = [rows.search.level] if rows.search else DEFAULT_LEVELS
    if along not in _MOVING_SIZE:
        raise InputError(f"transitions lie along 'k' or 'm', or their ratios 'rho' or 'delta', not {along!r}")
    if not all(0 < level < 1 for level in levels):
        raise InputError(f"levels are success rates between 0 and 1, such as 0.5; not {list(levels)}")
    size = _MOVING_SIZE[along]
    curves = _curves_along(rows, size)
    if rows.cells and not curves:
        raise InputError("these results have no k; look along 'm'")

    cells = unique(cell for curve in curves for cell in curve.cells)
    positions = {cell: index for index, cell in enumerate(cells)}
    successes, solves = _count_by_bundle(rows, cells)
    moving_columns = _MOVING_COLUMNS[size]
    fixed_columns = [column for column in identifying_columns(rows.cells) if column not in moving_columns]
    rising = success_rises_along(along)
    transitions = []
    for curve in curves:
        indices = [positions[cell] for cell in curve.cells]
        if not solves[indices].any():
            continue
        first = curve.cells[0]
        setting = first.record(fixed_columns) | curve.replaced_columns
        x = _places(curve.cells, along)
        for level in levels:
            crossing = find_crossing(x, successes[indices], solves[indices], level, rising, resamples)
            transitions.append(Transition(first.label, first["solver"], setting, along, level, crossing))
    return transitions


def success_rises_along(axis: str) -> bool:
    """Return whether success grows along an axis. More measurements help, and more nonzeros hurt."""
    return _MOVING_SIZE[axis] == "m"


def success_curves(rows: Rows, along: str) -> list[list[Cell]]:
    """Split the cells into curves, each of which changes only along one axis, in ascending order."""
    return [curve.cells for curve in _curves_along(rows, _MOVING_SIZE[along])]


def natural_axis(rows: Rows) -> str | None:
    """Return the size that was searched, or else the one that was swept, or None if neither k nor m was."""
    if rows.search:
        return _MOVING_SIZE[rows.search.along]
    points_along_k = _longest_curve(rows, "k")
    points_along_m = _longest_curve(rows, "m")
    if points_along_k >= min(points_along_m, _ENOUGH_POINTS):
        return "k" if points_along_k > 1 else None
    return _coordinate(rows.cells, "m") if points_along_m > 1 else None


def _longest_curve(rows: Rows, size: str) -> int:
    return max((len(cells) for cells in success_curves(rows, size)), default=0)


def _default_axis(rows: Rows) -> str:
    if rows.search:
        return rows.search.along
    has_k = any(cell["k"] is not None for cell in rows.cells)
    return natural_axis(rows) or ("k" if has_k else _coordinate(rows.cells, "m"))


def _curves_along(rows: Rows, size: str) -> list[_SuccessCurve]:
    solver_positions = {label: index for index, label in enumerate(rows.labels)}
    coordinate = _coordinate(rows.cells, size)
    cells = [cell for cell in rows.cells if cell[coordinate] is not None]
    cells.sort(key=lambda cell: (solver_positions[cell.label], cell[coordinate]))
    moving_columns = _MOVING_COLUMNS[size]
    fixed_columns = [column for column in setting_columns(rows.cells) if column not in moving_columns]
    fixed_ratios = rows.search.rho if rows.search and size == "m" else ()
    if not fixed_ratios:
        return [_SuccessCurve(group) for group in split_by_solver(cells, fixed_columns)]

    fixed_columns.remove("k")
    curves = []
    for rho in fixed_ratios:
        at_ratio = [cell for cell in cells if cell["k"] == rounded(rho * cell["m"])]
        for group in split_by_solver(at_ratio, fixed_columns):
            curves.append(_SuccessCurve(group, {"k": None, "rho": rho}))
    return curves


def _coordinate(cells: Sequence[Cell], size: str) -> str:
    """Return the column that orders cells along a size. Items of unlike sizes share delta, but not m."""
    if size == "m" and any(cell.pools_sizes and cell["m"] is None for cell in cells):
        return "delta"
    return size


def _places(cells: Sequence[Cell], along: str) -> np.ndarray:
    """Return the cells' places in the units of the axis."""
    if any(cell[along] is None for cell in cells):
        raise InputError(f"the items of this data set differ in {along}; look along 'delta'")
    return np.array([cell[along] for cell in cells], float)


def _count_by_bundle(rows: Rows, cells: Sequence[Cell]) -> tuple[np.ndarray, np.ndarray]:
    """Count the successes and the observations, with one row per cell and one column per bundle of units.

    An item, or a problem with repeats, adds its share of successes, which need not be a whole number.
    """
    sql = f"""
        SELECT
            group_id,
            abs(unit) % {TRIALS_PER_SEED} % {BUNDLES} AS bundle,
            round(sum(weight * succeeded::INTEGER), 9)::DOUBLE AS successes,
            round(sum(weight))::INTEGER AS solves
        FROM weighted
        WHERE weight > 0
        GROUP BY ALL
    """
    answer = rows.query_arrays(sql, [[cell] for cell in cells])
    successes = np.zeros((len(cells), BUNDLES))
    solves = np.zeros((len(cells), BUNDLES), np.int32)
    if answer:
        successes[answer["group_id"], answer["bundle"]] = answer["successes"]
        solves[answer["group_id"], answer["bundle"]] = answer["solves"]
    return successes, solves
