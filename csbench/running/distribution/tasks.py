"""The functions that run on a Dask worker. For each batch, one of its threads borrows a supervisor.

Starting a child process takes about a second, so supervisors and their children are kept between batches.

Dask remembers its last thousand events and the arguments of as many tasks. So nothing large travels in those.
A worker sends a small event, and the client then calls a function of this module on it directly.
"""

import contextlib
import pickle
import queue
import threading
import time
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from csbench.errors import InputError, RunError
from csbench.problems.item_files import ItemFile
from csbench.running.containment.file_cache import FileCache, FileChunk
from csbench.running.containment.supervisor import BatchResult, Supervisor, WorkerHistory
from csbench.scoring.packed import PackedAnswer

#: A batch starts no more solves after this long, and hands the rest back.
BUDGET_SECONDS = 0.6

#: Finished rows that wait longer than this behind a slow solve are sent ahead.
_SEND_AHEAD_SECONDS = 0.7

#: A child that has had no batch for this long is ended. That covers a client that has died without a word.
_IDLE_CHILD_SECONDS = 8.0

#: The results of set-ups are more costly, so they wait this long for another round.
_IDLE_SETUPS_SECONDS = 3600.0

_DISMISS_SECONDS = 10.0

#: A batch whose stored answers have not come after this long is handed back.
_ANSWERS_SECONDS = 60.0

_POLL_SECONDS = 0.1


class BatchOrder(NamedTuple):
    """What the client asks of a worker.

    Attributes
    ----------
    numbers, keeps
        The solves, and for each the flags that ask for its sample and its answer.
    timeout, memory
        The study's limits.
    only_scores
        Whether the solves' stored answers are scored, and no solver runs.
    """

    numbers: list[int]
    keeps: list[int]
    timeout: float
    memory: int
    only_scores: bool = False


class RowsWaiting(NamedTuple):
    """An event that tells the client to call `collect_rows` on the worker with this address."""

    worker: str


class AnswersRequest(NamedTuple):
    """An event that asks the client to pass a batch's stored answers to `receive_answers` on a worker."""

    worker: str
    task_key: str


class FileRequest(NamedTuple):
    """An event that asks the client to pass a file to `receive_chunk` on the worker with this address."""

    worker: str
    file: ItemFile


class _IdleSupervisor(NamedTuple):
    supervisor: Supervisor
    since: float


@dataclass
class _SupervisorPool:
    """The supervisors of one run in this worker process. `is_dismissed` is set when the run has ended.

    `batches` holds the batches that are running, by the keys of their tasks.
    """

    history: WorkerHistory
    idle: list[_IdleSupervisor] = field(default_factory=list)  # The one that has waited longest comes first.
    batches: dict[str, "_RunningBatch"] = field(default_factory=dict)
    busy_count: int = 0
    last_used: float = field(default_factory=time.monotonic)
    is_dismissed: bool = False

    def is_needed(self) -> bool:
        """Say whether it still holds a child, or set-ups that a later round may want."""
        if self.busy_count or self.idle:
            return True
        was_used_lately = time.monotonic() - self.last_used < _IDLE_SETUPS_SECONDS
        return len(self.history.setups) > 0 and was_used_lately and not self.is_dismissed

    def close_idle_children(self) -> None:
        """End the children that have waited too long, or all idle ones if the run has ended."""
        while self.idle and (
            self.is_dismissed or time.monotonic() - self.idle[0].since > _IDLE_CHILD_SECONDS
        ):
            self.idle.pop(0).supervisor.close()


#: The pool of each run that uses this worker, by the run's id. `_pools_changed` guards it and every pool in
#: it.
_pools: dict[str, _SupervisorPool] = {}
_pools_changed = threading.Condition()


def run_batch(run_id: str, payload: bytes, pickled_order: bytes) -> bytes:
    """Run one batch. Return the pickled `BatchResult`, or the pickled error that must end the run.

    Orders and results travel as bytes, so that the scheduler needs no csbench and Dask does not search them.
    """
    order: BatchOrder = pickle.loads(pickled_order)
    with _pools_changed:
        if run_id not in _pools:
            _pools[run_id] = _SupervisorPool(WorkerHistory(files=_new_file_cache(run_id)))
            threading.Thread(target=_tend_pool, args=(run_id,), daemon=True, name="csbench-pool").start()
        pool = _pools[run_id]
        pool.busy_count += 1
        if pool.idle:
            supervisor = pool.idle.pop().supervisor
        else:
            supervisor = Supervisor(payload, order.timeout, order.memory, pool.history)

    result: BatchResult | Exception
    try:
        with _RunningBatch(run_id, pool) as batch:
            if order.only_scores:
                result = supervisor.score(batch.fetch_answers(), BUDGET_SECONDS, batch.on_progress)
            else:
                result = supervisor.run(order.numbers, order.keeps, BUDGET_SECONDS, batch.on_progress)
    except _BatchAbandoned:
        result = BatchResult()
    except (InputError, RunError) as error:
        result = error
    finally:
        with _pools_changed:
            pool.last_used = time.monotonic()
            pool.idle.append(_IdleSupervisor(supervisor, pool.last_used))
            pool.busy_count -= 1
            if pool.is_dismissed:
                _pools_changed.notify_all()
    return pickle.dumps(result)


