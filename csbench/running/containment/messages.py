"""The messages between a supervisor and its child process, and how they travel through a pipe."""

import os
import pickle
import struct
from pathlib import Path
from typing import NamedTuple, get_args

from csbench.problems.item_files import ItemFile
from csbench.problems.problem import ProblemMarks
from csbench.running.containment.host import HostDescription
from csbench.running.containment.rows import Row
from csbench.running.containment.setup_cache import SetupKey, SetupResult
from csbench.scoring.packed import PackedAnswer
from csbench.scoring.samples import SampledSignals

#: While the child imports, compiles or is off the clock, it sends `TimeExcused` this often.
HEARTBEAT_SECONDS = 0.1

#: The pipe from the child should hold this much, so that the answers of a group of quick solves fit into it.
PIPE_BYTES = 2**18


class Stage:
    """What the child may be doing. Each value completes the sentence "it failed while ...".

    They are plain strings, because an enum is slow to pickle and every solve announces its stage.
    """

    LOAD = "loading the study's plugins"
    BUILD = "building the problem"
    SET_UP = "setting up"
    WARM_UP = "warming up"
    SOLVE = "solving"
    TRACE = "tracing a curve"
    SCORE = "scoring the answer"


#: The stages in which a solver's own code runs.
SOLVER_STAGES = (Stage.SET_UP, Stage.WARM_UP, Stage.SOLVE, Stage.TRACE)


# From the supervisor to the child.


class LoadStudy(NamedTuple):
    """The first message: the packed study, and a folder in which the child may keep files.

    It also lists what has killed or hung an earlier child, and is left out from now on: the warm-up of some
    solvers, by their labels, and the traced call of some solves, by their numbers.
    """

    payload: bytes
    scratch_folder: str
    labels_without_warm_up: set[str]
    numbers_without_tracing: set[int]


class RunBatch(NamedTuple):
    """Do these solves in order, and stop early once `budget_seconds` have passed.

    `keeps` holds each solve's flags for a sample and for its answer. Unless `may_group` is set, take them
    strictly one at a time.
    """

    numbers: list[int]
    keeps: list[int]
    budget_seconds: float
    may_group: bool


class ScoreBatch(NamedTuple):
    """Score these stored answers, by their solves' numbers. Stop early once `budget_seconds` have passed."""

    answers: dict[int, PackedAnswer]
    budget_seconds: float


class CachedSetup(NamedTuple):
    """The reply to `SetupWanted`: how that set-up ended, or None if it has not run."""

    result: SetupResult | None


class FilesPlaced(NamedTuple):
    """The reply to `FilesWanted`."""


# From the child to the supervisor.


class Ready(NamedTuple):
    """The study is loaded."""

    host: HostDescription


class StageStarted(NamedTuple):
    """The child is about to do something that could hang or crash.

    Attributes
    ----------
    stage
        What it is about to do: one of the values in `Stage`.
    number
        For which solve, or None if that is simply the next one.
    in_group
        Whether it does this for several solves together, of which `number` is only the first.
    own_bytes, helpers_bytes, cpu_time
        The memory that the child and its helper processes hold, and the CPU time that the child has used,
        just before a solver is called. They are not that solver's.
    label, hints
        The solver's label, and the names of the hints that it gets.
    setup_key, setup_timeout
        Which set-up is about to run, and its time limit.
    marks
        What identifies the problem, for the row of a solve that never returns.
    """

    stage: str
    number: int | None = None
    in_group: bool = False
    own_bytes: int = 0
    helpers_bytes: int = 0
    cpu_time: float = 0.0
    label: str = ""
    hints: str = ""
    setup_key: SetupKey | None = None
    setup_timeout: float = 0.0
    marks: ProblemMarks | None = None


class TimeExcused(NamedTuple):
    """Seconds that do not count against a time limit: of imports and compilation, and off the clock."""

    preparing: float
    paused: float


class SetupWanted(NamedTuple):
    """Ask whether a set-up has already run in this worker."""

    key: SetupKey


class FilesWanted(NamedTuple):
    """Ask for the files of an item that are not in place. They go into `folder`, by their names."""

    files: tuple[ItemFile, ...]
    folder: Path


class SetupFinished(NamedTuple):
    """A set-up has ended. `result` is None if its state cannot leave the child."""

    key: SetupKey
    result: SetupResult | None


class KeptSample(NamedTuple):
    """The signals of the solve with this number. This is a part of `SolvesFinished`."""

    number: int
    success: bool
    signals: SampledSignals


class SolvesFinished(NamedTuple):
    """The rows of some solves. `costs` holds the seconds that each took, with building and scoring."""

    rows: list[Row]
    costs: list[float]
    samples: list[KeptSample]


class BatchFinished(NamedTuple):
    """The child waits for the next batch, unless a solver has left it in a state that is unfair to others."""

    must_be_replaced: bool


class MachineFailed(NamedTuple):
    """The child cannot go on, through no fault of a solver."""

    reason: str


class StudyRefused(NamedTuple):
    """The study cannot run, here or at all. The supervisor raises this error."""

    is_input_error: bool
    reason: str


Message = (
    LoadStudy
    | RunBatch
    | ScoreBatch
    | CachedSetup
    | FilesPlaced
    | Ready
    | StageStarted
    | TimeExcused
    | SetupWanted
    | FilesWanted
    | SetupFinished
    | SolvesFinished
    | BatchFinished
    | MachineFailed
    | StudyRefused
)

# In the pipe, a message is its length and then a pickled pair: the number of its class, and its fields.
# That is several times as quick as pickling the class by name, and there is a message for every solve.
_LENGTH = struct.Struct("<Q")
_MESSAGE_CLASSES = get_args(Message)
_CLASS_NUMBERS = {message_class: number for number, message_class in enumerate(_MESSAGE_CLASSES)}


def write_message(descriptor: int, message: Message) -> None:
    """Write one message to a pipe, and wait if the pipe is full."""
    body = pickle.dumps((_CLASS_NUMBERS[type(message)], tuple(message)), pickle.HIGHEST_PROTOCOL)
    data = _LENGTH.pack(len(body)) + body
    written = os.write(descriptor, data)
    while written < len(data):
        written += os.write(descriptor, memoryview(data)[written:])


class MessageReader:
    """Reads messages from a pipe. `unfinished` holds the bytes of one that has arrived only in part."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self.unfinished = bytearray()

    def read(self) -> list[Message]:
        """Wait for data, and return the messages that they complete.

        Raise `EOFError` if the writer is gone.
        """
        chunk = os.read(self._descriptor, PIPE_BYTES)
        if not chunk:
            raise EOFError
        data = self.unfinished
        data += chunk

        messages = []
        start = 0
        while len(data) - start >= _LENGTH.size:
            (length,) = _LENGTH.unpack_from(data, start)
            body_start = start + _LENGTH.size
            if body_start + length > len(data):
                break
            start = body_start + length
            class_number, fields = pickle.loads(data[body_start:start])
            messages.append(_MESSAGE_CLASSES[class_number](*fields))
        del data[:start]
        return messages
