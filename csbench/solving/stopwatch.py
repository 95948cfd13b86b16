"""The clock of a solve, which covers the solver's helper processes, and the means to stop it."""

import contextlib
import threading
import time
from collections.abc import Iterator

from csbench.solving.processes import helpers_cpu_seconds

_running: list["Stopwatch"] = []
_switching = threading.Lock()


class Stopwatch:
    """Times a `with` block. `cpu` and `wall` hold the seconds up to its last pause or its end."""

    def __init__(self) -> None:
        self.cpu = self.wall = 0.0
        self._pauses = 1

    def __enter__(self) -> "Stopwatch":
        _running.append(self)
        self.resume()
        return self

    def __exit__(self, *_: object) -> None:
        self.pause()
        _running.remove(self)

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            self._started = helpers_cpu_seconds(), time.process_time(), time.perf_counter()

    def pause(self) -> None:
        wall, cpu = time.perf_counter(), time.process_time()
        self._pauses += 1
        if self._pauses == 1:
            helpers_before, cpu_before, wall_before = self._started
            # A helper that dies with nobody to wait for it takes its time out of the sum.
            self.cpu += cpu - cpu_before + max(0.0, helpers_cpu_seconds() - helpers_before)
            self.wall += wall - wall_before


def is_paused() -> bool:
    """Whether a solve is under way, and off the clock."""
    return any(watch._pauses for watch in _running)


@contextlib.contextmanager
def off_the_clock() -> Iterator[None]:
    """Leave a block of a solver out of its `cpu_time` and `wall_time`.

    It is for work that is no part of the method, such as starting a helper process and passing data to
    it. The clocks of the solver's helper processes stop too. Outside a timed solve it does nothing.

    Returns
    -------
    context manager
        The clocks stop as it is entered, and run on as it is left.

    Examples
    --------
    >>> import csbench
    >>> from csbench.toolkit import off_the_clock
    >>> def logged(A, y):
    ...     with off_the_clock():
    ...         print("solving", A.shape)
    ...     return A.T @ y
    >>> csbench.solve([[1, 0]], [2], logged).x
    solving (1, 2)
    array([2., 0.])
    """
    watches = list(_running)
    with _switching:
        for watch in watches:
            watch.pause()
    try:
        yield
    finally:
        with _switching:
            for watch in watches:
                watch.resume()
