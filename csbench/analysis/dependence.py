"""Finding out what keeps the solves of some results from being independent of each other.

Problems may repeat, windows of a recording may overlap, and the solves of one item share that item. This is
worked out once for all that was opened. `weighting` then uses it in each query.
"""

from bisect import bisect_left, insort
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from csbench.analysis.cells import Cell
from csbench.analysis.repeats import Repeats, find_repeats, first_of_linked
from csbench.analysis.solves import TRIAL_ID, Source, query_solves
from csbench.analysis.values import group_by
from csbench.analysis.weighting import ITEMS_TABLE, TRIALS_TABLE

#: A window that shares at least this part of its samples with an earlier one is a near-copy of it.
NEAR_COPY_SHARE = 0.75

#: Up to this many signals are "a few", if the trials of a setting use them again and again.
FEW_SIGNALS = 30

_TRIALS_SCHEMA = pa.schema(
    [
        ("trial_id", pa.uint64()),
        ("same_problem", pa.uint64()),
        ("window_centre", pa.int64()),
        ("window_length", pa.int64()),
        ("straddles", pa.bool_()),
    ]
)


class _Window(NamedTuple):
    """The window of one trial.

    Attributes
    ----------
    point, length
        The trial's setting, and the number of samples.
    centre
        The middle of the window, or of the earlier one of which it is a near-copy.
    straddles
        Whether it overlaps earlier windows without being a near-copy of one.
    """

    point: int
    length: int
    centre: int
    straddles: bool


