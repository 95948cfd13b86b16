"""What every benchmark shares: a ratio with its target, and fair ways to time and to weigh."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from threadpoolctl import threadpool_limits


@dataclass(frozen=True)
class Ratio:
    """A measured figure. `detail` gives the raw values behind it."""

    name: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target(self) -> str:
        if self.at_least is not None:
            return f">= {self.at_least:g}"
        return "" if self.at_most is None else f"<= {self.at_most:g}"

    @property
    def met(self) -> bool:
        return (self.at_least is None or self.value >= self.at_least) and (
            self.at_most is None or self.value <= self.at_most
        )


def cpu_seconds(tasks: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """Each task's median CPU time on one thread, after a warm-up. Tasks take turns, so drift hits all."""
    for task in tasks.values():
        task()  # Before the limit is set, so that it covers the libraries that the tasks load.
    times: dict[str, list[float]] = {name: [] for name in tasks}
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, task in tasks.items():
                start = time.process_time()
                task()
                times[name].append(time.process_time() - start)
    return {name: statistics.median(values) for name, values in times.items()}


def in_new_process(code: str) -> tuple[float, float, str]:
    """Run Python code afresh. Returns its wall seconds, its own peak memory in bytes, and its output."""
    peak = "\nprint('\\n' + next(l for l in open('/proc/self/status') if 'VmHWM' in l).split()[1])"
    start = time.perf_counter()
    done = subprocess.run([sys.executable, "-c", code + peak], capture_output=True, text=True, check=False)
    seconds = time.perf_counter() - start
    if done.returncode:
        raise RuntimeError(done.stderr)
    output, _, kilobytes = done.stdout.rstrip().rpartition("\n")
    return seconds, 1024.0 * int(kilobytes), output.strip()
