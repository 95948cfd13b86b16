"""`Problem`: one compressed-sensing problem, y = Phi Psi x + noise, with all that is known about it.

Studies, `csbench.solve`, `csbench check` and warm-ups all describe their problems by this one class.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import Any, NamedTuple

import numpy as np

from csbench.problems.arrays import read_only
from csbench.problems.linear import entries
from csbench.problems.matrices import Matrix, matrix_product, multiply, multiply_by_adjoint, same_dtype


class Split(Enum):
    """What a problem is for. Only test problems appear in the results."""

    TRAIN = "training"
    TUNE = "tuning"
    TEST = "test"

    @property
    def keyword(self) -> str:
        """The word that plugins get as `split`: "train", "tune" or "test"."""
        return self.name.lower()


@dataclass(frozen=True, eq=False, slots=True)
class GroundTruth:
    """The answer that a solver should find. Both arrays are read-only.

    Attributes
    ----------
    coefficients
        The vector x, which is sparse or nearly so.
    signal
        Psi x in its own shape, such as that of an image. Without a basis it has the entries of x.
    """

    coefficients: np.ndarray
    signal: np.ndarray


class ProblemMarks(NamedTuple):
    """What shows whether two trials are independent. The fields are columns of the stored rows."""

    signal_hash: int
    problem_hash: int
    window_start: int | None


@dataclass(eq=False, slots=True)
class Problem:
    """An operator, its measurements of a signal, and what is known about them.

    The signal and the measurements keep their shapes here. Solvers and metrics work with flat vectors, in C
    order, which `y` and `flat_signal` give. A problem is not changed once it is made.

    Attributes
    ----------
    Phi
        The matrix or operator that maps the flat signal to the flat measurements.
    measurements
        The measured values, in their own shape.
    shape
        The shape of the signal.
    basis
        Psi, which maps coefficients to the flat signal. None if the signal is itself sparse.
    truth
        The true signal. None for a user's own data.
    snapshots
        The number of signals that were measured with the same Phi, if there are several. The measurements
        and the truth then have one more axis, the last, and `snapshot` takes one of them out.
    k, noise_std, block_size, known
        The values of the hints of those names, or None where they are not known. See `csbench.hints`.
    peak
        The full range of the signal's values, which PSNR and SSIM need.
    acquisition
        Facts about how the measurements were taken, such as the `mask` of a sampling operator.
    item
        The name of the data set's image or recording from which the signal comes, if it comes from one.
    window_start
        The index at which the signal begins in its recording, if it is a window of one.
    split
        Whether the problem is for training, for tuning or for the test.
    origin
        The id of the grid point and the trial from which a study generated it, or None outside a study.
    """

    Phi: Matrix
    measurements: np.ndarray
    shape: tuple[int, ...]
    basis: Matrix | None = None
    truth: GroundTruth | None = None
    snapshots: int | None = None
    k: int | None = None
    noise_std: float | None = None
    block_size: int | None = None
    known: np.ndarray | None = None
    peak: float | None = None
    acquisition: Mapping[str, Any] = field(default_factory=dict)
    item: str | None = None
    window_start: int | None = None
    split: Split = Split.TEST
    origin: tuple[str, int] | None = None

    # The forms of the matrix that solvers have asked for, by (includes the basis, is dense).
    _matrices: dict[tuple[bool, bool], Matrix] = field(default_factory=dict, init=False, repr=False)
    _marks: ProblemMarks | None = field(default=None, init=False, repr=False)

    @property
    def y(self) -> np.ndarray:
        """The measurements as a flat vector. Each use gives a new read-only view."""
        return read_only(self.measurements.ravel())

    @property
    def A(self) -> Matrix:
        """Phi Psi, which maps the coefficients to y."""
        return self.matrix("coefficients")

    @property
    def x_true(self) -> np.ndarray:
        """The true coefficients."""
        return self._known_truth().coefficients

    @property
    def signal(self) -> np.ndarray:
        """The true signal, in its own shape."""
        return self._known_truth().signal

    @property
    def flat_signal(self) -> np.ndarray:
        """The true signal as a flat vector."""
        return self._known_truth().signal.ravel()

    @property
    def support(self) -> np.ndarray | None:
        """The sorted indices of the nonzero coefficients, or of the k largest if there are more than k."""
        if self.k is None or self.truth is None:
            return None
        x = self.truth.coefficients
        (support,) = x.nonzero()
        if len(support) > self.k:
            largest_first = np.argsort(-np.abs(x), kind="stable")
            support = np.sort(largest_first[: self.k])
        return support

    @property
    def marks(self) -> ProblemMarks | None:
        """Hashes of the true signal and of the measurements, or None if the signal is not known."""
        if self._marks is None and self.truth is not None:
            hasher = hashlib.blake2b(self.truth.signal.tobytes(), digest_size=8)
            signal_hash = int.from_bytes(hasher.digest(), signed=True)
            hasher.update(self.measurements.tobytes())
            problem_hash = int.from_bytes(hasher.digest(), signed=True)
            self._marks = ProblemMarks(signal_hash, problem_hash, self.window_start)
        return self._marks

    def matrix(self, domain: str) -> Matrix:
        """Return the matrix that maps a solver's unknowns to y. It is complex if y is.

        That is Phi for a solver whose `domain` is "signal", and Phi Psi for one that finds coefficients.
        """
        includes_basis = self._uses_basis(domain)
        key = (includes_basis, False)
        if key not in self._matrices:
            A = matrix_product(self.Phi, self.basis) if includes_basis else self.Phi
            self._matrices[key], _ = same_dtype(A, self.measurements)
        return self._matrices[key]

    def dense_matrix(self, domain: str, max_bytes: float) -> np.ndarray:
        """Return `matrix(domain)` as an array.

        Raise `Skip` if an operator's entries need over `max_bytes`.
        """
        key = (self._uses_basis(domain), True)
        if key not in self._matrices:
            self._matrices[key] = entries(self.matrix(domain), max_bytes)
        return self._matrices[key]

    def to_signal(self, x: np.ndarray) -> np.ndarray:
        """Return the flat signal that has the coefficients x."""
        return x if self.basis is None else multiply(self.basis, x)

    def to_coefficients(self, flat_signal: np.ndarray) -> np.ndarray:
        """Return the coefficients of a flat signal. The basis must be orthonormal, as a study's is."""
        return flat_signal if self.basis is None else multiply_by_adjoint(self.basis, flat_signal)

    def with_measurements(self, measurements: np.ndarray) -> "Problem":
        """Return this problem with other measurements of the same type. The two share their matrices."""
        other = replace(self, measurements=measurements)
        other._matrices = self._matrices
        return other

    def snapshot(self, index: int) -> "Problem":
        """Return the problem of one snapshot alone. Without snapshots, that is the problem itself."""
        if self.snapshots is None:
            return self
        single = self.with_measurements(np.ascontiguousarray(self.measurements[..., index]))
        single.snapshots = None
        if self.truth is not None:
            single.truth = GroundTruth(self.x_true[..., index], self.signal[..., index])
        return single

    def _uses_basis(self, domain: str) -> bool:
        return self.basis is not None and domain != "signal"

    def _known_truth(self) -> GroundTruth:
        if self.truth is None:
            raise ValueError("the true signal of this problem is not known")
        return self.truth
