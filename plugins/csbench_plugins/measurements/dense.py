"""Dense random matrices."""

from typing import Literal

import numpy as np

import csbench

Field = Literal["real", "complex"]


def _normal(m: int, n: int, rng: np.random.Generator, field: Field) -> np.ndarray:
    if field == "real":
        return rng.standard_normal((m, n))
    return rng.standard_normal((m, 2 * n)).view(complex) / np.sqrt(2)


@csbench.measurement
def gaussian(
    m: int,
    n: int,
    rng: np.random.Generator,
    *,
    normalize: Literal["columns", "rows", "variance", "none"] = "columns",
    field: Field = "real",
) -> np.ndarray:
    """Independent normal entries: scaled to unit `columns` or `rows`, to `variance` 1/m, or left at 1."""
    A = _normal(m, n, rng, field)
    if normalize == "variance":
        A *= m**-0.5
    elif normalize == "columns":
        A *= np.einsum("ij,ij->j", A, A.conj()).real ** -0.5
    elif normalize == "rows":
        A /= np.linalg.norm(A, axis=1, keepdims=True)
    return A


@csbench.measurement
def bernoulli(m: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Independent entries +-1/sqrt(m), so that the columns have unit length."""
    return np.where(rng.integers(0, 2, (m, n), dtype=bool), m**-0.5, -(m**-0.5))


@csbench.measurement(rejects=lambda m, n: "m > n" if m > n else None)
def orthonormalized(m: int, n: int, rng: np.random.Generator, *, field: Field = "real") -> np.ndarray:
    """A Gaussian matrix whose rows are then made orthonormal."""
    Q, R = np.linalg.qr(_normal(n, m, rng, field))
    return np.ascontiguousarray((Q * np.sign(R.diagonal())).T)
