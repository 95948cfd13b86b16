"""`mcp`, `scad` and `l1-l2`, against the penalties as their papers define them."""

import cvxpy as cp
import numpy as np
import pytest
from solvers.problems import error, gaussian_problem

import csbench
from csbench_plugins.measurements.dense import oversampled_dct
from csbench_plugins.signals.sparse import sparse

SLOPES = {
    "mcp": lambda t, lam: np.maximum(lam - t / 3, 0),
    "scad": lambda t, lam: np.where(t <= lam, lam, np.maximum(3.7 * lam - t, 0) / 2.7),
}


@pytest.mark.parametrize("name", SLOPES)
@pytest.mark.parametrize("phase", [-1, np.exp(1j)])
def test_an_orthogonal_design_gives_the_global_minimum(name, phase):
    Q, z = np.linalg.qr(np.random.default_rng(0).standard_normal((30, 30)))[0], np.linspace(0, 5, 30)
    t, width = np.linspace(0, 6, 6001, retstep=True)
    penalty = np.cumsum(SLOPES[name](t - width / 2, 0.9)) * width
    wanted = t[np.argmin((t - z[:, None]) ** 2 / 2 + penalty, axis=1)]
    assert csbench.solve(Q, Q @ z * phase, name, lam=0.9).x == pytest.approx(wanted * phase, abs=1e-3)


@pytest.mark.parametrize("name", SLOPES)
@pytest.mark.parametrize("seed", range(3))
def test_the_answer_is_a_stationary_point(name, seed):
    A, y, _ = gaussian_problem(200, 80, 20, seed, noise=0.2)
    found = csbench.solve(A, y, name, lam=0.15, tol=1e-8)
    pull, on = A.T @ (y - A @ found.x), found.x != 0
    assert found.converged
    assert pull[on] == pytest.approx(np.sign(found.x[on]) * SLOPES[name](np.abs(found.x[on]), 0.15), abs=1e-6)
    assert np.abs(pull[~on]).max() <= 0.15


@pytest.mark.parametrize("name", SLOPES)
def test_large_entries_are_not_shrunk(name):
    A, _, x = gaussian_problem(200, 80, 8, 0)
    y = A @ np.sign(x) + 0.01 * np.random.default_rng(1).standard_normal(80)
    oracle = csbench.solve(A, y, "oracle", support=x != 0).x
    assert csbench.solve(A, y, name, lam=0.05).x == pytest.approx(oracle, abs=1e-4)


def test_l1_l2_descends_to_a_fixed_point_of_the_printed_iteration():
    A, y, _ = gaussian_problem(60, 20, 12, 0)
    iterates = []
    found = csbench.solve(A, y, "l1-l2", callback=iterates.append)
    objective = [np.abs(x).sum() - np.linalg.norm(x) for x in iterates]
    assert found.converged
    assert objective[-1] < objective[0]
    assert (np.diff(objective) < 1e-9).all()
    x = cp.Variable(60)
    cp.Problem(cp.Minimize(cp.norm1(x) - x @ found.x / np.linalg.norm(found.x)), [A @ x == y]).solve()
    assert error(x.value, found.x) < 1e-5


def test_l1_l2_recovers_more_than_l1_on_coherent_columns():
    recovered = dict.fromkeys(["l1-l2", "bp"], 0)
    for rng in map(np.random.default_rng, range(12)):
        A, x = oversampled_dct(50, 800, rng, refinement=10), sparse(800, 14, rng, separation=20)
        for name in recovered:
            recovered[name] += error(csbench.solve(A, A @ x, name).x, x) < 1e-3
    assert recovered["l1-l2"] >= recovered["bp"] + 3
