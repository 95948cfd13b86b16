"""Bringing a folder in line with a study: which stored rows still stand, and what is left to do.

The folder always holds exactly the rows of the study that last ran there. Other rows are set aside, never
deleted, and come back when a later study wants them again.
"""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from csbench.errors import InputError, notice
from csbench.running.containment.protocol import KEEP_MISS, KEEP_SUCCESS
from csbench.storage.folder import ASIDE
from csbench.storage.parts import is_sound, part_files, read_part
from csbench.storage.schema import METRICS, SCHEMA
from csbench.storage.store import Store
from csbench.studies.study import Study

#: A skip may be a problem that could not be built, and costs little to try again.
_FAILURES = ("error", "timeout", "memory", "crashed", "skipped")


@dataclass(frozen=True)
class Terms:
    """The failures that this run redoes: all of some `statuses`, and set-ups that ran out of time."""

    statuses: tuple[str, ...]
    set_ups: bool

    @classmethod
    def of(cls, study: Study, previous: Mapping[str, Any], retry: bool) -> "Terms":
        before = previous.get("study", {})
        roomier = ("memory", "skipped") if study.memory > before.get("memory", study.memory) else ()
        return cls(_FAILURES * retry + roomier, study.setup_timeout > before.get("setup_timeout", np.inf))


class Ledger:
    """Marks in `done` the solves that need no running: those stored, and those not `asked` of their cell.

    Without `terms`, the folder's rows have passed them already or were made by this run, and none is redone.
    """

    def __init__(self, study: Study, asked: np.ndarray, terms: Terms | None) -> None:
        self.study, self.terms, self.total = study, terms, int(asked.sum())
        self.done = (np.arange(asked.max(initial=1))[:, None] >= asked).ravel()
        self._fingerprints = pa.array(study.fingerprints)
        self._columns = ["fingerprint", "trial", "status", "wall_time", "success", _column(study.rule.metric)]

    @property
    def missing(self) -> int:
        return len(self.done) - int(np.count_nonzero(self.done))

    def missing_by_cell(self) -> np.ndarray:
        return np.count_nonzero(~self.done.reshape(-1, len(self.study.cells)), axis=0)

    def outcomes(self, folder: Path, metrics: Sequence[str] = ()) -> Iterator[pa.Table]:
        """Go through the rows that a run would keep, and change nothing on disk.

        The tables have their `number`, whether they are `ok`, `success` as 1, 0 or null, and the metrics.
        """
        columns = list(dict.fromkeys([*self._columns, *map(_column, metrics)]))
        for restoring in (False, True):
            for part in self._parts_aside(folder) if restoring else part_files(folder):
                if restoring or is_sound(part, SCHEMA):
                    table = read_part(part, columns)
                    table = table.filter(self._admit(table, restoring))
                    found = {"number": self._numbers(table), "ok": _flags(pc.equal(table["status"], "ok"))}
                    found["success"] = self._verdicts(table).cast(pa.float64())
                    yield pa.table(found | {name: _values(table, name) for name in metrics})

    def reconcile(self, store: Store) -> Counter[str]:
        """Make the store hold the rows that stand. Returns how many were set `aside`, and taken `back`."""
        counts: Counter[str] = Counter()
        for part in store.parts():
            if not is_sound(part, SCHEMA):
                store.set_aside(part)
                notice(f"{part} is damaged; it is set aside in {ASIDE}, and its solves are redone")
                continue
            table = read_part(part, self._columns)
            keep = self._admit(table)
            if not keep.all() or not table["success"].equals(self._verdicts(table)):
                table = read_part(part)
                store.replace(part, self._judged(table.filter(keep)), table.filter(~keep))
                counts["aside"] += int((~keep).sum())
        for part in self._parts_aside(store.folder):
            if (keep := self._admit(read_part(part, self._columns), restoring=True)).any():
                store.append(self._judged(read_part(part).filter(keep)))
                counts["back"] += int(keep.sum())
        return counts

    def wanted_samples(self, rows: Store, samples: Store) -> np.ndarray:
        """Per cell, the flags of the samples that it lacks."""
        wanted = np.full(len(self.study.cells), KEEP_SUCCESS | KEEP_MISS, np.uint8)
        stored = [np.empty(0, np.int64)]
        for part in samples.parts():
            if is_sound(part, samples.schema):
                stored.append(self._numbers(read_part(part, ["fingerprint", "trial"])))
            else:
                samples.set_aside(part)
        sampled = np.concatenate(stored)
        for part in rows.parts() if len(sampled) else ():
            table = read_part(part, ["fingerprint", "trial", "success"])
            numbers, success = self._numbers(table), _flags(table["success"])
            for flag, rows_of_kind in ((KEEP_SUCCESS, success), (KEEP_MISS, ~success)):
                wanted[np.intersect1d(numbers[rows_of_kind], sampled) % len(wanted)] &= 255 - flag
        return wanted

    def _parts_aside(self, folder: Path) -> list[Path]:
        parts = sorted((folder / ASIDE).glob("*part-*.parquet"), reverse=True) if self.missing else []
        return [part for part in parts if is_sound(part, SCHEMA)]

    def _numbers(self, table: pa.Table) -> np.ndarray:
        """Each row's number in this study, or -1."""
        cells = pc.index_in(table["fingerprint"], self._fingerprints).fill_null(-1).to_numpy()
        trials = table["trial"].to_numpy()
        numbers = trials * len(self.study.cells) + cells
        return np.where((cells >= 0) & (numbers < len(self.done)), numbers, -1)

    def _admit(self, table: pa.Table, restoring: bool = False) -> np.ndarray:
        """Which rows stand. They are marked as done, so that no later copy stands too."""
        numbers, status = self._numbers(table), table["status"]
        ok, timed_out = (_flags(pc.equal(status, name)) for name in ("ok", "timeout"))
        # Under another time limit, a solve that ran out may now finish, and one that finished may run out.
        stale = ok & _flags(pc.greater(table["wall_time"], self.study.timeout))
        if restoring:
            stale |= ~ok
        elif self.terms:
            stale |= _flags(pc.is_in(status, pa.array(self.terms.statuses, pa.string())))
            stale |= timed_out & _flags(pc.less(table["wall_time"], self.study.timeout))
            stale |= timed_out & _flags(pc.is_null(table["wall_time"])) & self.terms.set_ups
        else:
            stale[:] = False
        numbers[stale | self.done[numbers]] = -1
        unique, first = np.unique(numbers, return_index=True)
        keep = np.zeros(len(numbers), bool)
        keep[first[unique >= 0]] = True
        self.done[numbers[keep]] = True
        return keep

    def _verdicts(self, table: pa.Table) -> pa.ChunkedArray:
        """The success column under this study's rule."""
        rule = self.study.rule
        holds = rule.holds(_values(table, rule.metric)) & _flags(pc.equal(table["status"], "ok"))
        return pa.chunked_array([pa.array(holds, mask=_flags(pc.equal(table["status"], "skipped")))])

    def _judged(self, table: pa.Table) -> pa.Table:
        return table.set_column(SCHEMA.get_field_index("success"), "success", self._verdicts(table))


