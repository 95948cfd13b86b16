"""`Dispatcher` keeps a Dask cluster supplied with batches, while its workers may come and go."""

import contextlib
import itertools
import math
import pickle
import queue
import time
import uuid
import warnings
from collections import Counter
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, NamedTuple

import numpy as np

import csbench
from csbench.errors import RunError, notice
from csbench.running.containment.supervisor import BatchResult
from csbench.running.distribution.backlog import Backlog
from csbench.running.distribution.batches import Batches
from csbench.running.distribution.file_server import FileServer
from csbench.running.distribution.recorder import Recorder
from csbench.running.distribution.rescorer import Rescorer
from csbench.running.distribution.tasks import AnswersRequest, FileRequest, RowsWaiting
from csbench.studies.study import Study

_TICK_SECONDS = 0.1

#: A worker gets this long to reply to a direct call.
_CALL_SECONDS = 15

#: The cluster's threads are counted this often.
_CENSUS_SECONDS = 1.0

#: One batch runs in each thread, and one more waits behind it.
_BATCHES_PER_THREAD = 2

#: The run stops if this many batches in a row are lost, beyond those that the whole cluster can hold.
_MAX_LOST_BATCHES = 20


class _SubmittedBatch(NamedTuple):
    numbers: np.ndarray
    worker: str | None


