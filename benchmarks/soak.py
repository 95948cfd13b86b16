"""Checks that a study which suffers a thousand faults ends with the same rows as an undisturbed one.

A real Dask scheduler and two workers run on this machine. The study grows by a few trials at a time. In each
such step, a worker or the client is killed in the middle of a solve, or a write to the disk fails. In
addition, one of the study's solvers fails on most problems (see `_faults.py`). The faults are seeded.

In the run with faults that solver is slowed down, so each of its solves is done alone. In the undisturbed run
it is quick, so its solves are done in groups. Equal rows therefore also show that a crash within a group
affects no other solve.
"""

import contextlib
import enum
import json
import logging
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

import csbench
from benchmarks import _faults
from benchmarks._measure import Result


class InjectedFault(enum.Enum):
    """The kinds of fault that a step can have. Each value is the name under which they are counted."""

    KILL_WORKER = "killed workers"
    TERMINATE_WORKER = "terminated workers"
    KILL_CLIENT = "killed clients"
    FAIL_WRITE = "failed writes"


_STEPS_BY_FAULT = {
    InjectedFault.KILL_WORKER: 25,
    InjectedFault.TERMINATE_WORKER: 25,
    InjectedFault.KILL_CLIENT: 25,
    InjectedFault.FAIL_WRITE: 50,
}

_TRIALS_PER_STEP = 10

#: The disk operation that fails is one of the first so many in its step.
_MAX_FAILING_OPERATION = 24

_STALL_SECONDS = 120
_POLL_SECONDS = 0.002
_TERMINATION_SECONDS = 10

#: The columns that identify a solve, and those that must not depend on the faults.
_KEY_COLUMNS = ["problem_id", "label"]
_OUTCOME_COLUMNS = ["status", "success", "rel_error", "iterations", "fingerprint"]


def measure(quick: bool) -> list[Result]:
    """Run the study with faults and without, and count the rows that differ."""
    rng = random.Random(0)
    faults = []
    for fault, steps in _STEPS_BY_FAULT.items():
        faults += [fault] * (2 if quick else steps)
    rng.shuffle(faults)

    with tempfile.TemporaryDirectory() as workspace:
        disturbed_folder = Path(workspace, "disturbed")
        undisturbed_folder = Path(workspace, "undisturbed")
        fault_counts = _run_with_faults(disturbed_folder, faults, rng)
        trials = _TRIALS_PER_STEP * len(faults)
        csbench.run(_faults.STUDY, undisturbed_folder, trials=trials, plugins=[_faults.__file__])
        rows = _stored_rows(disturbed_folder)
        expected_rows = _stored_rows(undisturbed_folder)

    fault_counts["solver faults"] = int((expected_rows["status"] != "ok").sum())
    counts_text = ", ".join(f"{count} {kind}" for kind, count in fault_counts.most_common())
    rows_of_either = expected_rows.merge(rows, how="outer", indicator="found_in")
    differing_rows = int((rows_of_either["found_in"] != "both").sum())
    doubled_rows = int(rows.duplicated(_KEY_COLUMNS).sum())
    return [
        Result("Faults injected", fault_counts.total(), counts_text, at_least=1000),
        Result("Rows lost, added or changed", differing_rows, f"of {len(expected_rows):,}", at_most=0),
        Result("Rows doubled", doubled_rows, at_most=0),
    ]


def _run_with_faults(folder: Path, faults: list[InjectedFault], rng: random.Random) -> Counter[str]:
    """Grow the study by one step for each fault, and then finish it. Count the faults that took place."""
    from distributed import LocalCluster

    no_logs = logging.CRITICAL + 10
    fault_counts: Counter[str] = Counter()
    trials = 0
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=no_logs) as cluster,
        contextlib.closing(_DisturbedRun(folder, cluster.scheduler_address, rng)) as run,
    ):
        for fault in faults:
            trials += _TRIALS_PER_STEP
            took_place = run.run_with_fault(trials, fault)
            fault_counts[fault.value] += int(took_place)
        run.finish(trials)
    return fault_counts


def _stored_rows(folder: Path) -> pd.DataFrame:
    """Read the rows straight from the files, because `csbench.load` would count a doubled row only once."""
    columns = _KEY_COLUMNS + _OUTCOME_COLUMNS
    parts = [pd.read_parquet(part, columns=columns) for part in folder.glob("part-*.parquet")]
    return pd.concat(parts).astype(str)


