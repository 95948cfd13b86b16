"""A sweep under a thousand seeded faults must end with the rows of an undisturbed one.

A real scheduler and two workers run on loopback. The study grows by a few trials at a time, and in each step
a worker or the client is killed in the middle of a solve, or a write fails.
"""

import contextlib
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
from benchmarks._measure import Ratio

STEP_TRIALS = 10
FAULTS = {"killed workers": 25, "terminated workers": 25, "killed clients": 25, "failed writes": 50}
_KEY, _OUTCOME = ["problem_id", "label"], ["status", "success", "rel_error", "iterations", "fingerprint"]


class _Rig:
    """The processes of a disturbed sweep."""

    def __init__(self, place: Path, scheduler: str) -> None:
        self.folder, self.ticks, self.scheduler = place / "disturbed", place / "ticks", scheduler
        self.ticks.touch()
        self.workers = [self._worker(), self._worker()]
        self.client = self._client()

    def _start(self, module: str, *arguments: object, **pipes: Any) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", module, *map(str, arguments)]
        environment = os.environ | {"SOAK_TICKS": str(self.ticks)}
        return subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL, text=True, **pipes)

    def _worker(self) -> subprocess.Popen[str]:
        flags = ["--no-nanny", "--no-dashboard", "--nthreads", 1, "--host", "127.0.0.1"]
        return self._start("distributed.cli.dask_worker", self.scheduler, *flags)

    def _client(self) -> subprocess.Popen[str]:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return self._start(_faults.__name__, self.folder, self.scheduler, **pipes)

    def step(self, trials: int, fault: str | None, rng: random.Random) -> bool:
        """Run up to so many trials, with one fault. Returns whether the fault struck."""
        replies = self.client.stdout
        assert replies
        due = self.ticks.stat().st_size + rng.randint(1, STEP_TRIALS - 2)
        print(trials, rng.randint(1, 24) * (fault == "failed writes"), file=self.client.stdin, flush=True)
        if fault not in (None, "failed writes"):
            deadline = time.monotonic() + 120
            while self.ticks.stat().st_size < due:
                if time.monotonic() > deadline:
                    raise RuntimeError("the sweep has stalled")
                time.sleep(0.002)
            if fault == "killed clients":
                _end(self.client)
                self.client = self._client()
                return True
            self._end_a_worker(gently=fault == "terminated workers", rng=rng)
        reply = replies.readline()
        if not reply.startswith(("finished", "stopped after")):
            raise RuntimeError(f"the client answered {reply!r}")
        return fault != "failed writes" or "failed write" in reply

    def _end_a_worker(self, gently: bool, rng: random.Random) -> None:
        busy = [each for each in self.workers if psutil.Process(each.pid).children()]
        worker = rng.choice(busy or self.workers)
        if gently:  # As a batch system does it: every process gets the signal, and the children first.
            for process in [*psutil.Process(worker.pid).children(recursive=True), worker]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGTERM)
            with contextlib.suppress(subprocess.TimeoutExpired):
                worker.wait(10)
        _end(worker)
        self.workers[self.workers.index(worker)] = self._worker()

    def close(self) -> None:
        for process in (self.client, *self.workers):
            _end(process)


def _end(process: subprocess.Popen[str]) -> None:
    with process:
        process.kill()


def _rows(folder: Path) -> pd.DataFrame:
    """The parts as they lie on disk, since `csbench.load` would count a doubled row once."""
    parts = [pd.read_parquet(part, columns=_KEY + _OUTCOME) for part in folder.glob("part-*.parquet")]
    return pd.concat(parts).astype(str)


def measure(quick: bool) -> list[Ratio]:
    from distributed import LocalCluster

    rng, struck, trials = random.Random(0), Counter[str](), 0
    plan = [fault for fault, count in FAULTS.items() for _ in range(2 if quick else count)]
    rng.shuffle(plan)
    cluster = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, silence_logs=60)
    with tempfile.TemporaryDirectory() as name, cluster:
        with contextlib.closing(_Rig(Path(name), cluster.scheduler_address)) as rig:
            for fault in plan:
                struck[fault] += rig.step(trials := trials + STEP_TRIALS, fault, rng)
            rig.step(trials, None, rng)
        calm = Path(name, "calm")
        csbench.run(_faults.STUDY, calm, trials=trials, plugins=[_faults.__file__])
        found, expected = _rows(rig.folder), _rows(calm)
    struck["solver faults"] = int((expected["status"] != "ok").sum())
    doubled = int(found.duplicated(_KEY).sum())
    unlike = int((expected.merge(found, how="outer", indicator=True)["_merge"] != "both").sum())
    kinds = ", ".join(f"{count} {kind}" for kind, count in struck.most_common())
    return [
        Ratio("Faults injected", struck.total(), kinds, at_least=1000),
        Ratio("Rows lost, added or changed", unlike, f"of {len(expected):,}", at_most=0),
        Ratio("Rows doubled", doubled, at_most=0),
    ]
