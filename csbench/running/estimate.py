"""Estimating how long a study will take, for `csbench run --dry-run`, by timing a few of its solves."""

import time
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from csbench.problems.problem import Split
from csbench.running.containment.shipping import pack
from csbench.running.planning.resume import ResumeState
from csbench.running.systems import require_posix
from csbench.storage.folder import require_usable_folder
from csbench.storage.manifest import Manifest
from csbench.studies.study import Study

if TYPE_CHECKING:
    from csbench.running.containment.supervisor import BatchResult, Supervisor

#: Sampling stops after the pass in which this time has gone by, and no single sample runs for longer.
_SAMPLING_SECONDS = 4.0

#: A solve that is quicker than this is timed twice.
_QUICK_SECONDS = 0.05

#: Each pass samples every solver at one of these quantiles of its problems, from the smallest to the largest.
#: They are 1/2, 1/4, 3/4, 1/8 and so on (binary digits reversed), so each falls into the widest gap so far.
_QUANTILES = [int(f"{index:05b}"[::-1], 2) / 32 for index in range(1, 32)]

#: The statuses of a solve that went wrong. A timeout is not, since samples get less time than usual.
_ERROR_STATUSES = ("error", "crashed", "memory")


@dataclass(frozen=True)
class FailingSolver:
    """A solver that gave no answer to any of the problems that were sampled.

    Attributes
    ----------
    label
        Its label in the study.
    problems
        The number of distinct problems on which it ended in this way.
    skipped
        Whether it only skipped problems. Otherwise it raised errors, crashed or passed the memory limit.
    message
        The commonest of its messages.
    """

    label: str
    problems: int
    skipped: bool
    message: str


@dataclass(frozen=True)
class Estimate:
    """The work that a run of a study would have to do.

    Attributes
    ----------
    stored
        The number of solves that the folder already holds.
    to_score
        How many of those have answers that must be scored again, because the metrics have changed.
    missing
        The number of solves to run, those of tuning included. With a search, it is a guess.
    tuning
        How many of the missing solves are for tuning.
    seconds
        The time that one worker would need for them.
    sampled
        The number of solves that were timed.
    cut_short
        Whether a timed solve was stopped early, so that `seconds` is only a lower bound.
    failing
        The solvers of which no timed solve gave an answer.
    nothing_works
        Whether some solver raised errors, and no solver gave an answer or was still working on one.
    """

    stored: int
    to_score: int
    missing: int
    tuning: int
    seconds: float
    sampled: int
    cut_short: bool
    failing: tuple[FailingSolver, ...]
    nothing_works: bool


class _TimedSolve(NamedTuple):
    """The number of a solve, the seconds that it took, and the status and the message of its row."""

    number: int
    seconds: float
    status: str
    message: str


def estimate(study: Study, folder: Path, retry: bool) -> Estimate:
    """Count the solves that the folder lacks, and time some of them for each solver. Nothing is written."""
    require_posix()
    require_usable_folder(folder)
    state = ResumeState(study, folder, Manifest.read_or_empty(folder), retry)
    to_score = state.assume_scored()
    stored, missing = _count_solves(study, state)
    cells_by_label = _cells_by_label(study, missing)
    samples_by_label = _time_samples(study, cells_by_label, missing)

    seconds = 0.0
    all_samples = []
    for label, samples in samples_by_label.items():
        mean_seconds = np.mean([sample.seconds for sample in samples])
        seconds += float(mean_seconds * missing[cells_by_label[label]].sum())
        all_samples += samples
    is_tuning_cell = np.array([cell.point.split is Split.TUNE for cell in study.cells])
    timed_out = any(sample.status == "timeout" for sample in all_samples)
    failing = tuple(
        _describe_failures(label, samples)
        for label, samples in samples_by_label.items()
        if _all_failed(samples)
    )
    return Estimate(
        stored=stored,
        to_score=to_score,
        missing=round(missing.sum()),
        tuning=round(missing[is_tuning_cell].sum()),
        seconds=seconds,
        sampled=len(all_samples),
        cut_short=study.timeout > _SAMPLING_SECONDS and timed_out,
        failing=failing,
        nothing_works=_all_failed(all_samples) and not all(solver.skipped for solver in failing),
    )


