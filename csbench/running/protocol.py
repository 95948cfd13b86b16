"""The messages between a supervisor and its child, and the row that both may write."""

import os
import pickle
import struct
from typing import Any, NamedTuple

#: Stages of a solve. The child announces each, so that a hang or a crash is blamed on the right one.
BUILD, WARM_UP, SOLVE, SCORE = "building the problem", "warming up", "solving", "scoring the answer"

#: While it imports or compiles, the child says so this often, and the time limit waits.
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
