"""The process in which solvers run: `python -m csbench.running.child COMMANDS REPLIES`, two pipes."""

import faulthandler
import os
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from csbench.components.numba_cache import cache_all_safely
from csbench.errors import InputError, RunError
from csbench.running import protocol
from csbench.running.child import clock
from csbench.running.child.host import describe_host
from csbench.running.child.runner import Solves
from csbench.running.job import unpack


class _Child:
    def __init__(self, replies: int) -> None:
        self.replies, self.pid = replies, os.getpid()
        self.lock = threading.Lock()

    def send(self, *message: Any) -> None:
        if os.getpid() != self.pid:  # A solver forked, and its copy has come back here.
            os._exit(0)
        with self.lock:
            protocol.send(self.replies, *message)

    def beat(self) -> None:
        main = threading.main_thread().ident or 0
        last = time.monotonic()
        while True:
            time.sleep(protocol.BEAT_SECONDS)
            now = time.monotonic()
            if clock.is_preparing(sys._current_frames().get(main)):
                self.send("preparing", now - last)
            last = now

    def serve(self, commands: Iterator[tuple[Any, ...]]) -> None:
        payload, scratch, cold = next(commands)
        threading.Thread(target=self.beat, daemon=True).start()
        solves = Solves(unpack(payload, Path(scratch)), self.send, cold)
        del payload
        self.send("ready", describe_host())
        for numbers, keeps, budget in commands:
            self.run_batch(solves, numbers, keeps, budget)

    def run_batch(self, solves: Solves, numbers: list[int], keeps: list[int], budget: float) -> None:
        """Solve until the batch or its time is used up; at least one."""
        kept: dict[int, int] = {}
        start = last = time.perf_counter()
        for number, keep in zip(numbers, keeps, strict=True):
            cell = number % len(solves.job.cells)
            row, sample = solves.run(number, keep and keep & ~kept.get(cell, 0))
            if sample is not None:
                kept[cell] = kept.get(cell, 0) | (
                    protocol.KEEP_SUCCESS if row.success else protocol.KEEP_MISS
                )
            now = time.perf_counter()
            self.send("row", tuple(row), now - last, sample)
            last = now
            if solves.spent or now - start > budget:
                break
        self.send("done", solves.spent)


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
    child = _Child(replies)
    try:
        child.serve(_commands(commands))
    except (InputError, RunError) as error:
        child.send("refused", isinstance(error, InputError), str(error))
    except SystemExit as leaving:
        code = leaving.code if isinstance(leaving.code, int) else int(leaving.code is not None)
        print(f"SystemExit: {leaving.code}", file=sys.stderr, flush=True)
        os._exit(code & 255)
    except EOFError:
        pass
    os._exit(0)


if __name__ == "__main__":
    main()