def _all_failed(samples: list[_TimedSolve]) -> bool:
    """Say whether every sample went wrong or was skipped."""
    return all(sample.status in (*_ERROR_STATUSES, "skipped") for sample in samples)


def _describe_failures(label: str, samples: list[_TimedSolve]) -> FailingSolver:
    errors = [sample for sample in samples if sample.status in _ERROR_STATUSES]
    messages = {sample.number: sample.message for sample in errors or samples}
    ((commonest, _),) = Counter(messages.values()).most_common(1)
    return FailingSolver(label, len(messages), skipped=not errors, message=commonest)


def _count_solves(study: Study, state: ResumeState) -> tuple[int, np.ndarray]:
    """Return the number of stored solves, and the expected number of missing ones in each cell."""
    stored = 0
    missing = np.zeros(len(study.cells))
    for rows_folder, solves in state.advance().items():
        for outcomes in solves.read_outcomes(rows_folder):
            stored += len(outcomes.numbers)
        missing += solves.missing_by_cell()
    return stored, missing + state.plan.expected_later_solves()


def _cells_by_label(study: Study, missing: np.ndarray) -> dict[str, list[int]]:
    """Return each solver's cells that have solves to run, from the smallest problems to the largest."""

    def problem_size(cell: int) -> tuple[int, int]:
        point = study.cells[cell].point
        return point.n * point.m, point.k or 0

    cells_by_label: dict[str, list[int]] = {}
    for cell in sorted(np.flatnonzero(missing).tolist(), key=problem_size):
        cells_by_label.setdefault(study.cells[cell].solver.label, []).append(cell)
    return cells_by_label


def _time_samples(
    study: Study, cells_by_label: Mapping[str, list[int]], missing: np.ndarray
) -> dict[str, list[_TimedSolve]]:
    """Time one solve of each solver in every pass, until the time for sampling is used up."""
    from csbench.running.containment.supervisor import Supervisor

    samples: dict[str, list[_TimedSolve]] = {label: [] for label in cells_by_label}
    supervisor = Supervisor(pack(study), min(study.timeout, _SAMPLING_SECONDS), study.memory)
    deadline = None
    try:
        for quantile in _QUANTILES:
            for label, cells in cells_by_label.items():
                cumulative_solves = np.cumsum(missing[cells])
                position = int(np.searchsorted(cumulative_solves, quantile * cumulative_solves[-1]))
                cell = cells[position]
                trial = 0
                if _all_failed(samples[label]):  # One unlucky problem must not make it look broken.
                    trial = len(samples[label]) % int(study.cell_trials[cell])
                samples[label].append(_time_solve(supervisor, trial * len(study.cells) + cell))
            if deadline is None:
                # Of the first pass only the solves count, and not start-up and compilation.
                first_pass_seconds = sum(solves[0].seconds for solves in samples.values())
                deadline = time.monotonic() + _SAMPLING_SECONDS - first_pass_seconds
            if time.monotonic() > deadline:
                break
    finally:
        supervisor.close()
    return samples


def _time_solve(supervisor: "Supervisor", number: int) -> _TimedSolve:
    """Time the solve with this number. `csbench.studies.cells` explains the numbering."""

    def run_once() -> "BatchResult":
        return supervisor.run([number], keeps=[0], budget=0, on_progress=lambda _: None)

    result = run_once()
    while not result.rows:  # A batch may come back without its solve, which must then be sent again.
        result = run_once()
    row = result.rows[0]
    wall_time = row.wall_time or 0.0
    if row.status != "ok" or wall_time >= _QUICK_SECONDS:
        return _TimedSolve(number, wall_time, row.status, row.message or "")
    # For a quick solve, building the problem and scoring count too. A second run leaves out the warm-up.
    return _TimedSolve(number, min(result.costs + run_once().costs), row.status, "")