def refuse_another_study(study: Study, previous: Mapping[str, Any], store: Store) -> None:
    """Another study has another name, and shares no point with the stored one."""
    name = previous.get("name", study.name)
    if name == study.name:
        return
    points = pa.array([point.id for point in study.points])
    parts = [part for part in store.parts() if is_sound(part, SCHEMA)]
    stored = (
        pc.utf8_slice_codeunits(read_part(p, ["problem_id"])[0], 0, len(study.points[0].id)) for p in parts
    )
    if parts and not any(pc.any(pc.is_in(ids, points)).as_py() for ids in stored):
        raise InputError(f"{store.folder} holds the results of another study, {name!r}; give another folder")


def announce(counts: Counter[str]) -> None:
    if counts["aside"]:
        notice(f"set aside {counts['aside']:,} rows that are outdated or no longer asked for, in {ASIDE}")
    if counts["back"]:
        notice(f"took back {counts['back']:,} rows from {ASIDE}")


def _column(metric: str) -> str:
    return metric if metric in METRICS else "extra"


def _values(table: pa.Table, metric: str) -> np.ndarray:
    """A metric's values, with NaN where a row has none."""
    if metric in METRICS:
        return np.asarray(table[metric].fill_null(np.nan).to_numpy())
    return np.array(
        [json.loads(text).get(metric) if text else None for text in table["extra"].to_pylist()], float
    )


def _flags(column: Any) -> np.ndarray:
    return np.array(column.fill_null(False).to_numpy(zero_copy_only=False), dtype=bool)
