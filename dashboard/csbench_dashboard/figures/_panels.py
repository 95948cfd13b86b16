"""Dealing cells into panels and lines, so that a line never joins unlike settings unannounced."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

from csbench.analysis.query import Rows
from csbench.analysis.settings import (
    GENERATORS,
    Cell,
    Record,
    describe,
    grouped,
    is_number,
    order,
    setting_columns,
    show,
    swept_options,
    varying,
)
from csbench.errors import InputError, unknown

#: Each ratio, the size that it stands for, and the size that it divides by.
RATIOS = {"delta": ("m", "n"), "rho": ("k", "m")}


@dataclass(frozen=True)
class Panel:
    """Cells whose settings differ only along the axis, and in what moves with it."""

    title: str
    cells: list[Cell]


def axes_of(cells: Sequence[Cell]) -> list[str]:
    """Every column that these cells can be drawn against."""
    swept = varying(cells)
    ratios = [name for name in RATIOS if len({cell[name] for cell in cells} - {None}) > 1]
    return [*swept, *ratios, *swept_options(cells), "label"]


def best_axis(cells: Sequence[Cell], solvers: bool = True) -> str:
    """The numeric axis with the longest lines. A few scattered settings are drawn solver by solver."""
    points = _points(cells)
    swept = varying(points)

    def merit(axis: str) -> tuple[bool, float]:
        found = arrange(points, axis)[0]
        numeric = any(is_number(cell[axis]) for cell in points)
        return numeric and axis != "seed", sum(len(panel.cells) for panel in found) / max(1, len(found))

    if swept:
        best = max(swept, key=merit)
        return "label" if solvers and merit(best)[1] < 2 and len(points) <= 6 else best
    options = [name for name in swept_options(cells) if all(is_number(cell[name]) for cell in cells)]
    return options[0] if options and solvers else "label"


def arrange(cells: Sequence[Cell], axis: str) -> tuple[list[Panel], list[str]]:
    """The panels for drawing against `axis`, and what the reader must be told about them."""
    known = {*setting_columns(cells), *RATIOS, "label", *(name for cell in cells for name in cell.solver)}
    if cells and axis not in known:
        raise InputError(unknown("axis", axis, axes_of(cells)))
    placed = [cell for cell in cells if cell[axis] is not None]
    notes = [f"Solves without {axis} are left out."] if len(placed) < len(cells) else []
    points = _points(placed)
    keys = _keys(points, axis)
    groups = grouped(
        sorted(placed, key=lambda cell: order([cell[axis]])), lambda cell: tuple(keys[cell.point].items())
    )
    panels = [
        Panel(describe(dict(key)), groups[key])
        for key in sorted(groups, key=lambda k: order(v for _, v in k))
    ]
    moving = [
        name
        for name in varying(points)
        if name not in (axis, RATIOS.get(axis, "-")[0])
        and any(len({cell[name] for cell in panel.cells}) > 1 for panel in panels)
    ]
    if moving:
        notes.append(f"{' and '.join(moving)} {'change' if moving[1:] else 'changes'} along with {axis}.")
    return panels, notes


def _points(cells: Sequence[Cell]) -> list[Cell]:
    return list({cell.point: cell for cell in cells}.values())


def _keys(points: Sequence[Cell], axis: str) -> dict[int, Record]:
    """For each point, the values that name its panel."""
    names = [name for name in varying(points) if name not in (axis, RATIOS.get(axis, "-")[0])]
    columns = {name: [cell[name] for cell in points] for name in names}
    if points and (axis in RATIOS or axis in points[0].setting):
        columns = _fewest_panels(points, axis, columns)
    columns = {name: values for name, values in columns.items() if len(set(values)) > 1}
    return {
        cell.point: {name: values[i] for name, values in columns.items()} for i, cell in enumerate(points)
    }


def _fewest_panels(points: Sequence[Cell], axis: str, strict: dict[str, list]) -> dict[str, list]:
    """Sizes that keep a ratio split by the ratio; a column that follows the axis does not split."""
    along = [cell[axis] for cell in points]

    def panels(columns: dict[str, list]) -> float:
        apart = len(set(zip(along, *columns.values(), strict=True))) == len(points)
        return (len(set(zip(*columns.values(), strict=True))) or 1) if apart else float("inf")

    forms = [[(name, values), *_as_ratio(points, name)] for name, values in strict.items()]
    best = min((dict(choice) for choice in product(*forms)), key=panels)
    if panels(best) == len(points):
        for name in reversed([name for name in best if name not in GENERATORS]):
            fewer = {other: values for other, values in best.items() if other != name}
            best = fewer if panels(fewer) <= panels(best) else best
    return best


def _as_ratio(points: Sequence[Cell], size: str) -> list[tuple[str, list]]:
    """The round ratios that give this size at every point, if there are any."""
    for ratio, (above, below) in RATIOS.items():
        if above == size and all(cell[ratio] is not None for cell in points):
            for step in (0.1, 0.05, 0.025, 0.02, 0.01, 1e-6):
                values = [round(round(cell[ratio] / step) * step, 6) for cell in points]
                if all(
                    abs(v * cell[below] - cell[above]) < 0.501 for v, cell in zip(values, points, strict=True)
                ):
                    return [(ratio, values)]
    return []


def filterable(cells: Sequence[Cell]) -> dict[str, dict[int, Any]]:
    """Each column worth a filter, with its value at each point. A simpler ratio replaces its size."""
    points, found = _points(cells), {}
    for size in varying(points):
        forms = [(size, [cell[size] for cell in points]), *_as_ratio(points, size)]
        name, values = min(forms, key=lambda form: len(set(form[1])))
        if len(set(values)) > 1:
            found[name] = {cell.point: value for cell, value in zip(points, values, strict=True)}
    return found


def lines(cells: Sequence[Cell], axis: str) -> dict[str, list[Cell]]:
    """The cells by solver. Along a solver's option, the labels that differ only in it make one line."""
    if not axis.startswith("solver_"):
        return grouped(cells, lambda cell: cell.label)
    found = {}
    for solver, group in grouped(cells, lambda cell: (cell["solver"], cell.source)).items():
        names = dict.fromkeys(name for cell in group for name in cell.solver if name != axis)
        others = [name for name in names if len({cell[name] for cell in group}) > 1]
        for values, line in grouped(group, lambda cell, others=others: cell.values(others)).items():  # type: ignore[misc]
            options = ",".join(
                f"{n.removeprefix('solver_')}={show(v)}" for n, v in zip(others, values, strict=True)
            )
            name = f"{solver[0]}[{options}]" if options else str(solver[0])
            found[name + "'" * (name in found)] = line
    return found


def limited(panels: list[Panel], most: int | None, notes: list[str]) -> list[Panel]:
    if most is not None and len(panels) > most:
        notes.append(
            f"These are the first {most} of {len(panels):,} panels; filter the settings to see the others."
        )
    return panels[:most]


def in_order(rows: Rows, found: dict[str, list[Cell]]) -> dict[str, list[Cell]]:
    return dict(sorted(found.items(), key=lambda item: rows.labels.index(item[1][0].label)))
