"""A user's operator is tried before it is trusted."""

import numpy as np
import pylops
import pytest
from scipy import fft
from scipy.sparse.linalg import LinearOperator

import csbench

N = 128
ROWS = np.sort(np.random.default_rng(1).choice(N, 60, replace=False))
X = np.zeros(N)
X[[3, 10, 77]] = 2, -1, 0.5
G = np.random.default_rng(2).standard_normal((60, N))
C = G + 1j * np.random.default_rng(3).standard_normal((60, N))


def spread(r):
    full = np.zeros(N, r.dtype)
    full[ROWS] = r.ravel()
    return full


def wrapped(forward, adjoint, dtype=float):
    return LinearOperator((60, N), forward, adjoint, dtype=dtype)


def one_entry_wrong(r):
    return G.T @ r * np.r_[1.2, np.ones(N - 1)]


def overwriting(x):
    x *= 2
    return G @ x / 2


@pytest.mark.parametrize(
    ("A", "message"),
    [
        (
            wrapped(lambda x: fft.idct(x)[ROWS], lambda r: fft.dct(spread(r))),
            r"roughly 2\d\d times the adjoint",
        ),
        (
            wrapped(lambda x: fft.fft(x)[ROWS], lambda r: fft.ifft(spread(r)), complex),
            "0.0078125 times the adj",
        ),
        (wrapped(G.dot, lambda r: -3 * G.T @ r), "it is -3 times the adjoint"),
        (wrapped(G.dot, np.linalg.pinv(G).dot), "not its adjoint"),
        (wrapped(C.dot, C.T.dot, complex), "not its adjoint"),
        (wrapped(G.dot, one_entry_wrong), "not its adjoint"),
        (wrapped(lambda x: G @ x + 1, G.T.dot), "not its adjoint"),
        (wrapped(G.dot, lambda r: np.zeros(N)), "not its adjoint"),
        (wrapped(overwriting, G.T.dot), "writes to its argument"),
        (pylops.Conj(60) @ pylops.MatrixMult(C, dtype=complex), "linear over the reals only"),
    ],
)
def test_an_operator_that_would_mislead_is_refused(A, message):
    with pytest.raises(csbench.InputError, match=message):
        csbench.solve(A, np.ones(60))


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
def test_single_precision_passes_at_any_scale(dtype, scale):
    M = (scale * (C if dtype is np.complex64 else G)).astype(dtype)
    A = wrapped(lambda x: M @ x.astype(dtype), lambda r: M.conj().T @ r.astype(dtype), dtype)
    assert csbench.solve(A, M @ X, "omp", k=3).x == pytest.approx(X, abs=1e-5)


def samples_of_a_real_signal(kind):
    if kind == "pylops":
        spectrum = pylops.signalprocessing.FFT(N, real=True)
        return pylops.Restriction(N // 2 + 1, ROWS[:20], dtype=complex) @ spectrum
    M = C[:12]
    return LinearOperator((12, N), M.dot, lambda r: (M.conj().T @ r).real, dtype=kind)


@pytest.mark.parametrize("solver", ["bp", "bp-lp", "irls", "fista", "ualp"])
@pytest.mark.parametrize("kind", ["pylops", complex, float])
def test_real_x_with_complex_samples_is_a_real_problem_for_every_solver(kind, solver):
    A = samples_of_a_real_signal(kind)
    found = csbench.solve(A, A.matvec(X), solver).x
    assert found.dtype == float and found == pytest.approx(X, abs=2e-3)


def test_measurement_plugins_are_tried_too(tmp_path):
    @csbench.measurement(matrix_free=True)
    def half_real(m, n, rng, *, factor=1.0):
        M = rng.standard_normal((m, 2 * n)).view(complex)
        return LinearOperator((m, n), M.dot, lambda r: factor * (M.conj().T @ r).real, dtype=complex)

    study = {"trials": 2, "n": 64, "m": 16, "k": 3, "solvers": ["bp", "bp-lp", "irls"]}
    assert csbench.run(study | {"measurement": half_real}, tmp_path / "a", workers=1).success.all()
    with pytest.raises(csbench.InputError, match="2 times the adjoint"):
        csbench.run(study | {"measurement": {"name": half_real, "factor": 2}}, tmp_path / "b", workers=1)


class Foreign:
    shape = G.shape

    def forward(self, x):
        return G @ x


@pytest.mark.parametrize("A", [G.dot, (G.dot, G.T.dot), {"A": G.dot, "At": G.T.dot}, Foreign()])
def test_functions_are_told_how_to_become_an_operator(A):
    with pytest.raises(csbench.InputError, match=r"LinearOperator\(\(m, n\), matvec="):
        csbench.solve(A, G @ X)
