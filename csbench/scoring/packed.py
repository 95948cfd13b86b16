"""Answers and true signals as plain bytes, the form in which they travel and are stored.

The bytes are those of a flat array in C order, in double precision. Their number tells whether the entries
are real or complex.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from csbench.problems.problem import Problem
from csbench.scoring.answer import Answer

BYTES_PER_REAL = 8


class PackedAnswer(NamedTuple):
    """All that is needed to show an answer, and to score it again with exactly the same result.

    Attributes
    ----------
    shape, peak
        The shape of the signal, and the range of its values if that is known.
    signal
        The recovered signal.
    coefficients
        What the solver returned, if that was coefficients in a basis. They could be computed from the signal,
        but their zeros would then not be exact.
    """

    shape: Sequence[int]
    peak: float | None
    signal: bytes
    coefficients: bytes | None

    @classmethod
    def of(cls, answer: Answer, domain: str) -> "PackedAnswer":
        """Pack the answer of a solver that works in this domain."""
        problem = answer.problem
        found_coefficients = problem.basis is not None and domain != "signal"
        coefficients = answer.x_hat.tobytes() if found_coefficients else None
        return cls(problem.signal.shape, problem.peak, answer.signal_hat.tobytes(), coefficients)

    @property
    def size_in_bytes(self) -> int:
        return len(self.signal) + len(self.coefficients or b"")

    def unpacked(self, problem: Problem) -> Answer:
        """Return the answer as it was when the solver had just solved `problem`."""
        if self.coefficients is not None:
            return Answer.of(problem, as_array(self.coefficients, problem.x_true.shape))
        return Answer.of(problem, as_array(self.signal, self.shape).ravel(), "signal")


class PackedTruth(NamedTuple):
    """A true signal, with the hash by which rows refer to it."""

    signal_hash: int
    shape: Sequence[int]
    signal: bytes

    @classmethod
    def of(cls, problem: Problem) -> "PackedTruth":
        assert problem.marks is not None, "the true signal is known"
        return cls(problem.marks.signal_hash, problem.signal.shape, problem.signal.tobytes())


def as_array(data: bytes, shape: Sequence[int]) -> np.ndarray:
    """Return packed values as a new array of this shape."""
    is_real = len(data) == BYTES_PER_REAL * math.prod(shape)
    return np.frombuffer(data, float if is_real else complex).reshape(shape).copy()
