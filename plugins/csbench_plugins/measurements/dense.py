"""Measurements by dense random matrices, from the classical Gaussian one to deliberately hard ones."""

from typing import Annotated, Literal

import numpy as np
from annotated_types import Ge

import csbench
from csbench.toolkit import Positive
from csbench_plugins.measurements._sizes import rejects_m_above_n

#: Whether the entries of a measurement are real or complex numbers.
Field = Literal["real", "complex"]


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
    A = _draw_normal_matrix(m, n, rng, field)
    if normalize == "columns":
        squared_column_lengths = np.einsum("ij,ij->j", A, A.conj()).real
        A *= squared_column_lengths**-0.5
    elif normalize == "rows":
        A /= np.linalg.norm(A, axis=1, keepdims=True)
    elif normalize == "variance":
        A *= m**-0.5
    return A


@csbench.measurement
def bernoulli(m: int, n: int, rng: np.random.Generator) -> np.ndarray:
    """Independent entries +-1/sqrt(m), so that the columns have unit length."""
    is_positive = rng.integers(0, 2, (m, n), dtype=bool)
    magnitude = m**-0.5
    return np.where(is_positive, magnitude, -magnitude)


@csbench.measurement(rejects=rejects_m_above_n)
def orthonormalized(m: int, n: int, rng: np.random.Generator, *, field: Field = "real") -> np.ndarray:
    """A Gaussian matrix whose rows are then made orthonormal.

    Parameters
    ----------
    field
        Whether the entries are real or complex.
    """
    return _draw_orthonormal_rows(m, n, rng, field)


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
    singular_values = np.geomspace(1, 1 / condition, rank)
    # The squared singular values add up to the same as the squared lengths of the columns, which is to be n.
    singular_values *= np.sqrt(n) / np.linalg.norm(singular_values)
    left_vectors = _draw_orthonormal_rows(rank, m, rng, field).T
    right_vectors = _draw_orthonormal_rows(rank, n, rng, field)
    return (left_vectors * singular_values) @ right_vectors


@csbench.measurement(cite="Yin, Lou, He & Xin 2015")
def oversampled_dct(m: int, n: int, rng: np.random.Generator, *, refinement: Positive = 10.0) -> np.ndarray:
    """Coherent columns: the j-th is cos(2 pi w j / refinement) / sqrt(m), with w uniform on [0, 1]^m.

    Parameters
    ----------
    refinement
        How many columns share one cell of resolution. Neighbours grow more alike with it, so give the
        signal a `separation` of about twice this.
    """
    sample_points = rng.random(m)
    frequencies = np.arange(1, n + 1) * (2 * np.pi / refinement)
    return np.cos(np.outer(sample_points, frequencies)) / np.sqrt(m)


def _draw_normal_matrix(m: int, n: int, rng: np.random.Generator, field: Field) -> np.ndarray:
    """Draw an m x n matrix of independent normal entries with variance 1."""
    if field == "real":
        return rng.standard_normal((m, n))
    return rng.standard_normal((m, 2 * n)).view(complex) / np.sqrt(2)


def _draw_orthonormal_rows(m: int, n: int, rng: np.random.Generator, field: Field) -> np.ndarray:
    """Draw an m x n matrix uniformly among those with orthonormal rows."""
    Q, R = np.linalg.qr(_draw_normal_matrix(n, m, rng, field))
    # LAPACK's choice of signs would bias Q. It is uniform once the diagonal of R is made positive.
    Q = Q * np.sign(R.diagonal())
    return np.ascontiguousarray(Q.T)
