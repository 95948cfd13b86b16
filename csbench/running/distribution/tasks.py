"""A Dask worker's side of a sweep: each of its threads borrows a supervisor for each batch."""

import pickle
import threading
import time
from typing import Any

from csbench.errors import InputError, RunError
from csbench.running.containment.shelf import Shelf
from csbench.running.containment.supervisor import Abandoned, Outcome, Supervisor

#: A batch stops taking solves after this long, and hands the rest back.
BUDGET_SECONDS = 0.6

#: Finished rows that wait longer than this behind a slow solve are sent ahead as a Dask event.
_AHEAD_SECONDS = 0.7

#: A child that nobody has asked for in this long ends. That covers a client that died without a word.
_IDLE_SECONDS = 8.0

#: Set-ups are dearer, and wait this long for another round.
_SHELF_SECONDS = 3600.0


class _Crew:
    """The supervisors of one sweep in this worker process."""

    def __init__(self) -> None:
        self.idle: list[tuple[Supervisor, float]] = []
        self.busy = 0
        self.spared: set[str | int] = set()
        self.shelf = Shelf()
        self.used = time.monotonic()
        self.dismissed = False

    @property
    def needed(self) -> bool:
        keeping = len(self.shelf) and not self.dismissed and time.monotonic() - self.used < _SHELF_SECONDS
        return bool(self.busy or self.idle or keeping)


_crews: dict[str, _Crew] = {}
_changed = threading.Condition()


def run_batch(token: str, payload: bytes, order: bytes) -> bytes:
    """Returns a pickled `Outcome`, or the pickled error that must end the sweep."""
    numbers, keeps, timeout, memory = pickle.loads(order)
    with _changed:
        if token not in _crews:
            _crews[token] = _Crew()
            threading.Thread(target=_reap, args=(token,), daemon=True, name="csbench-reaper").start()
        crew = _crews[token]
        crew.busy += 1
        supervisor = crew.idle.pop()[0] if crew.idle else Supervisor(payload, timeout, memory)
    supervisor.spared, supervisor.shelf = crew.spared, crew.shelf
    result: Any
    try:
        result = supervisor.run(numbers, keeps, BUDGET_SECONDS, _Lookout(token, crew))
    except Abandoned:
        result = Outcome()
    except (InputError, RunError) as error:
        result = error
    finally:
        with _changed:
            crew.used = time.monotonic()
            crew.idle.append((supervisor, crew.used))
            crew.busy -= 1
            if crew.dismissed:
                _changed.notify_all()
    return pickle.dumps(result)


class _Lookout:
    """Gives a batch up when its sweep is gone, and sends rows ahead."""

    def __init__(self, token: str, crew: _Crew) -> None:
        from distributed.worker import get_worker, thread_state

        self.token, self.crew = token, crew
        self.worker, self.key = get_worker(), thread_state.key
        self.sent, self.since = 0, time.monotonic()

    def __call__(self, outcome: Outcome) -> None:
        task = self.worker.state.tasks.get(self.key)
        closing = self.worker.status.name in ("closing", "closed")
        if self.crew.dismissed or closing or task is None or task.state == "cancelled":
            raise Abandoned
        if len(outcome.rows) > self.sent and time.monotonic() - self.since > _AHEAD_SECONDS:
            ahead = Outcome(outcome.rows[self.sent :], host=outcome.host)
            self.worker.log_event(self.token, pickle.dumps(ahead))
            self.sent, self.since = len(outcome.rows), time.monotonic()


def dismiss(token: str) -> None:
    """End the sweep's children in this process, and return once they are gone."""
    with _changed:
        if crew := _crews.get(token):
            crew.dismissed = True
            _changed.notify_all()
            _changed.wait_for(lambda: token not in _crews, timeout=10)


def _reap(token: str) -> None:
    with _changed:
        crew = _crews[token]
        while crew.needed:
            _changed.wait(0.05 if crew.dismissed else 1)
            while crew.idle and (crew.dismissed or time.monotonic() - crew.idle[0][1] > _IDLE_SECONDS):
                crew.idle.pop(0)[0].close()
        del _crews[token]
        _changed.notify_all()
