"""The shared linear algebra, against NumPy's SVD."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import csbench
from csbench.problems import factorizations, linear

quick = settings(derandomize=True, deadline=None, max_examples=60, database=None)


@st.composite
def systems(draw):
    """A and y of any shape, rank, conditioning, scale, field and memory order."""
    m, n = draw(st.integers(1, 12)), draw(st.integers(1, 12))
    rank = max(0, min(m, n) - draw(st.sampled_from([0, 0, 0, 1, 3])))
    rng, unit = np.random.default_rng(draw(st.integers(0, 999))), draw(st.sampled_from([0, 1j]))

    def normal(*shape):
        return rng.standard_normal(shape) + unit * rng.standard_normal(shape)

    U, V = np.linalg.qr(normal(m, m))[0], np.linalg.qr(normal(n, n))[0]
    s = np.logspace(0, -draw(st.sampled_from([0, 1, 3, 5, 7])), rank) * 10.0 ** draw(st.integers(-6, 6))
    return np.asarray(U[:, :rank] * s @ V[:rank], order=draw(st.sampled_from("CF"))), normal(m)


def assert_close(found, wanted, tolerance):
    assert np.linalg.norm(found - wanted) <= tolerance * np.linalg.norm(wanted)


@quick
@given(systems())
def test_least_squares_is_the_pseudoinverse(system):
    A, y = system
    assert_close(factorizations.least_squares(A, y), np.linalg.pinv(A, 1e-12) @ y, 1e-7)


@quick
@given(systems(), st.booleans())
def test_orthonormalized_rows_keep_the_solutions(system, as_operator):
    A, y = system
    Q, z = factorizations.orthonormalize(aslinearoperator(A) if as_operator else A, y)
    Q = Q @ np.eye(A.shape[1])
    assert len(Q) == np.linalg.matrix_rank(A)
    assert_close(Q @ Q.conj().T, np.eye(len(Q)), 1e-10)
    assert_close(A @ Q.conj().T @ Q, A, 1e-10)
    assert_close(Q.conj().T @ z, np.linalg.pinv(A, 1e-12) @ y, 1e-7)


@quick
@given(systems())
def test_norms_and_adjoint(system):
    A, y = system
    for form in (A, aslinearoperator(A)):
        assert linear.spectral_norm(form) == pytest.approx(np.linalg.norm(A, 2), rel=1e-5, abs=0)
        assert_close(linear.adjoint(form)(y), A.conj().T @ y, 1e-10)
    assert_close(linear.column_lengths(A), np.linalg.norm(A, axis=0), 1e-12)


def test_orthogonal_rows_of_one_length_are_told_from_near_misses():
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((40, 15)))[0].T
    assert linear.common_row_length(3 * Q) == pytest.approx(3)
    assert linear.common_row_length(Q * np.r_[1 + 1e-6, np.ones(14)][:, None]) is None
    assert linear.common_row_length(0 * Q) is None


def test_a_large_operator_with_general_rows_is_skipped():
    gains = np.linspace(1, 2, 10_000)
    A = LinearOperator((10_000, 10_000), gains.__mul__, gains.__mul__, dtype=float)
    with pytest.raises(csbench.Skip, match="orthonormal rows"):
        factorizations.orthonormalize(A, gains)


@quick
@given(systems(), st.booleans())
def test_l2_and_oracle_are_least_squares_fits(system, as_operator):
    A, y = system
    form, support = aslinearoperator(A) if as_operator else A, np.arange(1, A.shape[1], 2)
    assert_close(csbench.solve(form, y, "l2").x, np.linalg.pinv(A, 1e-12) @ y, 1e-5)
    wanted = np.zeros(A.shape[1], y.dtype)
    wanted[support] = np.linalg.pinv(A[:, support], 1e-12) @ y
    assert_close(csbench.solve(form, y, "oracle", support=support).x, wanted, 1e-5)
