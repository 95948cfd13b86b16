"""How long a study will take, from a few of its own solves."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from csbench.problems.problem import Split
from csbench.running.containment.protocol import Row
from csbench.running.distribution.job import pack
from csbench.running.planning.books import Books
from csbench.running.systems import require_posix
from csbench.storage.lock import require_ours
from csbench.storage.manifest.writer import previous_manifest
from csbench.studies.study import Study

if TYPE_CHECKING:
    from csbench.running.containment.supervisor import Supervisor

#: Sampling stops after the round in which this time passes, and no one sample runs longer.
_SECONDS = 4.0

#: Where, from the smallest problem to the largest, each round samples: always in the widest gap.
_PLACES = [int(f"{round_:05b}"[::-1], 2) / 32 for round_ in range(1, 32)]


@dataclass(frozen=True)
class Estimate:
    """`seconds` is for one worker. It is only a lower bound if a sample was `cut_short`.

    `missing` counts the solves of tuning too. Where there is a search, it is a guess.
    """

    stored: int
    missing: int
    tuning: int
    seconds: float
    sampled: int
    cut_short: bool


def estimate(study: Study, folder: Path, retry: bool) -> Estimate:
    """Time a spread of the missing solves of each solver. Nothing is written."""
    require_posix()
    from csbench.running.containment.supervisor import Supervisor

    require_ours(folder)
    books = Books(study, folder, previous_manifest(folder), retry)
    stored, missing = 0, np.zeros(len(study.cells))
    for home, ledger in books.ledgers().items():
        stored += sum(map(len, ledger.outcomes(home)))
        missing += ledger.missing_by_cell()
    missing += books.plan.foreseen()
    tuning = sum(
        missing[cell] for cell in np.flatnonzero(missing) if study.cells[cell][0].split is Split.TUNE
    )
    groups: dict[str, list[int]] = {}
    for cell in sorted(np.flatnonzero(missing).tolist(), key=lambda cell: _bulk(study, cell)):
        groups.setdefault(study.cells[cell][1].label, []).append(cell)
    costs: dict[str, list[float]] = {label: [] for label in groups}
    supervisor = Supervisor(pack(study), min(study.timeout, _SECONDS), study.memory)
    cut_short, start = False, 0.0
    try:
        for place in _PLACES:
            for label, cells in groups.items():
                weights = np.cumsum(missing[cells])
                row, cost = _sample(supervisor, cells[int(np.searchsorted(weights, place * weights[-1]))])
                costs[label].append(cost)
                cut_short |= row.status == "timeout" and study.timeout > _SECONDS
            # Start-up and compilation do not use up the time for sampling.
            start = start or time.monotonic() - sum(map(sum, costs.values()))
            if time.monotonic() - start > _SECONDS:
                break
    finally:
        supervisor.close()
    seconds = sum(float(np.mean(costs[label]) * missing[cells].sum()) for label, cells in groups.items())
    return Estimate(
        stored, round(missing.sum()), round(tuning), seconds, sum(map(len, costs.values())), cut_short
    )


def _bulk(study: Study, cell: int) -> tuple[int, int]:
    point = study.cells[cell][0]
    return point.n * point.m, point.k or 0


def _sample(supervisor: "Supervisor", number: int) -> tuple[Row, float]:
    """A solve's row and cost. A quick one runs twice, for the second leaves the warm-up out of its cost."""
    while not (outcome := supervisor.run([number], [0], 0, lambda _: None)).rows:
        pass
    row = Row(*outcome.rows[0])
    if row.status == "ok" and (row.wall_time or 0) < 0.05:
        return row, min([outcome.costs[0], *supervisor.run([number], [0], 0, lambda _: None).costs])
    return row, row.wall_time or 0.0