class _DisturbedRun:
    """The client and the two workers of the study with faults. A process that is killed is replaced."""

    def __init__(self, folder: Path, scheduler: str, rng: random.Random) -> None:
        self._folder = folder
        self._scheduler = scheduler
        self._rng = rng
        self._progress_file = folder.with_name("progress")
        self._progress_file.touch()
        self._workers = [self._start_worker(), self._start_worker()]
        self._client = self._start_client()

    def run_with_fault(self, trials: int, fault: InjectedFault) -> bool:
        """Run the study up to this many trials, with one fault. Return whether the fault took place."""
        if fault is InjectedFault.FAIL_WRITE:
            self._request_run(trials, failing_operation=self._rng.randint(1, _MAX_FAILING_OPERATION))
            return self._wait_for_report().write_failed

        # The last solves of a step are avoided, so that the run is still going when the process is killed.
        solve_to_interrupt = self._solves_started() + self._rng.randint(1, _TRIALS_PER_STEP - 2)
        self._request_run(trials)
        self._wait_for_solve(solve_to_interrupt)
        if fault is InjectedFault.KILL_CLIENT:
            _kill(self._client)
            self._client = self._start_client()
        else:
            self._replace_worker(terminate_first=fault is InjectedFault.TERMINATE_WORKER)
            self._wait_for_report()
        return True

    def finish(self, trials: int) -> None:
        """Run the study up to this many trials, without a fault."""
        self._request_run(trials)
        self._wait_for_report()

    def close(self) -> None:
        """Kill the client and the workers."""
        for process in (self._client, *self._workers):
            _kill(process)

    def _request_run(self, trials: int, failing_operation: int = 0) -> None:
        print(trials, failing_operation, file=self._client.stdin, flush=True)

    def _wait_for_report(self) -> _faults.RunReport:
        assert self._client.stdout is not None
        line = self._client.stdout.readline()
        if not line:
            raise RuntimeError("the client ended without a report")
        report = _faults.RunReport(*json.loads(line))
        if report.unexpected_error:
            raise RuntimeError(f"the client failed with {report.unexpected_error}")
        return report

    def _solves_started(self) -> int:
        """Count the solves that the faulty solver has begun."""
        return self._progress_file.stat().st_size

    def _wait_for_solve(self, number: int) -> None:
        deadline = time.monotonic() + _STALL_SECONDS
        while self._solves_started() < number:
            if time.monotonic() > deadline:
                raise RuntimeError("the sweep has stalled")
            time.sleep(_POLL_SECONDS)

    def _replace_worker(self, terminate_first: bool) -> None:
        """Kill a worker, if possible one that has a child process for solving, and start another."""
        busy_workers = [worker for worker in self._workers if psutil.Process(worker.pid).children()]
        worker = self._rng.choice(busy_workers or self._workers)
        if terminate_first:
            _terminate_with_children(worker)
        _kill(worker)
        self._workers[self._workers.index(worker)] = self._start_worker()

    def _start_worker(self) -> subprocess.Popen[str]:
        flags = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
        return self._start("distributed.cli.dask_worker", [self._scheduler, *flags])

    def _start_client(self) -> subprocess.Popen[str]:
        arguments = [str(self._folder), self._scheduler]
        return self._start(_faults.__name__, arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def _start(self, module: str, arguments: list[str], **pipes: Any) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", module, *arguments]
        environment = os.environ | {_faults.PROGRESS_FILE_VARIABLE: str(self._progress_file)}
        return subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, text=True, **pipes)


def _terminate_with_children(worker: subprocess.Popen[str]) -> None:
    """End a job as a batch system does: send SIGTERM to all its processes, the children first, and wait."""
    children = psutil.Process(worker.pid).children(recursive=True)
    for process in [*children, worker]:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.send_signal(signal.SIGTERM)
    with contextlib.suppress(subprocess.TimeoutExpired):
        worker.wait(_TERMINATION_SECONDS)


def _kill(process: subprocess.Popen[str]) -> None:
    """Kill a process, close its pipes, and wait for it to end."""
    with process:
        process.kill()
