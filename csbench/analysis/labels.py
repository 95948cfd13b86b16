"""The labels of solvers: making them distinct where they must be, and shortening them for readers."""

import re
from collections.abc import Hashable, Sequence

from csbench.analysis.cells import Cell
from csbench.analysis.settings import differ_in
from csbench.analysis.values import format_value, group_by, unique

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
    """Round the long floats in each label to three digits, or to as many as keep the labels distinct."""
    names = {label: _round_floats(label, _USUAL_DIGITS) for label in labels}
    for digits in range(_USUAL_DIGITS + 1, _ALL_DIGITS + 1):
        for same_name in group_by(labels, names.get).values():
            if len(same_name) > 1:
                names |= {label: _round_floats(label, digits) for label in same_name}
    return names


def _round_floats(label: str, digits: int) -> str:
    def rounded(match: re.Match[str]) -> str:
        value = float(f"{float(match[0]):.{digits}g}")
        return repr(value).removesuffix(".0")

    return _LONG_FLOAT.sub(rounded, label)


def make_labels_distinct(folder_names: Sequence[str], cells: Sequence[Cell]) -> None:
    """Add a suffix to the labels of solvers that share one but whose solves must not be pooled.

    That is so if the label stands for other code or options in another folder, or if it occurs twice at one
    setting. The suffix is the folder's name, or else whatever differs between the solvers.
    """
    for label, group in group_by(cells, lambda cell: cell.label).items():
        in_several_folders = len({cell.source for cell in group}) > 1
        in_several_forms = len({_solver_identity(cell) for cell in group}) > 1
        if in_several_folders and (in_several_forms or _repeats_a_setting(group)):
            for cell in group:
                cell.label = f"{label} ({folder_names[cell.source]})"

    for group in group_by(cells, lambda cell: cell.label).values():
        if _repeats_a_setting(group):
            _add_differences_to_labels(group)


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
