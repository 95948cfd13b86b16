"""`csbench.solve` takes what users hold, and refuses the rest clearly."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import csbench

A = np.array([[1, 0, 2, -1], [0, 1, 1, 3], [2, 1, 0, 1]])
X = np.array([0, 0, 3, 0])
Y = A @ X

FORMS = {
    "lists": (A.tolist(), Y.tolist()),
    "integers": (A, Y),
    "float32": (A.astype(np.float32), Y.astype(np.float32)),
    "column": (A, Y[:, None]),
    "row": (A, Y[None]),
    "fortran": (np.asfortranarray(A, float), Y),
    "strided": (np.repeat(A, 2, axis=1).astype(float)[:, ::2], Y),
    "sparse matrix": (scipy.sparse.coo_matrix(A), Y),
    "sparse array": (scipy.sparse.csc_array(A), scipy.sparse.csr_array(Y[:, None])),
    "operator": (aslinearoperator(A), Y),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("solver", ["bp", "omp"])
def test_every_form_gives_the_same_answer(form, solver):
    assert csbench.solve(*FORMS[form], solver).x == pytest.approx(X, abs=1e-9)


def test_a_solver_gets_read_only_doubles_and_only_the_hints_it_names():
    def probe_vector(A, y, *, k):
        assert (A.dtype, y.dtype, y.shape, k) == (np.float64, np.float64, (3,), 1)
        assert not A.flags.writeable and not y.flags.writeable
        return X

    assert csbench.solve(A, Y[:, None], probe_vector, k=1, noise_std=0.1).x.tolist() == X.tolist()


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((np.where(A == 3, np.nan, A), Y), {}, r"A must be finite, but holds NaN at index \[1, 3\]"),
        ((A, [1, np.inf, 0]), {}, "y must be finite"),
        ((scipy.sparse.csr_array(np.where(A == 3, np.nan, A)), Y), {}, "finite"),
        ((A.T, Y), {}, "is A transposed"),
        (([[1, 2], [3]], Y), {}, "rectangular"),
        ((A.astype(str), Y), {}, "not text"),
        ((np.zeros((0, 4)), []), {}, "empty"),
        ((LinearOperator((3, 4), A.dot, dtype=float), Y), {}, "no adjoint"),
        ((LinearOperator((3, 4), np.copy, A.T.dot, dtype=float), Y), {}, "matvec .* fails on a vector"),
        ((LinearOperator((3, 4), (1j * A).dot, A.T.dot, dtype=float), Y), {}, "dtype=complex"),
        ((A, Y, "bq"), {}, "unknown solver"),
        ((A, Y, "omp"), {"k": 5}, "k must be a whole number from 0 to n = 4"),
        ((A, Y, "cosamp"), {}, "must be told k"),
        ((A, Y, "irls"), {"pp": 1}, "did you mean 'p'"),
    ],
)
def test_bad_input_is_named(arguments, keywords, message):
    with pytest.raises(csbench.InputError, match=message):
        csbench.solve(*arguments, **keywords)
