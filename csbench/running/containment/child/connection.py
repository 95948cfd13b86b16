"""The child's end of the pipes to its supervisor."""

import os
import threading
from collections import deque

from csbench.running.containment.messages import Message, MessageReader, write_message


class SupervisorConnection:
    """Sends messages to the supervisor and receives its commands, through two file descriptors."""

    def __init__(self, commands: int, replies: int) -> None:
        os.set_inheritable(commands, False)
        os.set_inheritable(replies, False)
        self._replies = replies
        self._reader = MessageReader(commands)
        self._received: deque[Message] = deque()
        self._pid = os.getpid()
        self._lock = threading.Lock()  # The heartbeat sends from a thread of its own.

    def send(self, message: Message) -> None:
        """Send one message."""
        if (
            os.getpid() != self._pid
        ):  # A solver has forked this process, and the copy has returned to our code.
            os._exit(0)
        with self._lock:
            write_message(self._replies, message)

    def receive(self) -> Message:
        """Wait for the next command. Raise `EOFError` if the supervisor is gone."""
        while not self._received:
            self._received.extend(self._reader.read())
        return self._received.popleft()