def collect_rows(run_id: str) -> bytes:
    """Return the rows that wait behind slow solves in this process, as a pickled list of `BatchResult`."""
    pool = _pools.get(run_id)
    results = []
    for batch in list(pool.batches.values()) if pool else []:
        while batch.waiting_rows:
            results.append(batch.waiting_rows.popleft())
    return pickle.dumps(results)


def receive_answers(run_id: str, task_key: str, pickled_answers: bytes) -> None:
    """Hand a running batch its stored answers, as a pickled dict from a solve's number to its answer."""
    pool = _pools.get(run_id)
    batch = pool.batches.get(task_key) if pool else None
    if batch:
        batch.answers.put(pickle.loads(pickled_answers))


def receive_chunk(run_id: str, pickled_chunk: bytes) -> bool:
    """Take in a pickled `FileChunk`, and say whether the rest of its file is wanted."""
    chunk: FileChunk = pickle.loads(pickled_chunk)
    pool = _pools.get(run_id)
    return pool is not None and pool.history.files is not None and pool.history.files.receive(chunk)


def dismiss(run_id: str) -> None:
    """End the children of a run in this process, and return once they are gone."""
    with _pools_changed:
        if run_id in _pools:
            _pools[run_id].is_dismissed = True
            _pools_changed.notify_all()
            _pools_changed.wait_for(lambda: run_id not in _pools, timeout=_DISMISS_SECONDS)


def _new_file_cache(run_id: str) -> FileCache:
    """Make a cache in the worker's own folder, which Dask removes even if the worker is killed."""
    from distributed.worker import get_worker

    def request(file: ItemFile) -> None:
        worker = get_worker()
        worker.log_event(run_id, pickle.dumps(FileRequest(worker.address, file)))

    return FileCache(Path(get_worker().local_directory), request)


def _tend_pool(run_id: str) -> None:
    """End the idle children of a run, and remove its pool when nothing is left.

    This runs in its own thread.
    """
    with _pools_changed:
        pool = _pools[run_id]
        while pool.is_needed():
            _pools_changed.wait(0.05 if pool.is_dismissed else 1)
            pool.close_idle_children()
        if pool.history.files:
            pool.history.files.close()
        del _pools[run_id]
        _pools_changed.notify_all()


class _BatchAbandoned(Exception):
    """Nobody waits for this batch any more."""


class _RunningBatch:
    """The link between a batch that is running and the client. The pool lists it during a `with` block.

    Attributes
    ----------
    waiting_rows
        The finished rows that the client may collect ahead of the batch's result.
    answers
        Where the client puts the stored answers that the batch has asked for.
    """

    def __init__(self, run_id: str, pool: _SupervisorPool) -> None:
        from distributed.worker import get_worker, thread_state

        self.waiting_rows: deque[BatchResult] = deque()
        self.answers: queue.SimpleQueue[dict[int, PackedAnswer]] = queue.SimpleQueue()
        self._run_id = run_id
        self._pool = pool
        self._worker = get_worker()
        self._task_key = thread_state.key
        self._rows_sent = 0
        self._sent_at = time.monotonic()

    def __enter__(self) -> "_RunningBatch":
        self._pool.batches[self._task_key] = self
        return self

    def __exit__(self, *exception: object) -> None:
        self._pool.batches.pop(self._task_key, None)  # The batch's own result has all of its rows.

    def fetch_answers(self) -> dict[int, PackedAnswer]:
        """Ask the client for the stored answers of this batch, and wait for them."""
        self._send(AnswersRequest(self._worker.address, self._task_key))
        deadline = time.monotonic() + _ANSWERS_SECONDS
        while time.monotonic() < deadline:
            with contextlib.suppress(queue.Empty):
                return self.answers.get(timeout=_POLL_SECONDS)
            self._give_up_if_unwanted()
        raise _BatchAbandoned

    def on_progress(self, result: BatchResult) -> None:
        """Give the batch up if its run is gone, and offer the rows that have waited too long."""
        self._give_up_if_unwanted()
        if len(result.rows) > self._rows_sent and time.monotonic() - self._sent_at > _SEND_AHEAD_SECONDS:
            self.waiting_rows.append(BatchResult(result.rows[self._rows_sent :], host=result.host))
            self._send(RowsWaiting(self._worker.address))
            self._rows_sent = len(result.rows)
            self._sent_at = time.monotonic()

    def _send(self, event: AnswersRequest | RowsWaiting) -> None:
        self._worker.log_event(self._run_id, pickle.dumps(event))

    def _give_up_if_unwanted(self) -> None:
        task = self._worker.state.tasks.get(self._task_key)
        is_cancelled = task is None or task.state == "cancelled"
        worker_is_closing = self._worker.status.name in ("closing", "closed")
        if is_cancelled or worker_is_closing or self._pool.is_dismissed:
            raise _BatchAbandoned
