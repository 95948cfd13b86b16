"""Report what went wrong in a solver that runs in the user's own process, and interrupt one that hangs."""

import contextlib
import signal
import threading
import traceback
from collections.abc import Iterator

from csbench.components.component import Component


def describe_error(error: BaseException, solver: Component) -> str:
    """Describe an error in one line, with the last place in the solver's own file that it passed."""
    description = f"{type(error).__name__}: {error}"
    code = getattr(solver.function, "__code__", None)
    if code is None or solver.runtime:  # Another language's program names the place in its own message.
        return description

    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == code.co_filename]
    if not lines:
        return description
    return f"{description} (line {lines[-1]} of {code.co_filename})"


@contextlib.contextmanager
def time_limit(seconds: float, solver: Component) -> Iterator[None]:
    """Raise `TimeoutError` in a block that takes too long. Where there are no timers, do nothing.

    The limit counts CPU time, so that a busy machine cannot cause a failure. A solver that runs another
    program uses none in this process, so its limit counts wall time.
    """
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def give_up(*signal_and_frame: object) -> None:
        raise TimeoutError(f"no answer after {seconds:g} s")

    timer = signal.ITIMER_REAL if solver.runtime else signal.ITIMER_VIRTUAL
    alarm = signal.SIGALRM if solver.runtime else signal.SIGVTALRM
    previous_handler = signal.signal(alarm, give_up)
    previous_timer = signal.setitimer(timer, seconds)
    try:
        yield
    finally:
        signal.setitimer(timer, *previous_timer)
        signal.signal(alarm, previous_handler)
