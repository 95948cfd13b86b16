"""bp and bpdn against linear programming, CVXPY and the Donoho-Tanner curve."""

from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft
from scipy.linalg import hadamard
from scipy.optimize import linprog
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import csbench
from csbench_plugins.solvers.l1 import _method_choice, bp
from csbench_plugins.solvers.l1._homotopy import homotopy
from csbench_plugins.solvers.l1._iteration_log import IterationLog
from csbench_plugins.solvers.l1._penalty import L1Penalty
from csbench_plugins.solvers.l1._problem import L1Problem

norm = np.linalg.norm


def dependent(rng, m, n):
    B = rng.choice([-1.0, 1.0], (m, n // 2))
    return np.hstack([B, -B[:, : n // 4], (B[:, : n // 4] + B[:, 1 : n // 4 + 1]) / 2])


MATRICES = {
    "gaussian": lambda rng, m, n: rng.standard_normal((m, n)),
    "bernoulli": lambda rng, m, n: rng.choice([-1.0, 1.0], (m, n)),
    "zero-one": lambda rng, m, n: rng.choice([0.0, 1.0], (m, n), p=[0.8, 0.2]),
    "hadamard": lambda rng, m, n: hadamard(n, float)[rng.choice(n, m, replace=False)],
    "dependent": dependent,
    "low-rank": lambda rng, m, n: rng.standard_normal((m, m // 2)) @ rng.standard_normal((m // 2, n)),
    "uneven": lambda rng, m, n: rng.standard_normal((m, n)) * 10 ** rng.uniform(-2, 2, n),
}


def normal(rng, shape, dtype=float):
    return rng.standard_normal(shape) + (1j * rng.standard_normal(shape) if dtype is complex else 0)


def sparse(rng, n, k, dtype=float):
    x = np.zeros(n, dtype)
    x[rng.choice(n, k, replace=False)] = normal(rng, k, dtype)
    return x


def lp_optimum(A, y):
    return linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=y).fun


def conic_optimum(A, y, radius):
    x = cp.Variable(A.shape[1], complex=np.iscomplexobj(y))
    fits = cp.norm(A @ x - y) <= radius if radius else A @ x == y
    return cp.Problem(cp.Minimize(cp.norm1(x)), [fits]).solve()


def assert_optimal(found, A, y, optimum, radius=0.0):
    assert found.converged
    assert norm(A @ found.x - y) <= radius + 1e-6 * norm(y)
    assert np.abs(found.x).sum() == pytest.approx(optimum, rel=1e-6)


@pytest.fixture
def no_fallback(monkeypatch):
    monkeypatch.setattr(bp, "_fallback_for_matrix", lambda *_: pytest.fail("the homotopy was not certified"))


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("amplitudes", [np.asarray, np.sign])
def test_the_homotopy_alone_reaches_the_lp_optimum(kind, amplitudes, no_fallback):
    rng = np.random.default_rng(1)
    for k in range(1, 21):
        A = MATRICES[kind](rng, 24, 64)
        y = A @ amplitudes(sparse(rng, 64, k))
        assert_optimal(csbench.solve(A, y, "bp"), A, y, lp_optimum(A, y))


@settings(derandomize=True, deadline=None, max_examples=150)
@given(m=st.integers(1, 9), n=st.integers(1, 14), seed=st.integers(0, 10**6))
def test_small_integer_problems_of_any_shape_reach_the_lp_optimum(m, n, seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(-1, 2, (m, n)).astype(float)
    y = A @ rng.integers(-1, 2, n)
    assert_optimal(csbench.solve(A, y, "bp"), A, y, lp_optimum(A, y))


def test_entries_nine_decades_apart_are_all_found(no_fallback):
    rng = np.random.default_rng(2)
    A, x = rng.standard_normal((60, 128)), np.zeros(128)
    x[:10] = np.logspace(0, -9, 10)
    np.testing.assert_allclose(csbench.solve(A, A @ x, "bp").x, x, rtol=1e-4)


@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.parametrize("share", [0.01, 0.3])
def test_bpdn_agrees_with_cvxpy(kind, share, no_fallback):
    rng = np.random.default_rng(3)
    A = MATRICES[kind](rng, 24, 64)
    y = A @ np.sign(sparse(rng, 64, 7))
    y /= norm(y)
    found = csbench.solve(A, y, "bpdn", noise_std=share / np.sqrt(24))
    assert_optimal(found, A, y, conic_optimum(A, y, share), share)


@pytest.mark.parametrize("spread", [0, 1])
@pytest.mark.parametrize("k", [4, 18])
@pytest.mark.parametrize("share", [0, 0.05])
def test_complex_data_agree_with_cvxpy(spread, k, share):
    rng = np.random.default_rng(4)
    A = normal(rng, (24, 56), complex) * 10 ** rng.uniform(-spread, spread, 56)
    y = A @ sparse(rng, 56, k, complex)
    radius = share * norm(y)
    assert_optimal(csbench.solve(A, y, "bpdn", radius=radius), A, y, conic_optimum(A, y, radius), radius)


@pytest.mark.parametrize("dtype", [float, complex])
def test_bpdn_deblurs_through_a_nearly_singular_matrix(dtype):
    rng = np.random.default_rng(14)
    A = np.exp(-((np.arange(0, 64, 2)[:, None] - np.arange(64)) ** 2) / 60)
    y, noise = A @ sparse(rng, 64, 3, dtype), 0.01 * normal(rng, 32, dtype)
    y, radius = y + noise, norm(noise)
    assert_optimal(csbench.solve(A, y, "bpdn", radius=radius), A, y, conic_optimum(A, y, radius), radius)


@pytest.mark.parametrize("radius", [0.0, 0.5])
@pytest.mark.parametrize("written_out", [True, False])
def test_an_operator_gives_the_dense_optimum(radius, written_out, monkeypatch):
    if not written_out:
        monkeypatch.setattr(_method_choice, "_MAX_SMALL_ENTRIES", 0)
    rng = np.random.default_rng(5)
    A = rng.standard_normal((40, 96))
    y = A @ sparse(rng, 96, 8)
    found = csbench.solve(aslinearoperator(A), y, "bpdn", radius=radius)
    assert_optimal(found, A, y, conic_optimum(A, y, radius), radius)


def test_a_256_by_256_image_is_recovered_in_a_few_hundred_products():
    rng = np.random.default_rng(6)
    n, m = 256**2, 16_000
    rows = rng.choice(n, m, replace=False)

    def back(r):
        full = np.zeros(n)
        full[rows] = r
        return fft.idctn(full.reshape(256, 256), norm="ortho").ravel()

    A = LinearOperator((m, n), lambda x: fft.dctn(x.reshape(256, 256), norm="ortho").ravel()[rows], back)
    x = sparse(rng, n, 2000)
    found = csbench.solve(A, A @ x, "bp")
    assert found.converged
    assert norm(found.x - x) < 1e-5 * norm(x)
    assert found.products < 300


@pytest.mark.parametrize("radius", [0.0, 0.5])
def test_a_path_that_ends_wrongly_is_caught_and_replaced(radius, monkeypatch):
    rng = np.random.default_rng(7)
    A = rng.standard_normal((20, 48))
    y = A @ sparse(rng, 48, 5)

    def feasible(problem):
        return problem.certify(np.linalg.pinv(A) @ problem.y, homotopy(problem).z, "homotopy")

    monkeypatch.setattr(bp, "homotopy", feasible)
    found = csbench.solve(A, y, "bpdn", radius=radius)
    assert_optimal(found, A, y, conic_optimum(A, y, radius), radius)
    assert found.method == ("primal-dual" if radius else "simplex")


def test_the_certificate_refuses_points_that_are_infeasible_or_too_far_inside():
    rng = np.random.default_rng(8)
    A, y = rng.standard_normal((20, 48)), np.eye(20)[0]
    problem = L1Problem(A, y, L1Penalty(np.ones(48)), IterationLog(A), 1e-7, radius=0.2)
    solution = homotopy(problem)
    x, z = solution.x, solution.z
    assert problem.optimality_error(x, z) < 1e-12
    assert all(replace(problem, radius=radius).optimality_error(x, z) > 1e-3 for radius in (0.0, 0.19, 0.21))


@pytest.mark.parametrize("solver", ["bp", "bp-lp", "bp-cvxpy"])
def test_contradictory_rows_are_fitted_by_least_squares(solver):
    rng = np.random.default_rng(9)
    A, x, clash = rng.standard_normal((20, 40)), sparse(rng, 40, 3), rng.standard_normal(20)
    found = csbench.solve(np.vstack([A, A]), np.r_[A @ x + clash, A @ x - clash], solver)
    np.testing.assert_allclose(found.x, x, atol=1e-6)


@pytest.mark.parametrize(("m", "rho"), [(120, 0.2908), (200, 0.3857), (280, 0.4988)])
def test_the_50_percent_point_lies_on_the_donoho_tanner_curve(m, rho, no_fallback):
    """Over a grid that spans the transition, the sum of the success rates locates its middle."""
    rng = np.random.default_rng(m)
    n, step, trials = 400, m // 40, 20
    grid = round(rho * m) + step * np.arange(-6, 7)
    successes = 0
    for _ in range(trials):
        for k in grid:
            A, x = rng.standard_normal((m, n)), sparse(rng, n, k)
            successes += norm(csbench.solve(A, A @ x, "bp").x - x) < 1e-6 * norm(x)
    middle = grid[0] + step * (successes / trials - 0.5)
    assert middle / m == pytest.approx(rho, abs=0.015)


@pytest.mark.parametrize("solver", ["bp-lp", "bp-cvxpy", "l21-socp"])
@pytest.mark.parametrize("scale", [1e-8, 1e8])
def test_the_references_find_the_same_point_as_bp(solver, scale):
    rng = np.random.default_rng(10)
    A, y = rng.standard_normal((20, 48)), scale * rng.standard_normal(20)
    np.testing.assert_allclose(csbench.solve(A, y, solver).x, csbench.solve(A, y).x, atol=1e-5 * scale)


@pytest.mark.parametrize("dtype", [float, complex])
def test_the_block_norm_recovers_blocks_that_l1_cannot(dtype):
    rng = np.random.default_rng(11)
    A, x = normal(rng, (44, 125), dtype), np.zeros(125, dtype)
    x[8:24], x[120:] = normal(rng, 16, dtype), normal(rng, 5, dtype)
    assert norm(csbench.solve(A, A @ x, "l21-socp", block_size=8).x - x) < 1e-5
    assert norm(csbench.solve(A, A @ x, "bp").x - x) > 1e-2


def test_reweighting_recovers_beyond_the_l1_transition():
    rng = np.random.default_rng(12)
    wins = {"bp": 0, "reweighted-l1": 0}
    for _ in range(30):
        A, x = rng.standard_normal((100, 256)), sparse(rng, 256, 40)
        for solver in wins:
            wins[solver] += norm(csbench.solve(A, A @ x, solver).x - x) < 1e-6
    assert wins["bp"] <= 10
    assert wins["reweighted-l1"] >= 23


def test_one_reweighting_is_the_weighted_lp():
    rng = np.random.default_rng(13)
    A, y = rng.standard_normal((20, 48)), rng.standard_normal(20)
    weights = 1 / (np.abs(csbench.solve(A, y, "bp").x) + 0.1)
    x = csbench.solve(A, y, "reweighted-l1", eps=0.1, reweightings=1).x
    assert weights @ np.abs(x) == pytest.approx(lp_optimum(A / weights, y))
