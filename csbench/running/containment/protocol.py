"""The messages between a supervisor and its child, and the row that both may write."""

import os
import pickle
import signal
import struct
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from csbench.running.containment.child.states import Frozen

#: Stages of a solve, so that a hang or a crash is blamed on the right one. The child announces all but the
#: first, which follows each row.
BUILD, SET_UP, WARM_UP = "building the problem", "setting up", "warming up"
SOLVE, TRACE, SCORE = "solving", "tracing a curve", "scoring the answer"

#: The signals with which people, queueing systems and kernels end a process that may have done no wrong.
OUTSIDE_SIGNALS = {
    getattr(signal, f"SIG{name}", None)
    for name in ("TERM", "KILL", "INT", "HUP", "QUIT", "USR1", "USR2", "XCPU", "BUS")
}

UNBUILT = "the problem could not be built"

#: While it imports, compiles or is off the clock, the child says so this often, and the time limit waits.
BEAT_SECONDS = 0.1

#: Flags of a solve in a batch: keep its signals if it succeeds, or if it misses.
KEEP_SUCCESS, KEEP_MISS = 1, 2

_HEADER = struct.Struct("<Q")
_MAX_MESSAGE = 4000


class Row(NamedTuple):
    """The columns that a solve decides. The client adds those of its cell."""

    number: int
    status: str
    message: str | None = None
    success: bool | None = False
    hints: str = ""
    cpu_time: float | None = None
    wall_time: float | None = None
    iterations: int | None = None
    products: int | None = None
    converged: bool | None = None
    scores: dict[str, float] | None = None
    setup_time: float | None = None
    curve: dict[str, list[Any]] | None = None

    @classmethod
    def failed(cls, number: int, status: str, message: str, *told_and_times: Any) -> "Row":
        return cls(number, status, clipped(message), None if status == "skipped" else False, *told_and_times)


class SetUpKey(NamedTuple):
    """Hashes of a set-up's matrix, and of all else that it is given."""

    recipe: str
    matrix: str


class SetUp(NamedTuple):
    """How a set-up ended, after how many CPU seconds. It has a `state` if its status is ok."""

    seconds: float | None
    state: "Frozen | None"
    status: str = "ok"
    message: str = ""

    @classmethod
    def failed(cls, status: str, reason: str, seconds: float | None) -> "SetUp":
        verb = "declined" if status == "skipped" else "failed"
        return cls(seconds, None, status, clipped(f"the set-up {verb}: {reason}"))


def unbuilt(reason: str) -> str:
    return f"{UNBUILT}: {reason}"


def over_time(limit: float) -> str:
    return f"passed the time limit of {limit:g} s"


def over_memory(limit: int) -> str:
    return f"passed the memory limit of {limit / 1e9:g} GB"


def clipped(message: str) -> str:
    """A message of bounded length, in valid UTF-8."""
    if len(message) > _MAX_MESSAGE:
        message = f"{message[: _MAX_MESSAGE // 2]}\n[...]\n{message[-_MAX_MESSAGE // 2 :]}"
    return message.strip().encode(errors="backslashreplace").decode().replace("\0", "\\0")


def send(descriptor: int, *message: Any) -> None:
    data = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    data = _HEADER.pack(len(data)) + data
    sent = os.write(descriptor, data)
    while sent < len(data):
        sent += os.write(descriptor, memoryview(data)[sent:])


class Inbox:
    """Cuts the bytes of a pipe into messages."""

    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.buffer = bytearray()

    def read(self) -> list[tuple[Any, ...]]:
        """The messages that one read completes. Raises `EOFError` once the other side is gone."""
        chunk = os.read(self.descriptor, 2**16)
        if not chunk:
            raise EOFError
        buffer, messages, start = self.buffer, [], 0
        buffer += chunk
        while len(buffer) - start >= _HEADER.size:
            end = start + _HEADER.size + _HEADER.unpack_from(buffer, start)[0]
            if end > len(buffer):
                break
            messages.append(pickle.loads(buffer[start + _HEADER.size : end]))
            start = end
        del buffer[:start]
        return messages
