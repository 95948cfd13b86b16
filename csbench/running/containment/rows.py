"""`Row`, the result of one solve, and the ways in which a solve can fail."""

from typing import NamedTuple

from csbench.problems.problem import ProblemMarks
from csbench.scoring.packed import PackedAnswer, PackedTruth
from csbench.solving.tracing import CurvePoint

#: Flags that ask for a sample of a solve's signals: if the solve succeeds, and if it misses.
KEEP_SUCCESS = 1
KEEP_MISS = 2

#: A flag that asks for a solve's answer, and for the true signal if that is an item of a data set.
KEEP_ANSWER = 4

_MAX_MESSAGE_LENGTH = 4000


class Failure(NamedTuple):
    """Why a call gave no answer. `status` is one of the stored statuses, other than "ok"."""

    status: str
    message: str


class Row(NamedTuple):
    """The part of a stored row that depends on the solve. The client adds the columns of its cell.

    `number` is the solve's number in its study. `scores` holds the metrics by name, `curve` the
    convergence curve, and `marks` the columns that tell which trials repeat a problem. The other fields are
    the columns of the same names, which docs/results.md describes.

    `answer` and `truth` are there only if `KEEP_ANSWER` asked for them. Of consecutive rows with the same
    true signal, only the first carries it.
    """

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
    method: str | None = None
    scores: dict[str, float] | None = None
    setup_time: float | None = None
    curve: list[CurvePoint] | None = None
    marks: ProblemMarks | None = None
    answer: PackedAnswer | None = None
    truth: PackedTruth | None = None


def failed_row(
    number: int,
    failure: Failure,
    hints: str = "",
    cpu_time: float | None = None,
    wall_time: float | None = None,
    marks: ProblemMarks | None = None,
) -> Row:
    """Make the row of a solve that gave no answer. A skipped solve is neither a success nor a miss."""
    message = storable_text(failure.message)
    if failure.status == "skipped":
        return Row(number, failure.status, message, None, hints)
    return Row(number, failure.status, message, False, hints, cpu_time, wall_time, marks=marks)


def unbuilt_problem(reason: str) -> Failure:
    """Describe a problem that its generators could not build. No solver has missed it, so it is skipped."""
    return Failure("skipped", f"the problem could not be built: {reason}")


def over_time_limit(seconds: float) -> Failure:
    """Describe a call that took too long."""
    return Failure("timeout", f"passed the time limit of {seconds:g} s")


def over_memory_limit(limit_in_bytes: int) -> Failure:
    """Describe a call that used too much memory."""
    return Failure("memory", f"passed the memory limit of {limit_in_bytes / 1e9:g} GB")


def storable_text(text: str) -> str:
    """Cut the middle out of a very long text, and escape what is not valid in UTF-8 or in a database."""
    if len(text) > _MAX_MESSAGE_LENGTH:
        half = _MAX_MESSAGE_LENGTH // 2
        text = f"{text[:half]}\n[...]\n{text[-half:]}"
    valid_text = text.strip().encode(errors="backslashreplace").decode()
    return valid_text.replace("\0", "\\0")
