"""Showing an adaptive cluster how much work waits on the client."""

import itertools
from typing import Any

#: Dask prices a task of an unknown kind at this many seconds, and wants a thread for each five.
_SECONDS_EACH = 0.5

#: Enough to ask for some three times the present threads, so that a cluster grows in a few steps.
_PER_THREAD, _MOST = 30, 10_000


class Backlog:
    """Tasks that stand for the batches not yet sent. They need a resource that nobody has, so never run.

    Batches themselves are sent late, when it is known what they cost and which worker is free.
    """

    def __init__(self, client: Any, token: str) -> None:
        self.client, self.futures = client, list[Any]()
        self._keys = (f"backlog-{token}-{number}" for number in itertools.count())

    def show(self, seconds: float, threads: int) -> None:
        wanted = min(int(seconds / _SECONDS_EACH), _PER_THREAD * max(threads, 1), _MOST)
        self.futures = [future for future in self.futures if not future.done()][:wanted]
        if keys := list(itertools.islice(self._keys, wanted - len(self.futures))):
            self.futures += self.client.map(len, [()] * len(keys), key=keys, resources={"csbench-backlog": 1})