class Dependence:
    """The repeats, windows and items among some cells. Each is looked up when it is first needed."""

    def __init__(self, sources: Sequence[Source], cells: Sequence[Cell]) -> None:
        self._sources = sources
        self._cells = cells

    def affects(self, cells: Iterable[Cell]) -> bool:
        """Return whether any of these cells has solves that are not each an observation of their own."""
        return any(
            cell.items or cell.point in self.repeated_points or cell.point in self.window_points
            for cell in cells
        )

    @cached_property
    def repeated_points(self) -> frozenset[int]:
        """The settings that hold a problem which occurs more than once."""
        return frozenset(np.unique(self._repeats.points).tolist())

    @cached_property
    def window_points(self) -> frozenset[int]:
        """The settings whose signals are windows of a recording."""
        return frozenset(window.point for window in self._windows.values())

    @cached_property
    def tables(self) -> Mapping[str, pa.Table]:
        """The two tables that `weighting` reads, by their names."""
        return {TRIALS_TABLE: self._trials_table(), ITEMS_TABLE: self._items_table}

    @cached_property
    def _items_table(self) -> pa.Table:
        """The items' names, each with a number from 1 on. Items with the same content share their number."""
        names: list[str] = []
        units = np.empty(0, np.int64)
        cells = [cell for cell in self._cells if cell.items]
        if cells:
            sql = """
                SELECT DISTINCT
                    item,
                    coalesce(
                        bit_xor(DISTINCT hash(signal_hash)) FILTER (signal_hash IS NOT NULL), hash(item)
                    ) AS content
                FROM solves
                GROUP BY point, item
            """
            answer = query_solves(sql, self._sources, [cells])
            names = np.unique(answer["item"]).tolist()
            units = first_of_linked(answer["item"], answer["content"]) + 1
        return pa.table(
            {
                "item_name": pa.array(names, pa.string()),
                "item_unit": units.astype(np.int64),
            }
        )

    def count_copies(self, items: Iterable[str]) -> int:
        """Count those of the items that have the same content as an earlier one."""
        table = self._items_table.to_pydict()
        unit_of = dict(zip(table["item_name"], table["item_unit"], strict=True))
        units = [unit_of[item] for item in items]
        return len(units) - len(set(units))

    @cached_property
    def reused_signals(self) -> Mapping[int, frozenset[int]]:
        """For each setting whose trials keep using the same few signals, the hashes of those signals."""
        by_point = group_by(self._cells, lambda cell: cell.point)
        fullest = [max(cells, key=lambda cell: cell.solves) for cells in by_point.values()]
        candidates = [cell for cell in fullest if _may_reuse_signals(cell)]
        if not candidates:
            return {}
        sql = """
            SELECT group_id, list(DISTINCT signal_hash) AS signals, count(*) AS solves
            FROM solves
            WHERE signal_hash IS NOT NULL
            GROUP BY group_id
        """
        answer = query_solves(sql, self._sources, [[cell] for cell in candidates])
        reused = {}
        for index, signals, solves in zip(
            answer["group_id"], answer["signals"], answer["solves"], strict=True
        ):
            cell = candidates[index]
            # Random signals from a small set coincide now and then, so they must be used twice on average.
            most_signals = solves - 1 if cell.is_natural else solves / 2
            if len(signals) <= min(most_signals, FEW_SIGNALS):
                reused[cell.point] = frozenset(np.asarray(signals).tolist())
        return reused

    @cached_property
    def _repeats(self) -> Repeats:
        return find_repeats(self._sources, self._cells)

    @cached_property
    def _windows(self) -> dict[int, _Window]:
        """The window of each trial that has one, by the trial's id."""
        cells = [cell for cell in self._cells if self._sources[cell.source].has_windows]
        if not cells:
            return {}
        sql = f"""
            SELECT point, hash(item) AS recording, {TRIAL_ID} AS trial_id, min(window_start) AS start
            FROM solves
            WHERE window_start IS NOT NULL
            GROUP BY point, item, trial
            ORDER BY point, item, trial
        """
        answer = query_solves(sql, self._sources, [cells])
        lengths = {cell.point: cell["n"] or 1 for cell in cells}
        windows = {}
        for (point, _), trials in group_by(pa.table(answer).to_pylist(), _recording_of).items():
            length = lengths[point]
            starts = [trial["start"] for trial in trials]
            originals = original_windows(starts, length)
            for trial, start in zip(trials, starts, strict=True):
                centre = originals.get(start, start) + length // 2
                windows[trial["trial_id"]] = _Window(point, length, centre, start not in originals)
        return windows

    def _trials_table(self) -> pa.Table:
        problems = dict(zip(self._repeats.trial_ids.tolist(), self._repeats.problems.tolist(), strict=True))
        records = []
        for trial_id in problems.keys() | self._windows.keys():
            record = {"trial_id": trial_id, "same_problem": problems.get(trial_id)}
            window = self._windows.get(trial_id)
            if window is not None:
                record["window_centre"] = window.centre
                record["window_length"] = window.length
                record["straddles"] = window.straddles
            records.append(record)
        return pa.Table.from_pylist(records, _TRIALS_SCHEMA)


def original_windows(starts: Iterable[int], length: int) -> dict[int, int]:
    """Choose windows that do not overlap, taking them in the given order.

    The result maps the start of each chosen window to itself, and that of each near-copy to the start of the
    chosen one. Windows that overlap a chosen one in any other way are left out.
    """
    chosen: list[int] = []
    originals = {}
    for start in dict.fromkeys(starts):
        position = bisect_left(chosen, start)
        neighbours = chosen[max(0, position - 1) : position + 1]
        nearest = min(neighbours, key=lambda neighbour: abs(neighbour - start), default=None)
        if nearest is None or abs(nearest - start) >= length:
            insort(chosen, start)
            originals[start] = start
        elif length - abs(nearest - start) >= NEAR_COPY_SHARE * length:
            originals[start] = nearest
    return originals


def _recording_of(trial: Mapping[str, int]) -> tuple[int, int]:
    return trial["point"], trial["recording"]


def _may_reuse_signals(cell: Cell) -> bool:
    """Return whether a cell's rough count of signals is low enough to be worth an exact one."""
    if cell.items or cell.solves < 2 or not 0 < cell.rough_signals <= 2 * FEW_SIGNALS:
        return False
    return cell.is_natural or cell.rough_signals <= 0.7 * cell.solves
