"""Products and norms that work alike for a dense matrix and an operator, real or complex.

Solvers get these functions from `csbench.toolkit`.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from csbench.errors import Skip

#: A function that multiplies a vector by a matrix.
Product = Callable[[np.ndarray], np.ndarray]

#: An operator or a sparse matrix is made dense, for a solver that needs that, up to this many bytes.
DENSE_LIMIT = 2 * 10**9

_PROBE_SEED = 20_111_109
_MAX_LANCZOS_STEPS = 300


def norm(v: np.ndarray) -> float:
    """Return the Euclidean length of a vector. A call costs a third of one to `numpy.linalg.norm`.

    Parameters
    ----------
    v : ndarray
        A real or complex vector.

    Returns
    -------
    float
        The square root of the sum of its squared magnitudes.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.norm(np.array([3.0, 4j]))
    5.0
    """
    return math.sqrt(np.vdot(v, v).real)


def forward(A: Any) -> Product:
    """Return the function x -> A x, alike for a matrix and an operator.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    callable
        It takes a vector of n entries, and returns one of m.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.forward(np.array([[1.0, 2.0]]))(np.ones(2))
    array([3.])
    """
    return A.dot if isinstance(A, np.ndarray) else A.matvec


def adjoint(A: Any) -> Product:
    """Return the function r -> A^H r, with the conjugate if A is complex. It does not copy A.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    callable
        It takes a vector of m entries, and returns one of n.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.adjoint(np.array([[1 + 2j]]))(np.ones(1))
    array([1.-2.j])
    """
    if not isinstance(A, np.ndarray):
        return A.rmatvec
    if A.dtype.kind == "c":
        return lambda r: r.conj().dot(A).conj()
    return A.T.dot


def column_lengths(A: Any) -> np.ndarray:
    """Return the Euclidean length of each column.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix. An operator costs m products, but is not written out.

    Returns
    -------
    ndarray
        n real numbers.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> toolkit.column_lengths(np.array([[3.0, 0.0], [4.0, 2.0]]))
    array([5., 2.])
    """
    if not isinstance(A, np.ndarray):
        squares = sum(np.abs(row) ** 2 for row in _rows_of_operator(A))
    elif A.dtype.kind == "c":
        squares = _column_sums_of_squares(A.real) + _column_sums_of_squares(A.imag)
    else:
        squares = _column_sums_of_squares(A)
    return np.sqrt(squares)


def _column_sums_of_squares(A: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", A, A)


def probe_vector(size: int, dtype: Any) -> np.ndarray:
    """Return a random unit vector that is the same on every call, with which to test or to measure a matrix.

    Parameters
    ----------
    size : int
        Its number of entries.
    dtype : data type
        Its type. The imaginary part of a complex one is zero.

    Returns
    -------
    ndarray
        A new array.

    Examples
    --------
    >>> from csbench import toolkit
    >>> round(toolkit.norm(toolkit.probe_vector(100, float)), 12)
    1.0
    """
    v = np.random.default_rng(_PROBE_SEED).standard_normal(size)
    return (v / norm(v)).astype(dtype, copy=False)


def common_row_length(A: Any) -> float | None:
    """Find out whether the rows of A are orthogonal and all of one length. That costs two products.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    float or None
        The c > 0 for which A A^H = c^2 I, or None if there is none.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> round(toolkit.common_row_length(np.array([[3.0, 4.0], [4.0, -3.0]])), 12)
    5.0
    >>> toolkit.common_row_length(np.diag([1.0, 2.0])) is None
    True
    """
    r = probe_vector(A.shape[0], A.dtype)
    AAHr = forward(A)(adjoint(A)(r))
    squared_length = norm(AAHr)
    if norm(AAHr - squared_length * r) < 1e-10 * squared_length:
        return math.sqrt(squared_length)
    return None


def entries(A: Any, limit: float = DENSE_LIMIT) -> np.ndarray:
    """Return A as a dense matrix. An operator is written out a row at a time, by m products.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.
    limit : float, default 2e9
        The most bytes that an operator's entries may take.

    Returns
    -------
    ndarray
        A itself, if it is one.

    Raises
    ------
    Skip
        If they would take more.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> from scipy.sparse.linalg import aslinearoperator
    >>> toolkit.entries(aslinearoperator(np.array([[1.0, 2.0]])))
    array([[1., 2.]])
    """
    if isinstance(A, np.ndarray):
        return A
    m, n = A.shape
    size = m * n * A.dtype.itemsize
    if size > limit:
        raise Skip(f"it needs a dense matrix, and {m} x {n} would take {size / 1e9:.3g} GB")

    dense = np.empty(A.shape, A.dtype)
    for i, row in enumerate(_rows_of_operator(A)):
        dense[i] = row
    return dense


def _rows_of_operator(A: Any) -> Iterator[np.ndarray]:
    m = A.shape[0]
    for i in range(m):
        unit_vector = np.zeros(m, A.dtype)
        unit_vector[i] = 1
        yield A.rmatvec(unit_vector).conj()


def spectral_norm(A: Any) -> float:
    """Estimate the largest singular value of A, by Lanczos' method.

    Parameters
    ----------
    A : ndarray or LinearOperator
        The matrix, as a solver gets it.

    Returns
    -------
    float
        An estimate from below, good to about six digits.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench import toolkit
    >>> round(toolkit.spectral_norm(np.diag([1.0, 3.0, 2.0])), 6)
    3.0
    """
    # The method runs on the smaller of A A^H and A^H A, whose largest eigenvalue is the square of the answer.
    m, n = A.shape
    first, second = (adjoint(A), forward(A)) if m <= n else (forward(A), adjoint(A))

    v = previous_v = probe_vector(min(m, n), A.dtype)
    beta = 0.0
    diagonal: list[float] = []
    off_diagonal: list[float] = []
    eigenvalue = 0.0
    for step in range(1, _MAX_LANCZOS_STEPS + 1):
        w = second(first(v)) - beta * previous_v
        alpha = np.vdot(v, w).real
        w -= alpha * v
        beta = norm(w)
        diagonal.append(alpha)

        no_new_direction = beta <= 1e-10 * max(diagonal)
        if no_new_direction or step % 4 == 0:
            previous_eigenvalue = eigenvalue
            eigenvalue = _largest_eigenvalue(diagonal, off_diagonal)
            if no_new_direction or eigenvalue - previous_eigenvalue <= 1e-6 * eigenvalue:
                break

        off_diagonal.append(beta)
        previous_v = v
        v = w / beta
    return math.sqrt(eigenvalue)


def _largest_eigenvalue(diagonal: list[float], off_diagonal: list[float]) -> float:
    """Return the largest eigenvalue of a symmetric tridiagonal matrix."""
    from scipy.linalg.lapack import dsterf

    if not off_diagonal:
        return diagonal[0]
    ascending_eigenvalues, _ = dsterf(diagonal, off_diagonal)
    return float(ascending_eigenvalues[-1])
