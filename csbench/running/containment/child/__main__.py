"""The process in which solvers run."""

import faulthandler
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from csbench.components.numba_cache import cache_all_safely
from csbench.errors import InputError, RunError
from csbench.running.containment import protocol
from csbench.running.containment.child import clock
from csbench.running.containment.child.faults import MachineFault
from csbench.running.containment.child.host import describe_host
from csbench.running.containment.child.runner import Solves
from csbench.running.distribution.job import unpack
from csbench.solving.stopwatch import is_paused

#: The streams of this many solves are seeded together.
_FORESEEN = 64


class _Child:
    def __init__(self, commands: Iterator[tuple[Any, ...]], replies: int) -> None:
        self.commands, self.replies, self.pid = commands, replies, os.getpid()
        self.lock = threading.Lock()

    def send(self, *message: Any) -> None:
        if os.getpid() != self.pid:  # A solver forked, and its copy has come back here.
            os._exit(0)
        with self.lock:
            protocol.send(self.replies, *message)

    def ask(self, *message: Any) -> Any:
        self.send(*message)
        return next(self.commands)[0]

    def beat(self) -> None:
        main = threading.main_thread().ident or 0
        last = time.monotonic()
        while True:
            time.sleep(protocol.BEAT_SECONDS)
            now = time.monotonic()
            if clock.is_preparing(sys._current_frames().get(main)):
                self.send("preparing", now - last)
            elif is_paused():
                self.send("paused", now - last)
            last = now

    def serve(self) -> None:
        payload, scratch, spared = next(self.commands)
        threading.Thread(target=self.beat, daemon=True).start()
        job = unpack(payload, Path(scratch))
        runtimes = [
            each.runtime() for each in job.components.values() if each.runtime and not each.unavailable
        ]
        solves = Solves(job, self.send, self.ask, spared)
        del payload
        self.send("ready", describe_host(job.libraries, runtimes))
        for numbers, keeps, budget in self.commands:
            self.run_batch(solves, numbers, keeps, budget)

    def run_batch(self, solves: Solves, numbers: list[int], keeps: list[int], budget: float) -> None:
        """Solve until the batch or its time is used up; at least one."""
        kept: dict[int, int] = {}
        start = last = time.perf_counter()
        for place, (number, keep) in enumerate(zip(numbers, keeps, strict=True)):
            if not place % _FORESEEN:
                solves.foresee(numbers[place : place + _FORESEEN])
            cell = number % len(solves.job.cells)
            row, sample = solves.run(number, keep and keep & ~kept.get(cell, 0))
            if sample is not None:
                kept[cell] = kept.get(cell, 0) | (
                    protocol.KEEP_SUCCESS if row.success else protocol.KEEP_MISS
                )
            now = time.perf_counter()
            self.send("row", tuple(row), now - last, sample)
            last = now
            if solves.conduct.spent or now - start > budget:
                break
        self.send("done", solves.conduct.spent)


def _commands(descriptor: int) -> Iterator[tuple[Any, ...]]:
    inbox = protocol.Inbox(descriptor)
    while True:
        yield from inbox.read()


def main() -> None:
    commands, replies = map(int, sys.argv[1:])
    for descriptor in (commands, replies):
        os.set_inheritable(descriptor, False)
    faulthandler.enable()
    cache_all_safely()
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # As an exception, it would pass for the solver's.
    child = _Child(_commands(commands), replies)
    try:
        child.serve()
    except (InputError, RunError) as error:
        child.send("refused", isinstance(error, InputError), str(error))
    except SystemExit as leaving:
        code = leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
        print(f"SystemExit: {leaving.code}", file=sys.stderr, flush=True)
        os._exit(code & 255)
    except EOFError:
        pass
    except (MachineFault, OSError, MemoryError) as error:
        child.send("machine", str(error) or type(error).__name__)
    except Exception:  # Plugins' exceptions are caught where they are called.
        child.send("machine", f"csbench itself failed:\n{traceback.format_exc()}")
    os._exit(0)


if __name__ == "__main__":
    main()
