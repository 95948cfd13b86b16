"""Which part of a study each solver ran on. Only solvers that ran on all of it can be ranked.

An average over fewer problems may have left out the hard ones. The whole study is every problem that some
solver, other than an oracle, did not skip.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from csbench.analysis.cells import Cell
from csbench.analysis.rows import Rows
from csbench.analysis.summary import Summary
from csbench.storage.manifest import INTERRUPTED, RUNNING


@dataclass(frozen=True)
class Coverage:
    """The part of a study that one solver ran on.

    Attributes
    ----------
    key
        It is equal for solvers that ran on the same part.
    size
        The larger it is, the more of the study the solver ran on. It depends on that solver alone.
    gap
        What the solver lacks, in words, or "" if it lacks nothing.
    """

    key: Hashable
    size: tuple[int, ...]
    gap: str


class _Extent(NamedTuple):
    """The number of problems and of items that were solved at one setting, and a hash of the skipped ones."""

    problems: int
    items: int = 0
    skipped: int = 0
    skipped_hash: int = 0


def solver_coverage(rows: Rows, summaries: Sequence[Summary]) -> dict[str, Coverage]:
    """Describe by its label what each solver ran on. This needs no query unless there are skips or items."""
    rivals = [cell for cell in rows.cells if not cell.is_oracle] or rows.cells
    if any(summary.skipped for summary in summaries) or any(cell.items for cell in rows.cells):
        extents = _cell_extents(rows)
        whole = _study_extents(rows, rivals)
    else:
        extents = {cell: _Extent(cell.solves) for cell in rows.cells}
        whole = {}
        for cell in rivals:
            whole[cell.point] = max(whole.get(cell.point, _Extent(0)), extents[cell])

    is_unfinished = any(manifest.state in (RUNNING, INTERRUPTED) for manifest in rows.manifests)
    coverage = {}
    for label, cells in rows.cells_by_solver().items():
        by_point = {cell.point: extents[cell] for cell in cells if cell.point in whole}
        solved = {point: extent for point, extent in by_point.items() if extent.problems}
        items = sum(extent.items for extent in solved.values())
        skipped = sum(extent.skipped for extent in solved.values())
        coverage[label] = Coverage(
            key=frozenset((point, extent.items, extent.skipped_hash) for point, extent in solved.items()),
            size=(len(solved), items, -skipped),
            gap=_gap(by_point, whole, is_unfinished),
        )
    return coverage


def curve_coverage(
    curves: Mapping[str, frozenset[Hashable]], whole: frozenset[Hashable]
) -> dict[str, Coverage]:
    """Describe on which of the `whole` curves of a search each solver has a transition."""
    coverage = {}
    for label, own_curves in curves.items():
        gap = ""
        if not own_curves:
            gap = "has no transition"
        elif whole - own_curves:
            gap = f"has no transition on {len(whole - own_curves)} of {len(whole)} curves"
        coverage[label] = Coverage(own_curves, (len(own_curves),), gap)
    return coverage


def _gap(own: Mapping[int, _Extent], whole: Mapping[int, _Extent], is_unfinished: bool) -> str:
    """Say what a solver lacks of the whole study, or return "" if it lacks nothing."""
    if not whole:
        return "skipped every problem"
    absent = whole.keys() - own.keys()
    if absent:
        return f"was not run on {len(absent):,} of {len(whole):,} settings"
    problems = sum(extent.problems for extent in whole.values())
    short = [point for point in whole if own[point].problems < whole[point].problems]
    skipped = sum(min(own[point].skipped, whole[point].problems - own[point].problems) for point in short)
    if skipped:
        return f"skipped {skipped:,} of {problems:,} problems"
    if any(own[point].items < whole[point].items for point in short):
        return "was not run on every item"
    # Trials are drawn alike, so fewer of them bias nothing, unless that shifts weight between the settings.
    shares = [own[point].problems / whole[point].problems for point in whole]
    if is_unfinished or math.isclose(min(shares), max(shares)):
        return ""
    missing = sum(whole[point].problems - own[point].problems for point in short)
    return f"was not run on {missing:,} of {problems:,} problems" if missing else ""


def _cell_extents(rows: Rows) -> dict[Cell, _Extent]:
    sql = """
        SELECT
            group_id,
            count(succeeded) AS problems,
            count(DISTINCT item) FILTER (succeeded IS NOT NULL) AS items,
            count(*) - count(succeeded) AS skipped,
            coalesce(bit_xor(hash(item, trial)) FILTER (succeeded IS NULL), 0) AS skipped_hash
        FROM solves
        GROUP BY group_id
    """
    extents = dict.fromkeys(rows.cells, _Extent(0))
    for row in rows.query(sql, [[cell] for cell in rows.cells]):
        extents[rows.cells[row["group_id"]]] = _Extent(*(row[name] for name in _Extent._fields))
    return extents


def _study_extents(rows: Rows, cells: Sequence[Cell]) -> dict[int, _Extent]:
    """Count at each setting the problems and the items that any of these cells solved."""
    sql = """
        SELECT point, count(*) AS problems, count(DISTINCT item) AS items
        FROM (SELECT DISTINCT point, item, trial FROM solves WHERE succeeded IS NOT NULL)
        GROUP BY point
    """
    return {row["point"]: _Extent(row["problems"], row["items"]) for row in rows.query(sql, [cells])}
