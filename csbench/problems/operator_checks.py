"""Try an operator that a user wrote, before any solver relies on it.

A wrong adjoint raises no error in a solver; it only makes the answers bad. So the operator is applied to
random vectors, and must pass the dot test: <A x, r> = <x, A^H r>.
"""

import functools
import math
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.problems.arrays import as_vector, is_complex, read_only
from csbench.problems.linear import norm

#: The relative mismatch that the dot test accepts. Single precision leaves up to about 1e-6.
_TOLERANCE = 1e-4

#: Up to this relative mismatch, an adjoint is said to be roughly a multiple of the true one.
_ROUGH_TOLERANCE = 0.3

_SEED_OF_X = 0
_SEED_OF_R = 1


class Field(Enum):
    """The kinds of number between which an operator maps."""

    AS_DECLARED = auto()  # Real to real, or complex to complex, as its dtype says.
    REAL_TO_COMPLEX = auto()  # From a real x to complex samples, as in MRI of a real image.


def check_operator(operator: Any, dtype: type, name: str) -> Field:
    """Refuse an operator that would give wrong answers, and find out between which numbers it maps.

    `dtype` is the type that the operator declares. Error messages call it the operator for `name`.
    """
    m, n = operator.shape
    forward = functools.partial(_checked_product, operator, "matvec", m, name)
    adjoint = functools.partial(_checked_product, operator, "rmatvec", n, name)
    declared_complex = dtype is np.complex128

    x = _random_vector(n, False, _SEED_OF_X)
    try:
        Ax = forward(x)
    except InputError:
        if not declared_complex:
            raise
        Ax = forward(x.astype(complex))  # A complex operator may insist on complex input.
    r = _random_vector(m, declared_complex or _has_imaginary_part(Ax), _SEED_OF_R)
    AHr = adjoint(r)

    real_to_complex = _has_imaginary_part(r) and bool(AHr.any()) and not _has_imaginary_part(AHr)
    gives_complex = _has_imaginary_part(Ax) or _has_imaginary_part(AHr)
    if gives_complex and not declared_complex and not real_to_complex:
        raise InputError(f"the operator for {name} gives complex numbers; give it dtype=complex")
    if declared_complex and _has_imaginary_part(AHr):
        x = _random_vector(n, True, _SEED_OF_X)
        Ax = forward(x)

    test = _DotTest(
        left=complex(np.vdot(r, Ax)),
        right=complex(np.vdot(AHr, x)),
        left_size=norm(Ax) * norm(r) / math.sqrt(m),
        right_size=norm(AHr) * norm(x) / math.sqrt(n),
        energy=norm(Ax) ** 2,
        energy_by_adjoint=complex(np.vdot(adjoint(Ax), x)),
    )
    if test.passes(real_parts_only=real_to_complex):
        return Field.REAL_TO_COMPLEX if real_to_complex else Field.AS_DECLARED
    if test.passes(real_parts_only=True):
        raise InputError(
            f"the operator for {name} takes complex x but is linear over the reals only; "
            "write it for a real x of twice the length"
        )
    diagnosis = test.diagnosis(real_parts_only=real_to_complex)
    raise InputError(f"the rmatvec of the operator for {name} is not its adjoint: {diagnosis}")


@dataclass(frozen=True)
class _DotTest:
    """Two pairs of inner products. Within each pair they are equal if the adjoint is right.

    Attributes
    ----------
    left, right
        <r, A x> and <A^H r, x>, for random x and r.
    left_size, right_size
        The typical sizes of those two, by which their difference is judged.
    energy, energy_by_adjoint
        |A x|^2 and <A^H A x, x>. Their ratio shows an adjoint that is wrong by a factor.
    """

    left: complex
    right: complex
    left_size: float
    right_size: float
    energy: float
    energy_by_adjoint: complex

    def passes(self, real_parts_only: bool) -> bool:
        """Say whether both pairs agree."""
        mismatch = _magnitude(self.left - self.right, real_parts_only)
        energy_mismatch = _magnitude(self.energy_by_adjoint - self.energy, real_parts_only)
        size = max(self.left_size, self.right_size)
        return mismatch <= _TOLERANCE * size and energy_mismatch <= _TOLERANCE * self.energy

    def diagnosis(self, real_parts_only: bool) -> str:
        """Say how the adjoint is wrong, and how to mend it."""
        factor = self.energy_by_adjoint.real / self.energy if self.energy else 0.0
        if factor and self.right_size:
            mismatch = _magnitude(factor * self.left - self.right, real_parts_only) / self.right_size
            if mismatch <= _TOLERANCE:
                return f"it is {factor:.6g} times the adjoint; divide it by that"
            if mismatch <= _ROUGH_TOLERANCE and not 0.75 < factor < 1.5:
                return (
                    f"it is roughly {factor:.3g} times the adjoint; "
                    'for SciPy\'s transforms, use norm="ortho" in both'
                )
        return (
            "<A x, r> and <x, A^H r> differ for random x and r; "
            "an inverse is no adjoint, and A must be linear"
        )


def _magnitude(value: complex, real_part_only: bool) -> float:
    return abs(value.real) if real_part_only else abs(value)


def _has_imaginary_part(vector: np.ndarray) -> bool:
    return is_complex(vector) and bool(vector.imag.any())


@functools.lru_cache(maxsize=8)
def _random_vector(length: int, complex_entries: bool, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    if complex_entries:
        return read_only(rng.standard_normal(2 * length).view(complex))
    return read_only(rng.standard_normal(length))


def _checked_product(operator: Any, method: str, length: int, name: str, vector: np.ndarray) -> np.ndarray:
    """Call the operator's `matvec` or `rmatvec`, and check that it behaves and returns `length` numbers."""
    described = f"the {method} of the operator for {name}"
    argument = vector.copy()
    try:
        product = getattr(operator, method)(argument)
    except Exception as error:
        if method == "rmatvec" and isinstance(error, NotImplementedError | AttributeError):
            raise InputError(f"the operator for {name} has no adjoint; give it an rmatvec") from None
        raise InputError(f"{described} fails on a vector of length {len(vector)}: {error!r}") from error

    if not np.array_equal(argument, vector):
        raise InputError(f"{described} writes to its argument; it should work on a copy")
    product = as_vector(product, f"the result of {described}")
    if len(product) != length:
        raise InputError(f"{described} gives {len(product)} entries, not {length}")
    return product.copy()  # The operator may return the same buffer again.
