"""Solvers' labels: told apart where they must be, and rounded for readers."""

import re
from collections.abc import Sequence

from csbench.analysis.settings import Cell, grouped, show

#: An option's value with more digits than anyone would have typed.
_LONG = re.compile(r"(?<=[=\[,])-?(?=[0.]*[1-9](?:\.?\d){6})\d+\.\d+(?:e[-+]?\d+)?(?=[,\]])")


def rounded(labels: Sequence[str]) -> dict[str, str]:
    """Each label with its long floats cut to three digits, or to as many as keep it distinct."""

    def cut(label: str, digits: int) -> str:
        return _LONG.sub(lambda m: repr(float(f"{float(m[0]):.{digits}g}")).removesuffix(".0"), label)

    shown = {label: cut(label, 3) for label in labels}
    for digits in range(4, 18):
        for alike in grouped(labels, shown.__getitem__).values():
            if len(alike) > 1:
                shown |= {label: cut(label, digits) for label in alike}
    return shown


def tell_apart(folders: Sequence[str], cells: Sequence[Cell]) -> None:
    """Rename solvers that share a label but must not be pooled: other code, or the same setting again."""
    for label, group in grouped(cells, lambda cell: cell.label).items():
        forms = {cell["solver_version"] if cell.tuned else _form(cell) for cell in group}
        repeated = len({cell.point for cell in group}) < len(group)
        if len({cell.source for cell in group}) > 1 and (repeated or len(forms) > 1):
            for cell in group:
                cell.label = f"{label} ({folders[cell.source]})"
    for label, group in grouped(cells, lambda cell: cell.label).items():
        if len({cell.point for cell in group}) < len(group):
            names = dict.fromkeys(name for cell in group for name in cell.solver)
            differing = [name for name in names if len({cell[name] for cell in group}) > 1]
            for cell in group:
                parts = (f"{name.removeprefix('solver_')}={show(cell[name])}" for name in differing)
                cell.label = f"{label} ({', '.join(parts) or cell.key})"


def _form(cell: Cell) -> tuple[object, ...]:
    return tuple(item for item in cell.solver.items() if item[0] != "hints")
