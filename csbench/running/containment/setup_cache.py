"""Keep the results of set-ups in the worker, so that a new child or a later round repeats none."""

import threading
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from csbench.running.containment.rows import Failure, storable_text
from csbench.solving.states import FrozenState

_MAX_CACHE_BYTES = 5 * 10**8
_BYTES_PER_ENTRY = 1000

#: A set-up that has killed or hung its process on this many matrices, and has never ended well, is given up.
_MAX_DEATHS = 3


class SetupKey(NamedTuple):
    """Identifies a set-up by two hashes: one of how it measures, and the `recipe`, of all else it gets."""

    recipe: str
    matrix: str


@dataclass(frozen=True)
class SetupResult:
    """How a set-up ended: with a `state` or with a `failure`, after `cpu_time` seconds if that is known."""

    cpu_time: float | None
    state: FrozenState | None = None
    failure: Failure | None = None

    @classmethod
    def failed(cls, failure: Failure, cpu_time: float | None) -> "SetupResult":
        """Make the result of a failed set-up. Its message goes into the row of every solve that needed it."""
        verb = "declined" if failure.status == "skipped" else "failed"
        message = storable_text(f"the set-up {verb}: {failure.message}")
        return cls(cpu_time, failure=Failure(failure.status, message))

    @property
    def size_in_bytes(self) -> int:
        """Roughly the memory that it takes."""
        state_bytes = len(self.state.pickled) if self.state else 0
        message_bytes = len(self.failure.message) if self.failure else 0
        return _BYTES_PER_ENTRY + state_bytes + message_bytes


class SetupCache:
    """The results of set-ups, shared by the threads of one worker. The least recently used make way."""

    def __init__(self) -> None:
        self._results: dict[SetupKey, SetupResult] = {}  # The most recently used comes last.
        self._size_in_bytes = 0
        self._lock = threading.Lock()

        # These three are by recipe.
        self._survivors: set[str] = set()
        self._death_counts: Counter[str] = Counter()
        self._last_deaths: dict[str, Failure] = {}

    def __len__(self) -> int:
        return len(self._results)

    def get(self, key: SetupKey) -> SetupResult | None:
        """Return how a set-up ended, or None if it should be run."""
        with self._lock:
            if key in self._results:
                self._results[key] = self._results.pop(key)
                return self._results[key]
            if self._death_counts[key.recipe] < _MAX_DEATHS or key.recipe in self._survivors:
                return None
            status, message = self._last_deaths[key.recipe]
            message += f"\nThat was on another matrix. After {_MAX_DEATHS} such ends it was not tried again."
            return SetupResult(None, failure=Failure(status, message))

    def add(self, key: SetupKey, result: SetupResult | None) -> None:
        """Record a set-up that its process survived. `result` is None if its state cannot leave the child."""
        with self._lock:
            self._survivors.add(key.recipe)
            if result is not None:
                self._store(key, result)

    def add_death(self, key: SetupKey, failure: Failure) -> None:
        """Record a set-up that killed or hung its process."""
        result = SetupResult.failed(failure, None)
        with self._lock:
            self._death_counts[key.recipe] += 1
            self._last_deaths[key.recipe] = result.failure or failure
            self._store(key, result)

    def _store(self, key: SetupKey, result: SetupResult) -> None:
        if key in self._results or result.size_in_bytes > _MAX_CACHE_BYTES:
            return
        self._results[key] = result
        self._size_in_bytes += result.size_in_bytes
        while self._size_in_bytes > _MAX_CACHE_BYTES:
            oldest_key = next(iter(self._results))
            self._size_in_bytes -= self._results.pop(oldest_key).size_in_bytes
