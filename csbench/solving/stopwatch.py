"""Time a call of a solver, including the programs that it starts, and let the solver pause that clock."""

import contextlib
import threading
import time
from collections.abc import Iterator

from csbench.solving.processes import helpers_cpu_seconds, update_cpu_clock

#: The stopwatches whose `with` block is under way.
_active: list["Stopwatch"] = []

#: Several threads of one solver may pause the clock at the same time.
_pause_lock = threading.Lock()


class Stopwatch:
    """Times a `with` block.

    Attributes
    ----------
    cpu
        The CPU seconds of this process and of its helper processes, up to the last pause or the block's end.
    wall
        The elapsed seconds, up to the same moment.
    """

    def __init__(self) -> None:
        self.cpu = 0.0
        self.wall = 0.0
        self.pause_depth = 1  # Pauses may be nested. The clock runs while there is none.

    def __enter__(self) -> "Stopwatch":
        _active.append(self)
        self.resume()
        return self

    def __exit__(self, *exception: object) -> None:
        self.pause()
        _active.remove(self)

    def resume(self) -> None:
        """End one pause."""
        self.pause_depth -= 1
        if self.pause_depth == 0:
            # The slowest reading comes first, so that the other two do not count it.
            self._helpers_at_start = helpers_cpu_seconds()
            update_cpu_clock()
            self._cpu_at_start = time.process_time()
            self._wall_at_start = time.perf_counter()

    def pause(self) -> None:
        """Begin a pause, and add the time since the last one to `cpu` and `wall`."""
        wall_now = time.perf_counter()
        seconds_to_update = update_cpu_clock()
        cpu_now = time.process_time() - seconds_to_update
        self.pause_depth += 1
        if self.pause_depth == 1:
            # The helpers' total falls if one dies and no process collects its time.
            helpers_cpu = max(0.0, helpers_cpu_seconds() - self._helpers_at_start)
            self.cpu += cpu_now - self._cpu_at_start + helpers_cpu
            self.wall += wall_now - self._wall_at_start


def is_paused() -> bool:
    """Say whether a timed call is under way, and its clock is paused."""
    return any(stopwatch.pause_depth for stopwatch in _active)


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
    stopwatches = list(_active)
    with _pause_lock:
        for stopwatch in stopwatches:
            stopwatch.pause()
    try:
        yield
    finally:
        with _pause_lock:
            for stopwatch in stopwatches:
                stopwatch.resume()
