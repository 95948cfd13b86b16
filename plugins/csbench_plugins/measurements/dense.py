"""Dense random matrices."""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge

import csbench
from csbench.toolkit import Positive

Field = Literal["real", "complex"]


def _normal(m: int, n: int, rng: np.random.Generator, field: Field) -> np.ndarray:
    if field == "real":
        return rng.standard_normal((m, n))
    return rng.standard_normal((m, 2 * n)).view(complex) / np.sqrt(2)


def _orthonormal_rows(m: int, n: int, rng: np.random.Generator, field: Field) -> np.ndarray:
    Q, R = np.linalg.qr(_normal(n, m, rng, field))
    return np.ascontiguousarray((Q * np.sign(R.diagonal())).T)


@csbench.measurement
def gaussian(
    m: int,
    n: int,
    rng: np.random.Generator,
    *,
    normalize: Literal["columns", "rows", "variance", "none"] = "columns",
    field: Field = "real",
) -> np.ndarray:
    """Independent normal entries.

    Parameters
    ----------
    normalize
        Scale to unit `columns` or `rows`, to `variance` 1/m, or leave the variance at 1.
    field
        Whether the entries are real or complex.
    """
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
    """A Gaussian matrix whose rows are then made orthonormal.

    Parameters
    ----------
    field
        Whether the entries are real or complex.
    """
    return _orthonormal_rows(m, n, rng, field)


@csbench.measurement
def conditioned(
    m: int,
    n: int,
    rng: np.random.Generator,
    *,
    condition: Annotated[float, Ge(1)] = 100.0,
    field: Field = "real",
) -> np.ndarray:
    """Random singular vectors, and singular values that fall geometrically. Columns have rms length 1.

    Parameters
    ----------
    condition
        The largest singular value over the smallest.
    field
        Whether the entries are real or complex.
    """
    rank = min(m, n)
    values = np.geomspace(1, 1 / condition, rank)
    values *= np.sqrt(n) / np.linalg.norm(values)
    return (_orthonormal_rows(rank, m, rng, field).T * values) @ _orthonormal_rows(rank, n, rng, field)


@csbench.measurement(cite="Yin, Lou, He & Xin 2015")
def oversampled_dct(m: int, n: int, rng: np.random.Generator, *, refinement: Positive = 10.0) -> np.ndarray:
    """Coherent columns: the j-th is cos(2 pi w j / refinement) / sqrt(m), with w uniform on [0, 1]^m.

    Parameters
    ----------
    refinement
        How many columns share one cell of resolution. Neighbours grow more alike with it, so give the
        signal a `separation` of about twice this.
    """
    return np.cos(np.outer(rng.random(m), np.arange(1, n + 1) * (2 * np.pi / refinement))) / np.sqrt(m)
