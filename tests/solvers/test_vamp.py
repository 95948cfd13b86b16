"""Vector AMP: its denoiser against quadrature, and its recoveries against the oracle and exact l1."""

import numpy as np
import pytest
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator
from scipy.stats import norm
from solvers.problems import error, gaussian_problem

import csbench
from csbench_plugins.solvers.bayesian._vamp_steps import denoise, update_estimate, updated_variance


def test_the_denoiser_gives_the_posterior_mean_and_the_em_step():
    r, variance, rate, power = np.linspace(-4, 3, 15), 0.3, 0.2, 2.0
    grid, width = np.linspace(-12, 12, 4001, retstep=True)
    slab = rate * norm.pdf(grid, 0, power**0.5) * norm.pdf(r[:, None], grid, variance**0.5) * width
    slab /= (slab.sum(axis=1) + (1 - rate) * norm.pdf(r, 0, variance**0.5))[:, None]
    mean, square = slab @ grid, slab @ grid**2
    extrinsic = 1 / (1 / np.mean(square - mean**2) - 1 / variance)
    x, message = np.zeros(15), r / 2
    _, slope, *prior = denoise(x, r, variance, rate, power)
    update_estimate(message, x, r, slope, 1.0)
    found = updated_variance(1.0, variance, slope, 1.0), *prior
    assert x == pytest.approx(mean, abs=1e-9)
    assert message == pytest.approx(mean + extrinsic * (mean - r) / variance, abs=1e-7)
    assert found == pytest.approx((extrinsic, slab.sum() / 15, square.sum() / slab.sum()))


def test_it_recovers_far_beyond_l1_and_the_search_adds_to_that():
    problems = [gaussian_problem(512, 200, 110, seed) for seed in range(60)]
    found = [error(csbench.solve(A, y, "vamp").x, x) < 1e-3 for A, y, x in problems]
    plain = [error(csbench.solve(A, y, "vamp", search=0).x, x) < 1e-3 for A, y, x in problems]
    assert np.mean(found) >= 0.55
    assert sum(found) > sum(plain)


def test_in_noise_it_nears_the_oracle_and_learns_k():
    for seed in range(4):
        A, y, x = gaussian_problem(512, 200, 40, seed, noise=0.01)
        found, oracle = csbench.solve(A, y, "vamp"), csbench.solve(A, y, "oracle", support=x != 0)
        assert found.converged
        assert error(found.x, x) < 1.6 * error(oracle.x, x)
        assert found.trace["nonzeros"][-1] == pytest.approx(40, abs=4)


def dct_rows(rows, n, gain=1.0):
    def back(r):
        return gain * idct(np.bincount(rows, r, n), norm="ortho")

    return LinearOperator((len(rows), n), lambda x: gain * dct(x, norm="ortho")[rows], back, dtype=float)


def test_orthogonal_rows_too_many_to_write_out_need_only_products():
    rng, n = np.random.default_rng(0), 2**14
    A = dct_rows(rng.choice(n, n // 4, replace=False), n, gain=7.0)
    x = rng.standard_normal(n) * (rng.random(n) < 0.09)
    assert error(csbench.solve(A, A @ x, "vamp").x, x) < 1e-4


def test_rows_that_measure_single_entries_do_not_make_it_diverge():
    A, _, x = gaussian_problem(256, 60, 10, 0)
    x[:4] = 50, -20, 10, 5
    A = np.vstack([np.eye(4, 256), A])
    assert error(csbench.solve(A, A @ x, "vamp").x, x) < 1e-3
