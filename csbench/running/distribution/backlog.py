"""Show an adaptive cluster how much work is waiting on the client, so that it grows.

The real batches are submitted late, when it is known what they cost and which worker is free. So the
scheduler would see little work. Placeholder tasks stand for the rest. They need a resource that no worker
has, and so they never run.
"""

import itertools
from typing import Any

#: Dask assumes that a task of an unknown kind takes this long. It wants a thread for each five seconds of
#: work.
_SECONDS_PER_PLACEHOLDER = 0.5

#: This many ask for about three times the present threads, so that a cluster grows in a few steps.
_PLACEHOLDERS_PER_THREAD = 30
_MAX_PLACEHOLDERS = 10_000


class Backlog:
    """The placeholder tasks of one run. `futures` holds those that the scheduler has now."""

    def __init__(self, client: Any, run_id: str) -> None:
        self.futures: list[Any] = []
        self._client = client
        self._new_keys = (f"backlog-{run_id}-{number}" for number in itertools.count())

    def show(self, seconds: float, threads: int) -> None:
        """Keep enough placeholders for `seconds` of waiting work, on a cluster that now has these threads."""
        wanted = min(
            int(seconds / _SECONDS_PER_PLACEHOLDER),
            _PLACEHOLDERS_PER_THREAD * max(threads, 1),
            _MAX_PLACEHOLDERS,
        )
        pending = [future for future in self.futures if not future.done()]
        self.futures = pending[:wanted]  # Dask withdraws a task once nothing refers to its future.

        keys = list(itertools.islice(self._new_keys, wanted - len(self.futures)))
        if keys:
            self.futures += self._client.map(
                len, [()] * len(keys), key=keys, resources={"csbench-backlog": 1}
            )
