"""The client's side of a sweep: a bounded number of batches in flight, on workers that come and go."""

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.errors import RunError, notice
from csbench.running.batches import Batches
from csbench.running.recorder import Recorder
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
        return getattr(import_module("csbench.running.worker.tasks"), name)(*arguments)

    return csbench_task


class Dispatcher:
    def __init__(self, study: Study, payload: bytes, recorder: Recorder, client: Any) -> None:
        self.study, self.payload, self.recorder, self.client = study, payload, recorder, client
        self.job: Any = None
        labels = {entrant.label: at for at, entrant in enumerate(study.solvers)}
        self.batches = Batches(recorder.done, np.array([labels[entrant.label] for _, entrant in study.cells]))
        self.token = f"csbench-{uuid.uuid4().hex}"
        self.task = _on_worker()
        self.arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.in_flight: dict[Any, np.ndarray] = {}
        self.slots, self.counted, self.lost, self.submitted = 1, -np.inf, 0, 0

    def run(self, tick: Callable[[], None]) -> None:
        """Run until every solve has its row. `tick` is called about ten times a second."""
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # As a task rather than scattered data, it can be made again for workers that join later.
            self.job = self.client.submit(bytes, self.payload, key=f"{self.token}-job")
        self.client.subscribe_topic(self.token, lambda event: self.arrivals.put(event[1]))
        while self.recorder.missing:
            self._count_slots()
            while self.batches.waiting and len(self.in_flight) < 2 * max(self.slots, 1):
                self._submit()
            with contextlib.suppress(queue.Empty):
                self._receive(self.arrivals.get(timeout=_TICK_SECONDS))
            tick()
        for future in list(self.in_flight):  # Their rows came ahead, and their samples follow.
            self._receive(future)

    def _count_slots(self) -> None:
        if self.client.status != "running":
            raise RunError("lost the Dask scheduler; finished rows are kept, so run the same command again")
        if time.monotonic() - self.counted > 2:
            before, self.counted = self.slots, time.monotonic()
            with contextlib.suppress(OSError):
                self.slots = sum(self.client.nthreads().values())
            if before and not self.slots:
                notice("the cluster has no workers; waiting for some to join")

    def _submit(self) -> None:
        numbers = self.batches.take(2 * max(self.slots, 1))
        study, self.submitted = self.study, self.submitted + 1
        order = pickle.dumps((numbers.tolist(), self.recorder.keeps(numbers), study.timeout, study.memory))
        key = f"{self.token}-{self.submitted}"
        future = self.client.submit(self.task, "run_batch", self.token, self.job, order, key=key)
        self.in_flight[future] = numbers
        future.add_done_callback(self.arrivals.put)

    def _receive(self, arrival: Any) -> None:
        if isinstance(arrival, bytes):
            self.recorder.add(pickle.loads(arrival))
        elif arrival in self.in_flight:
            outcome = self._result(arrival)
            if outcome is not None:
                self.recorder.add(outcome)
                numbers = self.in_flight[arrival]
                self.batches.learn(numbers[: len(outcome.costs)], np.array(outcome.costs))
            numbers = self.in_flight.pop(arrival)
            self.batches.give_back(numbers[~self.recorder.done[numbers]])

    def _result(self, future: Any) -> Any:
        """A batch's outcome, or None if it was lost with its worker."""
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            result = future.result(timeout=30)
        except (KilledWorker, CancelledError, TimeoutError) as error:
            future.cancel()
            self.lost += 1
            if self.lost > _MAX_LOST_BATCHES + 2 * self.slots:
                raise RunError(f"the cluster keeps losing its work: {error}") from None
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
                self.client.cancel([*self.in_flight, self.job])
                self.client.unsubscribe_topic(self.token)
                self.client.run(self.task, "dismiss", self.token, on_error="ignore", callback_timeout=15)