class Dispatcher:
    """Runs all rounds of one study under one id, so that workers keep their children from round to round.

    `payload` is the packed study. A cluster that is `shared` is the user's own and may grow, so it is shown
    the work that waits.
    """

    _recorder: Recorder | Rescorer

    def __init__(self, study: Study, payload: bytes, client: Any, shared: bool) -> None:
        self._study = study
        self._payload = payload
        self._client = client
        self._run_id = f"csbench-{uuid.uuid4().hex}"
        self._task_numbers = itertools.count(1)
        self._worker_function = _worker_function()
        self._payload_future: Any = None
        self._file_server = FileServer(study)
        self._backlog = Backlog(client, self._run_id) if shared else None

        # Solving and scoring a stored answer cost different times, so each learns its own.
        self._solving_batches = Batches.for_study(study)
        self._scoring_batches = Batches.for_study(study)
        self._batches = self._solving_batches
        self._submitted: dict[Any, _SubmittedBatch] = {}  # By their futures.
        self._losses_in_a_row = 0

        self._threads_by_worker: dict[str, int] = {}
        self._batches_by_worker: Counter[str | None] = Counter()
        self._thread_count = 1
        self._counted_at = -math.inf

        # Dask's own thread puts here the futures that have finished, and the events from workers.
        self._arrivals: queue.SimpleQueue[Any] = queue.SimpleQueue()
        client.subscribe_topic(self._run_id, self._on_event)

    def run(self, recorder: Recorder | Rescorer, tick: Callable[[], None]) -> None:
        """Run until every solve of a round has its row. `tick` is called about ten times a second."""
        self._recorder = recorder
        self._batches = self._scoring_batches if isinstance(recorder, Rescorer) else self._solving_batches
        self._batches.begin_round(recorder.done)
        while recorder.missing:
            self._watch_cluster()
            with contextlib.suppress(CancelledError):  # The cluster has restarted since we last looked.
                while self._batches.waiting and len(self._submitted) < self._capacity():
                    self._submit_batch()
            with contextlib.suppress(queue.Empty):
                self._receive(self._arrivals.get(timeout=_TICK_SECONDS))
            tick()

        # The rows of these batches were sent ahead, but their samples are still to come.
        for future in list(self._submitted):
            self._receive(future)

    def withdraw(self) -> None:
        """Leave nothing running or stored on the cluster."""
        with contextlib.suppress(Exception):
            if self._client.status != "running":
                return
            placeholders = self._backlog.futures if self._backlog else []
            self._client.cancel([*self._submitted, self._payload_future, *placeholders])
            self._client.unsubscribe_topic(self._run_id)
            self._client.run(
                self._worker_function,
                "dismiss",
                self._run_id,
                on_error="ignore",
                callback_timeout=_CALL_SECONDS,
            )

    def _on_event(self, event: tuple[float, bytes]) -> None:
        _, pickled_event = event
        self._arrivals.put(pickle.loads(pickled_event))

    def _capacity(self) -> int:
        return _BATCHES_PER_THREAD * max(self._thread_count, 1)

    def _new_key(self, kind: str) -> str:
        return f"{kind}-{self._run_id}-{next(self._task_numbers)}"

    def _watch_cluster(self) -> None:
        if self._client.status != "running":
            raise RunError("lost the Dask scheduler; finished rows are kept, so run the same command again")
        if self._payload_future is None or self._payload_future.status in ("cancelled", "error"):
            self._send_payload()
        if time.monotonic() - self._counted_at > _CENSUS_SECONDS:
            self._count_threads()

    def _send_payload(self) -> None:
        """Send the packed study: at the start, and again if the cluster has forgotten it after a restart."""
        for future in list(self._submitted):
            self._forget_batch(future)
        if self._payload_future is not None:
            self._count_loss("its tasks are cancelled")
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            # Unlike scattered data, the result of a task can be made again for workers that join later.
            self._payload_future = self._client.submit(bytes, self._payload, key=self._new_key("job"))
        self._counted_at = -math.inf

    def _count_threads(self) -> None:
        self._counted_at = time.monotonic()
        with contextlib.suppress(OSError):
            self._threads_by_worker = self._client.nthreads()
        had_workers = self._thread_count > 0
        self._thread_count = sum(self._threads_by_worker.values())
        if had_workers and not self._thread_count:
            notice("the cluster has no workers; waiting for some to join")
        if self._backlog:
            self._backlog.show(self._batches.waiting_seconds, self._thread_count)

    def _submit_batch(self) -> None:
        numbers = self._batches.take(self._capacity())
        order = self._recorder.order_for(numbers)

        # Left to itself, the scheduler would send every batch to the worker that holds the payload.
        worker = min(self._threads_by_worker, key=self._batches_per_thread, default=None)
        placement = {"workers": [worker], "allow_other_workers": True} if worker else {}
        try:
            future = self._client.submit(
                self._worker_function,
                "run_batch",
                self._run_id,
                self._payload_future,
                pickle.dumps(order),
                key=self._new_key("batch"),
                **placement,
            )
        except CancelledError:
            self._batches.give_back(numbers)
            raise
        self._submitted[future] = _SubmittedBatch(numbers, worker)
        self._batches_by_worker[worker] += 1
        future.add_done_callback(self._arrivals.put)

    def _batches_per_thread(self, worker: str) -> float:
        return self._batches_by_worker[worker] / self._threads_by_worker[worker]

    def _receive(self, arrival: Any) -> None:
        """Serve a worker's event, or record the result of a finished future."""
        if isinstance(arrival, FileRequest):
            self._send_file(arrival)
        elif isinstance(arrival, AnswersRequest):
            self._send_answers(arrival)
        elif isinstance(arrival, RowsWaiting):
            pickled_results = self._call_on_worker(arrival.worker, "collect_rows")
            for result in pickle.loads(pickled_results) if pickled_results else []:
                self._recorder.add(result)
        elif arrival in self._submitted:
            result = self._result_of(arrival)
            if result is not None:
                self._recorder.add(result)
                numbers = np.array([row.number for row in result.rows], dtype=int)
                self._batches.learn(numbers, np.array(result.costs))
            self._forget_batch(arrival)

    def _send_file(self, request: FileRequest) -> None:
        """Send a file piece by piece. If a piece is lost, the worker asks again."""
        for chunk in self._file_server.chunks(request.file):
            if not self._call_on_worker(request.worker, "receive_chunk", pickle.dumps(chunk)):
                return

    def _send_answers(self, request: AnswersRequest) -> None:
        """Send the stored answers of a batch, unless that batch has been given up."""
        for future, batch in self._submitted.items():
            if future.key == request.task_key and isinstance(self._recorder, Rescorer):
                answers = pickle.dumps(self._recorder.answers_of(batch.numbers))
                self._call_on_worker(request.worker, "receive_answers", request.task_key, answers)

    def _call_on_worker(self, worker: str, name: str, *arguments: Any) -> Any:
        """Call a function of `tasks` on one worker at once. Return None if that worker is gone."""
        with contextlib.suppress(OSError, CancelledError):
            replies = self._client.run(
                self._worker_function,
                name,
                self._run_id,
                *arguments,
                workers=[worker],
                on_error="ignore",
                callback_timeout=_CALL_SECONDS,
            )
            return replies.get(worker)
        return None

    def _result_of(self, future: Any) -> BatchResult | None:
        """Return the result of a batch, or None if it was lost with its worker."""
        from distributed import KilledWorker

        try:
            reply = future.result(timeout=30)
        except (KilledWorker, CancelledError, TimeoutError) as error:
            future.cancel()
            self._count_loss(error)
            return None
        except Exception as error:
            raise RunError(f"a worker failed: {type(error).__name__}: {error}") from error

        if isinstance(reply, str):  # The worker lacks this version of csbench, and says so.
            raise RunError(reply)
        result = pickle.loads(reply)
        if isinstance(result, Exception):
            raise result
        self._losses_in_a_row = 0
        return result

    def _forget_batch(self, future: Any) -> None:
        """Stop following a batch, and queue again those of its solves that have no row."""
        numbers, worker = self._submitted.pop(future)
        self._batches_by_worker[worker] -= 1
        self._batches.give_back(numbers[~self._recorder.done[numbers]])

    def _count_loss(self, reason: object) -> None:
        self._losses_in_a_row += 1
        if self._losses_in_a_row > _MAX_LOST_BATCHES + _BATCHES_PER_THREAD * self._thread_count:
            raise RunError(f"the cluster keeps losing its work: {reason}") from None


def _worker_function() -> Callable[..., Any]:
    """Return the one function that Dask runs on workers. It calls a function of `tasks` by its name.

    A nested function is pickled by value. So the scheduler needs no csbench, and a worker that lacks it can
    still say so.
    """
    clients_version = csbench.__version__

    def csbench_task(name: str, *arguments: Any) -> Any:
        import socket
        from importlib import import_module

        try:
            workers_version = import_module("csbench").__version__
        except ImportError:
            workers_version = "none"
        if workers_version != clients_version:
            return (
                f"the worker on {socket.gethostname()} needs csbench {clients_version}, "
                f"and has {workers_version}; install it"
            )
        tasks = import_module("csbench.running.distribution.tasks")
        return getattr(tasks, name)(*arguments)

    return csbench_task
