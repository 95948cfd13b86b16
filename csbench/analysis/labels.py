"""The labels of solvers: telling which cells are one solver's, and shortening labels for readers."""

import re
from collections.abc import Hashable, Sequence

from csbench.analysis.cells import GENERATORS, Cell
from csbench.analysis.settings import differ_in
from csbench.analysis.solves import Source
from csbench.analysis.values import format_value, group_by, plain_names, unique

#: An option's value with more digits than anyone would have typed, as a logarithmic range produces them.
_LONG_FLOAT = re.compile(
    r"""
    (?<=[=\[,])                     # It follows "=", "[" or ",",
    -?(?=[0.]*[1-9](?:\.?\d){6})    # has at least seven significant digits,
    \d+\.\d+(?:e[-+]?\d+)?
    (?=[,\]])                       # and comes before "," or "]".
    """,
    re.VERBOSE,
)
_USUAL_DIGITS = 3
_ALL_DIGITS = 17


def display_names(labels: Sequence[str]) -> dict[str, str]:
    """Round each label's long floats and drop its files' hashes, as far as the labels stay distinct."""
    names = {label: _round_floats(label, _USUAL_DIGITS) for label in labels}
    for digits in range(_USUAL_DIGITS + 1, _ALL_DIGITS + 1):
        for same_name in group_by(labels, names.get).values():
            if len(same_name) > 1:
                names |= {label: _round_floats(label, digits) for label in same_name}
    plain = plain_names(names.values())
    return {label: plain[name] for label, name in names.items()}


def _round_floats(label: str, digits: int) -> str:
    def rounded(match: re.Match[str]) -> str:
        value = float(f"{float(match[0]):.{digits}g}")
        return repr(value).removesuffix(".0")

    return _LONG_FLOAT.sub(rounded, label)


def merge_solvers(sources: Sequence[Source], cells: Sequence[Cell]) -> list[Cell]:
    """Return the cells with one for each label and setting, changing their labels in place where needed.

    A solver that several folders hold is one solver, and at each setting its fullest cell is kept. A label
    that stands for other code or options in another folder gets its folder's name as a suffix. One that
    occurs twice at a setting of one folder gets whatever differs between the two.
    """
    kept = []
    for label, same_label in group_by(cells, lambda cell: cell.label).items():
        solvers = _split_into_solvers(sources, same_label)
        for solver_cells in solvers:
            if len(solvers) > 1:
                source = sources[solver_cells[0].source]
                for cell in solver_cells:
                    cell.label = source.label_with_folder(label)
            kept += _without_copies(solver_cells)

    for group in group_by(kept, lambda cell: cell.label).values():
        if _repeats_a_setting(group):
            _add_differences_to_labels(group)
    return kept


def _split_into_solvers(sources: Sequence[Source], cells: Sequence[Cell]) -> list[list[Cell]]:
    """Split the cells of one label, so that those of two folders stay together if they are one solver's."""
    solvers: list[list[Cell]] = []
    for folder_cells in group_by(cells, lambda cell: cell.source).values():
        same = next((known for known in solvers if _is_same_solver(sources, known, folder_cells)), None)
        if same is None:
            solvers.append(folder_cells)
        else:
            same += folder_cells
    return solvers


def _is_same_solver(sources: Sequence[Source], first: Sequence[Cell], second: Sequence[Cell]) -> bool:
    """Return whether two folders' cells have one code and options, and agree where they overlap."""
    if {_solver_identity(cell) for cell in first} != {_solver_identity(cell) for cell in second}:
        return False
    shared_points = {cell.point for cell in first} & {cell.point for cell in second}

    def overlap(cells: Sequence[Cell]) -> set[Hashable]:
        return {_what_was_solved(sources, cell) for cell in cells if cell.point in shared_points}

    return overlap(second) <= overlap(first)


def _what_was_solved(sources: Sequence[Source], cell: Cell) -> Hashable:
    """Return what decides a cell's answers: its solver, its setting, and how the problems were drawn."""
    manifest = sources[cell.source].manifest
    generator_versions = tuple(manifest.plugin(kind, cell[kind]).version for kind in GENERATORS)
    return cell.point, frozenset(cell.solver.items()), generator_versions, manifest.fixed_matrix


def _without_copies(cells: Sequence[Cell]) -> list[Cell]:
    """Keep, at each setting of one solver, only the cells of the folder that holds the most of it."""
    kept = []
    for same_setting in group_by(cells, lambda cell: cell.point).values():
        fullest = max(same_setting, key=lambda cell: (cell.solves, len(cell.measures)))
        kept += [cell for cell in same_setting if cell.source == fullest.source]
    return kept


def _solver_identity(cell: Cell) -> Hashable:
    """Return what makes two solvers the same. Hints, and options that were tuned, depend on the setting."""
    if cell.tuned:
        return cell["solver_version"]
    return tuple((column, value) for column, value in cell.solver.items() if column != "hints")


def _repeats_a_setting(cells: Sequence[Cell]) -> bool:
    return len({cell.point for cell in cells}) < len(cells)


def _add_differences_to_labels(cells: Sequence[Cell]) -> None:
    columns = unique(column for cell in cells for column in cell.solver)
    differing = [column for column in columns if differ_in(cells, column)]
    for cell in cells:
        parts = [f"{column.removeprefix('solver_')}={format_value(cell[column])}" for column in differing]
        suffix = ", ".join(parts) or cell.key
        cell.label = f"{cell.label} ({suffix})"
