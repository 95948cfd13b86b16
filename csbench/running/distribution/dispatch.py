"""The client's side of a sweep: a bounded number of batches in flight, on workers that come and go."""

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any

import numpy as np

import csbench
from csbench.errors import RunError, notice
from csbench.running.distribution.backlog import Backlog
from csbench.running.distribution.batches import Batches
from csbench.running.distribution.recorder import Recorder
from csbench.studies.study import Study

_TICK_SECONDS = 0.1
_MAX_LOST_BATCHES = 20


def _on_worker() -> Callable[..., Any]:
    """The one function that Dask ships. Being nested, it goes by value: the scheduler needs no csbench."""
    wanted = csbench.__version__

    def csbench_task(name: str, *arguments: Any) -> Any:
        import socket
        from importlib import import_module

        try:
            found = import_module("csbench").__version__
        except ImportError:
            found = "none"
        if found != wanted:
            return f"the worker on {socket.gethostname()} needs csbench {wanted}, and has {found}; install it"
        return getattr(import_module("csbench.running.distribution.tasks"), name)(*arguments)

    return csbench_task


class Dispatcher:
    """Runs all rounds of a sweep under one token, so that workers keep their children from round to round.

    A cluster that is `shared` may grow, so it is shown the work that waits.
    """

    recorder: Recorder

    def __init__(self, study: Study, payload: bytes, client: Any, shared: bool) -> None:
        self.study, self.payload, self.client = study, payload, client
        self.job: Any = None
        labels = {entrant.label: at for at, entrant in enumerate(study.solvers)}
        self.batches = Batches(np.empty(0, bool), np.array([labels[each.label] for _, each in study.cells]))
        self.token = f"csbench-{uuid.uuid4().hex}"
        self.backlog = Backlog(client, self.token) if shared else None
        self.task = _on_worker()
        self.arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.in_flight: dict[Any, tuple[np.ndarray, str | None]] = {}
        self.threads: dict[str, int] = {}
        self.load: Counter[str | None] = Counter()
        self.slots, self.counted, self.lost, self.submitted = 1, -np.inf, 0, 0
        client.subscribe_topic(self.token, lambda event: self.arrivals.put(event[1]))

    def run(self, recorder: Recorder, tick: Callable[[], None]) -> None:
        """Run until every solve of a round has its row. `tick` is called about ten times a second."""
        self.recorder = recorder
        self.batches.begin(recorder.done)
        while recorder.missing:
            self._watch_cluster()
            with contextlib.suppress(CancelledError):  # The cluster restarted between two looks.
                while self.batches.waiting and len(self.in_flight) < 2 * max(self.slots, 1):
                    self._submit()
            with contextlib.suppress(queue.Empty):
                self._receive(self.arrivals.get(timeout=_TICK_SECONDS))
            tick()
        for future in list(self.in_flight):  # Their rows came ahead, and their samples follow.
            self._receive(future)

    def _watch_cluster(self) -> None:
        if self.client.status != "running":
            raise RunError("lost the Dask scheduler; finished rows are kept, so run the same command again")
        if self.job is None or self.job.status in ("cancelled", "error"):
            self._send_job()
        if time.monotonic() - self.counted > 1:
            before, self.counted = self.slots, time.monotonic()
            with contextlib.suppress(OSError):
                self.threads = self.client.nthreads()
            self.slots = sum(self.threads.values())
            if before and not self.slots:
                notice("the cluster has no workers; waiting for some to join")
            if self.backlog:
                self.backlog.show(self.batches.seconds, self.slots)

    def _send_job(self) -> None:
        """At the start, and again when the cluster has forgotten it, as after `client.restart()`."""
        for future in list(self.in_flight):
            self._settle(future)
        if self.job is not None:
            self._count_loss("its tasks are cancelled")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task rather than scattered data, it can be made again for workers that join later.
            self.job = self.client.submit(bytes, self.payload, key=self._key("job"))
        self.counted = -np.inf

    def _key(self, kind: str) -> str:
        self.submitted += 1
        return f"{kind}-{self.token}-{self.submitted}"

    def _submit(self) -> None:
        numbers, study = self.batches.take(2 * max(self.slots, 1)), self.study
        order = pickle.dumps((numbers.tolist(), self.recorder.keeps(numbers), study.timeout, study.memory))
        # Left to itself, the scheduler sends every batch to the worker that holds the job.
        worker = min(self.threads, key=lambda each: self.load[each] / self.threads[each], default=None)
        place = {"workers": [worker], "allow_other_workers": True} if worker else {}
        try:
            arguments = "run_batch", self.token, self.job, order
            future = self.client.submit(self.task, *arguments, key=self._key("batch"), **place)
        except CancelledError:
            self.batches.give_back(numbers)
            raise
        self.in_flight[future] = numbers, worker
        self.load[worker] += 1
        future.add_done_callback(self.arrivals.put)

    def _receive(self, arrival: Any) -> None:
        if isinstance(arrival, bytes):
            self.recorder.add(pickle.loads(arrival))
        elif arrival in self.in_flight:
            outcome = self._result(arrival)
            if outcome is not None:
                self.recorder.add(outcome)
                numbers = self.in_flight[arrival][0]
                self.batches.learn(numbers[: len(outcome.costs)], np.array(outcome.costs))
            self._settle(arrival)

    def _settle(self, future: Any) -> None:
        """Forget a batch, and queue again those of its solves that have no row."""
        numbers, worker = self.in_flight.pop(future)
        self.load[worker] -= 1
        self.batches.give_back(numbers[~self.recorder.done[numbers]])

    def _count_loss(self, reason: object) -> None:
        self.lost += 1
        if self.lost > _MAX_LOST_BATCHES + 2 * self.slots:
            raise RunError(f"the cluster keeps losing its work: {reason}") from None

    def _result(self, future: Any) -> Any:
        """A batch's outcome, or None if it was lost with its worker."""
        from distributed import KilledWorker

        try:
            result = future.result(timeout=30)
        except (KilledWorker, CancelledError, TimeoutError) as error:
            future.cancel()
            self._count_loss(error)
            return None
        except Exception as error:
            raise RunError(f"a worker failed: {type(error).__name__}: {error}") from error
        if isinstance(result, str):
            raise RunError(result)
        outcome = pickle.loads(result)
        if isinstance(outcome, Exception):
            raise outcome
        self.lost = 0
        return outcome

    def withdraw(self) -> None:
        """Leave nothing running or stored on the cluster."""
        with contextlib.suppress(Exception):
            if self.client.status == "running":
                self.client.cancel(
                    [*self.in_flight, self.job, *(self.backlog.futures if self.backlog else ())]
                )
                self.client.unsubscribe_topic(self.token)
                self.client.run(self.task, "dismiss", self.token, on_error="ignore", callback_timeout=15)
