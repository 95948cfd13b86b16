"""How set-ups ended, kept by the worker, so that a new child process or a later round repeats none."""

import threading
from collections import Counter

from csbench.running.containment.protocol import SetUp, SetUpKey

_MOST_BYTES = 5 * 10**8

#: A set-up that has ended its process on this many matrices, and has never got through, is given up.
_MOST_DEATHS = 3


class Shelf:
    """Shared by the threads of one worker. The states that were used longest ago make way for new ones."""

    def __init__(self) -> None:
        self._kept: dict[SetUpKey, SetUp] = {}
        self._size = 0
        self._survived: set[str] = set()
        self._deaths: Counter[str] = Counter()
        self._last_death: dict[str, SetUp] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._kept)

    def recall(self, key: SetUpKey) -> SetUp | None:
        with self._lock:
            if key in self._kept:
                self._kept[key] = found = self._kept.pop(key)
                return found
            if self._deaths[key.recipe] >= _MOST_DEATHS and key.recipe not in self._survived:
                last = self._last_death[key.recipe]
                note = f"\nThat was on another matrix. After {_MOST_DEATHS} such ends it was not tried again."
                return SetUp(None, None, last.status, last.message + note)
        return None

    def keep(self, key: SetUpKey, found: SetUp | None, fatal: bool = False) -> None:
        """`found` is None for a state that cannot leave its process."""
        with self._lock:
            if found and fatal:
                self._deaths[key.recipe] += 1
                self._last_death[key.recipe] = found
            else:
                self._survived.add(key.recipe)
            if found and key not in self._kept and _bytes(found) <= _MOST_BYTES:
                self._kept[key] = found
                self._size += _bytes(found)
            while self._size > _MOST_BYTES:
                self._size -= _bytes(self._kept.pop(next(iter(self._kept))))


def _bytes(found: SetUp) -> int:
    return 1000 + len(found.state.content if found.state else found.message)
