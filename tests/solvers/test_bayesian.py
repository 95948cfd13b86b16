"""`amp` against the Donoho-Tanner curve and the lasso; `sbl` and `bsbl` against the evidence."""

import numpy as np
import pytest
from scipy.linalg import block_diag, toeplitz
from scipy.stats import multivariate_normal
from solvers.problems import error, gaussian_problem

import csbench
from csbench.analysis.theory import donoho_tanner
from csbench_plugins.solvers.bayesian._posterior import compute_posterior
from csbench_plugins.solvers.bayesian.amp import minimax_threshold


@pytest.mark.parametrize("delta", [0.2, 0.5])
def test_amp_has_the_transition_of_donoho_and_tanner(delta):
    n, m = 1000, round(1000 * delta)

    def recovered(share, limit):
        problems = (
            gaussian_problem(n, m, round(share * donoho_tanner(delta) * m), seed) for seed in range(5)
        )
        return sum(
            error(csbench.solve(A, y, "amp", max_iterations=limit).x, x) < 1e-3 for A, y, x in problems
        )

    assert recovered(0.8, 3000) == 5
    assert recovered(1.2, 1200) == 0


@pytest.mark.parametrize("is_complex", [False, True])
def test_amps_threshold_is_minimax_by_simulation(is_complex):
    z = np.random.default_rng(0).standard_normal(400_000)
    sizes = np.abs(z.view(complex)) / np.sqrt(2) if is_complex else np.abs(z)

    def sparsity(t):
        risk = np.mean(np.maximum(sizes - t, 0) ** 2)
        return (0.25 - risk) / (1 + t * t - risk)

    best = minimax_threshold(0.25, is_complex)
    assert sparsity(best) > max(sparsity(best - 0.06), sparsity(best + 0.06))


def test_amp_ends_at_a_solution_of_the_lasso():
    A, y, _ = gaussian_problem(400, 200, 15, 0, noise=0.05)
    found = csbench.solve(A, y, "amp", threshold=1.5)
    residual, on = y - A @ found.x, found.x != 0
    slopes = A.T @ residual / (1.5 * np.linalg.norm(residual) / np.sqrt(200))
    assert found.converged
    assert slopes[on] == pytest.approx(np.sign(found.x[on]), abs=1e-4)
    assert np.abs(slopes[~on]).max() < 1


def test_amp_damps_itself_where_its_theory_fails():
    A, _, x = gaussian_problem(128, 64, 5, 0)
    A = A + 0.1  # A mean in the entries makes the printed iteration diverge.
    assert error(csbench.solve(A, A @ x, "amp").x, x) < 1e-6


@pytest.mark.parametrize("columns", [6, 18])
@pytest.mark.parametrize("imaginary", [0, 1j])
def test_the_posterior_is_that_of_the_textbook(columns, imaginary):
    rng = np.random.default_rng(0)
    data = rng.standard_normal((10, columns + 1)) + imaginary * rng.standard_normal((10, columns + 1))
    W, y = data[:, 1:].copy(), data[:, 0].copy()
    covariance = np.linalg.inv(np.eye(columns) + W.conj().T @ W / 0.3)
    posterior = compute_posterior(W, y, 0.3, 3)
    assert posterior.mean == pytest.approx(covariance @ W.conj().T @ y / 0.3)
    inside = np.kron(np.eye(columns // 3), np.ones((3, 3)))
    assert block_diag(*posterior.H_blocks) == pytest.approx((np.eye(columns) - covariance) * inside)


@pytest.mark.parametrize("em_steps", [0, 100])
def test_sbl_on_an_orthogonal_design_is_the_nonnegative_garrote(em_steps):
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((8, 8)))[0]
    z = np.array([5, -3, 1.5, -1.2, 0.8, -0.5, 0.1, 0])
    found = csbench.solve(Q, Q @ z, "sbl", noise_std=1.0, em_steps=em_steps, tol=1e-10)
    assert found.x == pytest.approx(z * (1 - 1 / np.maximum(z**2, 1)), abs=1e-6)


def test_bsbl_on_an_orthogonal_design_shrinks_each_block_by_its_power():
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 9)))[0]
    z = np.array([[5, -3, 0.1], [0.5, -0.7, 0.2], [1.5, 1, -1.2]])
    options = {"noise_std": 1.0, "block_size": 3, "correlation": False, "prune": 1e-6, "tol": 1e-10}
    wanted = z * (1 - 1 / np.maximum(np.mean(z**2, axis=1, keepdims=True), 1))
    assert csbench.solve(Q, Q @ z.ravel(), "bsbl", **options).x == pytest.approx(wanted.ravel(), abs=1e-5)


def test_sbl_ends_at_a_maximum_of_the_evidence():
    A, y, _ = gaussian_problem(40, 20, 3, 1, noise=0.1)
    std = 0.1 * np.linalg.norm(y) / np.sqrt(20)
    x = csbench.solve(A, y, "sbl", noise_std=std, tol=1e-10).x
    gamma = x / (A.T @ (y - A @ x) / std**2)  # The posterior mean is gamma A' C^-1 y.

    def evidence(gamma):
        return multivariate_normal.logpdf(y, cov=std**2 * np.eye(20) + (A * gamma) @ A.T)

    for step in np.diag(0.05 * np.maximum(gamma, std**2)):
        assert evidence(gamma) >= max(evidence(gamma + step), evidence(np.maximum(gamma - step, 0))) - 1e-9


def test_sbl_recovers_beyond_l1():
    problems = [gaussian_problem(128, 50, 20, seed) for seed in range(12)]
    sbl, bp = (sum(error(csbench.solve(A, y, s).x, x) < 1e-3 for A, y, x in problems) for s in ("sbl", "bp"))
    assert sbl >= 9 > 4 >= bp


def test_bsbl_gains_from_correlation_within_blocks():
    rng, root = np.random.default_rng(0), np.linalg.cholesky(toeplitz(0.95 ** np.arange(8)))
    errors = {True: [], False: []}
    for _ in range(5):
        A, x = rng.standard_normal((30, 128)), np.zeros((16, 8))
        x[rng.choice(16, 5, replace=False)] = rng.standard_normal((5, 8)) @ root.T
        for learn, found in errors.items():
            answer = csbench.solve(
                A, A @ x.ravel(), "bsbl", block_size=8, correlation=learn, max_iterations=100
            )
            found.append(error(answer.x, x.ravel()))
    assert np.median(errors[True]) < 0.7 * np.median(errors[False])
