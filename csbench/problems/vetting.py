"""Trying a user's operator before any solver trusts it: its sizes, its field and its adjoint."""

import functools
from typing import Any, Literal

import numpy as np

from csbench.errors import InputError
from csbench.problems.arrays import as_vector, read_only
from csbench.problems.linear import norm

#: The relative mismatch that the dot test forgives. Single precision leaves up to about 1e-6.
_TOLERANCE = 1e-4
#: Up to this mismatch, an adjoint is said to be roughly a multiple of the true one.
_ROUGHLY = 0.3


def vet(operator: Any, dtype: type, name: str) -> Literal["as declared", "real to complex"]:
    """Refuse an operator that would give wrong answers, and say which field it works in."""
    m, n = operator.shape
    forward = functools.partial(_product, operator, "matvec", m, name)
    adjoint = functools.partial(_product, operator, "rmatvec", n, name)
    x = _random(n, False, 0)
    try:
        image = forward(x)
    except InputError:
        if dtype is np.float64:
            raise
        image = forward(x.astype(complex))  # A complex operator may insist on its own type.
    r = _random(m, dtype is np.complex128 or _is_complex(image), 1)
    back = adjoint(r)
    real_to_complex = _is_complex(r) and back.any() and not _is_complex(back)
    if dtype is np.float64 and not real_to_complex and (_is_complex(image) or _is_complex(back)):
        raise InputError(f"the operator for {name} gives complex numbers; give it dtype=complex")
    if dtype is np.complex128 and _is_complex(back):
        image = forward(x := _random(n, True, 0))
    left, right, square = np.vdot(r, image), np.vdot(back, x), norm(image) ** 2
    echo = np.vdot(adjoint(image), x)
    if real_to_complex:
        left, right, echo = left.real, right.real, echo.real
    # The size of an inner product with a random vector.
    typical = max(norm(image) * norm(r) / m**0.5, norm(back) * norm(x) / n**0.5)
    if abs(left - right) <= _TOLERANCE * typical and abs(echo - square) <= _TOLERANCE * square:
        return "real to complex" if real_to_complex else "as declared"
    if abs((left - right).real) <= _TOLERANCE * typical and abs(echo.real - square) <= _TOLERANCE * square:
        raise InputError(
            f"the operator for {name} takes complex x but is linear over the reals only; "
            "write it for a real x of twice the length"
        )
    factor = echo.real / square if square else 0.0
    misfit = abs(factor * left - right) / (norm(back) * norm(x) / n**0.5) if factor and back.any() else np.inf
    raise InputError(f"the rmatvec of the operator for {name} is not its adjoint: {_how(factor, misfit)}")


def _how(factor: float, misfit: float) -> str:
    if misfit <= _TOLERANCE:
        return f"it is {factor:.6g} times the adjoint; divide it by that"
    if misfit <= _ROUGHLY and not 0.75 < factor < 1.5:
        return (
            f'it is roughly {factor:.3g} times the adjoint; for SciPy\'s transforms, use norm="ortho" in both'
        )
    return "<A x, r> and <x, A^H r> differ for random x and r; an inverse is no adjoint, and A must be linear"


def _is_complex(vector: np.ndarray) -> bool:
    return vector.dtype.kind == "c" and bool(vector.imag.any())


@functools.lru_cache(maxsize=8)
def _random(length: int, is_complex: bool, seed: int) -> np.ndarray:
    values = np.random.default_rng(seed).standard_normal(length * (1 + is_complex))
    return read_only(values.view(complex) if is_complex else values)


def _product(operator: Any, method: str, length: int, name: str, vector: np.ndarray) -> np.ndarray:
    """One product, checked."""
    where = f"the {method} of the operator for {name}"
    given = vector.copy()
    try:
        product = getattr(operator, method)(given)
    except Exception as error:
        if method == "rmatvec" and isinstance(error, NotImplementedError | AttributeError):
            raise InputError(f"the operator for {name} has no adjoint; give it an rmatvec") from None
        raise InputError(f"{where} fails on a vector of length {len(vector)}: {error!r}") from error
    if not np.array_equal(given, vector):
        raise InputError(f"{where} writes to its argument; it should work on a copy")
    product = as_vector(product, f"the result of {where}")
    if len(product) != length:
        raise InputError(f"{where} gives {len(product)} entries, not {length}")
    return product.copy()
