"""What all benchmarks share: the record of a result, and fair ways to measure time and memory.

This module must not import NumPy, because `__main__` imports it before it has limited the BLAS threads.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from threadpoolctl import threadpool_limits

#: A piece of work to be timed.
Task = Callable[[], object]

#: Code that prints, on a line of its own, the peak resident memory of its process in kilobytes. Linux only.
_PRINT_PEAK_MEMORY = """
print()
print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])
"""


@dataclass(frozen=True)
class Result:
    """One measured figure and its target. Most figures are ratios of two times from the same run.

    Attributes
    ----------
    name
        What was measured.
    value
        The figure. NaN misses every target.
    detail
        The raw measurements behind the figure.
    at_least, at_most
        The target, if there is one.
    """

    name: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def target_text(self) -> str:
        """The target as the table shows it, such as ">= 100". It is empty if there is no target."""
        if self.at_least is not None:
            return f">= {self.at_least:g}"
        if self.at_most is not None:
            return f"<= {self.at_most:g}"
        return ""

    @property
    def meets_target(self) -> bool:
        """Whether the figure meets its target. A figure without a target always does."""
        is_high_enough = self.at_least is None or self.value >= self.at_least
        is_low_enough = self.at_most is None or self.value <= self.at_most
        return is_high_enough and is_low_enough


class ProcessRun(NamedTuple):
    """What a Python process cost, and what it printed.

    Attributes
    ----------
    wall_seconds
        The time from its start to its end.
    peak_bytes
        Its peak resident memory, without that of its children.
    output
        Its standard output.
    """

    wall_seconds: float
    peak_bytes: float
    output: str


def median_cpu_seconds(tasks: Mapping[str, Task], rounds: int = 5) -> dict[str, float]:
    """Measure the median CPU time of each task, on one thread and after a warm-up.

    The tasks take turns, so that a change in the machine's speed affects them all alike.
    """
    # The warm-up comes first, because the thread limit only covers libraries that are already loaded.
    for task in tasks.values():
        task()

    times: dict[str, list[float]] = {name: [] for name in tasks}
    with threadpool_limits(1):
        for _ in range(rounds):
            for name, task in tasks.items():
                start = time.process_time()
                task()
                times[name].append(time.process_time() - start)
    return {name: statistics.median(seconds) for name, seconds in times.items()}


def run_in_new_process(code: str) -> ProcessRun:
    """Run Python code in a new interpreter, and measure its time and memory."""
    command = [sys.executable, "-c", code + _PRINT_PEAK_MEMORY]
    start = time.perf_counter()
    process = subprocess.run(command, capture_output=True, text=True, check=False)
    wall_seconds = time.perf_counter() - start
    if process.returncode:
        raise RuntimeError(process.stderr)
    output, _, peak_kilobytes = process.stdout.rstrip().rpartition("\n")
    return ProcessRun(wall_seconds, 1024.0 * int(peak_kilobytes), output.strip())


def time_command(module: str, *arguments: str, cwd: str | None = None) -> float:
    """Run `python -m MODULE ARGUMENTS`, and return its wall time in seconds."""
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", module, *arguments], check=True, capture_output=True, cwd=cwd)
    return time.perf_counter() - start
