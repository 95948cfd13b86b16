"""Dealing cells into panels and lines, so that a line never joins unlike settings unannounced."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, TypeVar

from csbench.analysis.query import Rows
from csbench.analysis.settings import (
    GENERATORS,
    Cell,
    Record,
    describe,
    grouped,
    is_number,
    naming,
    order,
    setting_columns,
    show,
    split,
    swept_options,
    varying,
)
from csbench.errors import InputError, unknown
from csbench.reporting.notes import following
from csbench.reporting.words import listed

T = TypeVar("T")

#: Each ratio, the size that it stands for, and the size that it divides by.
RATIOS = {"delta": ("m", "n"), "rho": ("k", "m")}
#: More settings than this cannot be read as a list.
MOST_NAMES = 40


@dataclass(frozen=True)
class Panel:
    """Cells whose settings differ only along the axis, and in what moves with it."""

    title: str
    cells: list[Cell]


def axes_of(cells: Sequence[Cell]) -> list[str]:
    """Every column that these cells can be drawn against. Along "setting", each stands by its name."""
    swept = varying(cells)
    ratios = [name for name in RATIOS if len({cell[name] for cell in cells} - {None}) > 1]
    few = bool(swept[1:]) and len(_points(cells)) <= MOST_NAMES
    return [*swept, *ratios, *swept_options(cells), *["setting"] * few, "label"]


def best_axis(cells: Sequence[Cell], solvers: bool = True) -> str:
    """The numeric axis with the longest lines. Scattered settings are drawn solver by solver, or by name."""
    points = _points(cells)
    swept = varying(points)

    def merit(axis: str) -> tuple[bool, float]:
        placed = [cell for cell in points if cell[axis] is not None]
        found, numeric = _dealt(placed, axis), any(is_number(cell[axis]) for cell in points)
        # Such a line would join problems with nothing in common.
        unlike = len(_moving(placed, found, axis)) > 3
        length = 1 if unlike else len(placed) / max(1, len(found))
        return numeric and axis != "seed", length * len(placed) / len(points)

    if swept:
        best = max(swept, key=merit)
        if merit(best)[1] >= 2:
            return best
        if solvers and len(points) <= 6:
            return "label"
        return "setting" if "setting" in axes_of(points) else best
    options = [
        name for name in swept_options(cells) if all(is_number(c[name]) for c in cells if takes(c, name))
    ]
    return options[0] if options and solvers else "label"


def arrange(rows: Rows, cells: Sequence[Cell], axis: str) -> tuple[list[Panel], list[str]]:
    """The panels for drawing against `axis`, and what the reader must be told about them."""
    if axis == "setting":
        return [Panel("", list(cells))], list(filter(None, [following(cells)]))
    known = {*setting_columns(cells), *RATIOS, "label", *(name for cell in cells for name in cell.solver)}
    if cells and axis not in known:
        raise InputError(unknown("axis", axis, axes_of(cells)))
    placed = [cell for cell in cells if cell[axis] is not None or is_option(axis)]
    notes = _lacking(rows, cells, placed, axis)
    panels = _dealt(placed, axis)
    if moving := _moving(placed, panels, axis):
        notes.append(f"{listed(moving, 20)} {'change' if moving[1:] else 'changes'} along with {axis}.")
    return panels, notes


def _moving(placed: Sequence[Cell], panels: Sequence[Panel], axis: str) -> list[str]:
    """The columns that change along with the axis."""
    return [
        name
        for name in varying(placed)
        if name not in (axis, RATIOS.get(axis, "-")[0])
        and any(len({cell[name] for cell in panel.cells}) > 1 for panel in panels)
    ]


def _dealt(placed: Sequence[Cell], axis: str) -> list[Panel]:
    keys = _keys(_points(placed), axis)
    groups = grouped(
        sorted(placed, key=lambda cell: order([cell[axis]])), lambda cell: tuple(keys[cell.point].items())
    )
    return [
        Panel(describe(dict(key)), groups[key])
        for key in sorted(groups, key=lambda k: order(v for _, v in k))
    ]


def is_option(axis: str) -> bool:
    return axis.startswith("solver_")


def _lacking(rows: Rows, cells: Sequence[Cell], placed: Sequence[Cell], axis: str) -> list[str]:
    if len(placed) == len(cells):
        return []
    drawn = {cell.label for cell in placed}
    absent = ", ".join(dict.fromkeys(rows.shown(cell.label) for cell in cells if cell.label not in drawn))
    return [f"Solves without {axis} are left out{absent and f', and so are all those of {absent}'}."]


def _points(cells: Sequence[Cell]) -> list[Cell]:
    return list({cell.point: cell for cell in cells}.values())


def _keys(points: Sequence[Cell], axis: str) -> dict[int, Record]:
    """For each point, the values that name its panel."""
    names = [name for name in varying(points) if name not in (axis, RATIOS.get(axis, "-")[0])]
    columns = {name: [cell[name] for cell in points] for name in names}
    if axis == "label":
        columns = {name: columns[name] for name in naming(points)}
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


@dataclass(frozen=True)
class Filter:
    """`keys` has a column's value at each point, as text, and `shown` each of those texts for readers."""

    keys: dict[int, str]
    shown: dict[str, str]

    @classmethod
    def of(cls, points: Sequence[Cell], values: Sequence[Any]) -> "Filter":
        def key(value: Any) -> str:
            return "none" if value is None else str(value)

        keys = {cell.point: key(value) for cell, value in zip(points, values, strict=True)}
        return cls(keys, {key(value): show(value) for value in sorted(set(values), key=lambda v: order([v]))})


def filters(cells: Sequence[Cell], also: Iterable[str] = ()) -> dict[str, Filter]:
    """Each column worth a filter, and those in `also`. A simpler ratio replaces its size."""
    points, found = _points(cells), {}
    for size in varying(points):
        forms = [(size, [cell[size] for cell in points]), *_as_ratio(points, size)]
        name, values = min(forms, key=lambda form: len(set(form[1])))
        if len(set(values)) > 1:
            found[name] = values
    found |= {name: [cell[name] for cell in points] for name in also if name not in found}
    return {name: Filter.of(points, values) for name, values in found.items()}


def lines(rows: Rows, cells: Sequence[Cell], axis: str) -> dict[str, list[Cell]]:
    """The cells by solver. Along a solver's option, the labels that differ only in it make one line."""
    along = [cell for cell in cells if is_option(axis) and takes(cell, axis)]
    others = [cell for cell in cells if not (is_option(axis) and takes(cell, axis))]
    found = grouped(others, lambda cell: rows.shown(cell.label))
    for (solver, _), group in grouped(along, lambda cell: (cell["solver"], cell.source)).items():
        names = dict.fromkeys(name for cell in group for name in cell.solver if name != axis)
        differing = [name for name in names if len({cell[name] for cell in group}) > 1]
        for line in split(group, differing):
            options = ",".join(f"{n.removeprefix('solver_')}={show(line[0][n])}" for n in differing)
            name = f"{solver}[{options}]" if options else str(solver)
            while name in found:
                name += "'"
            found[name] = line
    return found


def takes(cell: Cell, axis: str) -> bool:
    """Whether a cell has a place of its own on the axis. What tuning chose is no setting of the study."""
    return cell[axis] is not None and not (cell.tuned and is_option(axis))


def limited(panels: list[T], most: int | None, notes: list[str]) -> list[T]:
    if most is not None and len(panels) > most:
        notes.append(
            f"These are the first {most} of {len(panels):,} panels; filter the settings to see the others."
        )
    return panels[:most]
