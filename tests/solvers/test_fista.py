"""The lasso, against its optimality conditions and against what a known support allows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csbench
from csbench_plugins.measurements.dense import gaussian
from csbench_plugins.measurements.transforms import dct, fourier
from csbench_plugins.signals.sparse import sparse


@settings(derandomize=True, deadline=None, max_examples=60)
@given(st.integers(1, 30), st.integers(1, 30), st.floats(0.02, 1.5), st.sampled_from(["real", "complex"]))
def test_the_answer_meets_the_optimality_conditions(m, n, share, field):
    rng = np.random.default_rng([m, n])
    A = gaussian(m, n, rng, field=field) * rng.uniform(0.2, 5, n)
    y = rng.standard_normal(m)
    lam = share * np.abs(A.conj().T @ y).max()
    found = csbench.solve(A, y, "fista", lam=lam, tol=1e-7)
    pull, active = A.conj().T @ (y - A @ found.x) / lam, found.x != 0
    assert found.converged
    assert np.abs(pull).max() <= 1 + 1e-5
    np.testing.assert_allclose(pull[active], np.sign(found.x[active]), atol=1e-5)


@pytest.mark.parametrize("scale", [1e-8, 1e8])
@pytest.mark.parametrize(
    ("measurement", "amplitudes"), [(gaussian, "gaussian"), (dct, "sign"), (fourier, "complex")]
)
def test_defaults_recover_without_noise(measurement, amplitudes, scale):
    rng = np.random.default_rng(0)
    A, x = measurement(100, 256, rng), scale * sparse(256, 20, rng, amplitudes=amplitudes)
    found = csbench.solve(A, A @ x, "fista")
    assert found.converged
    assert np.linalg.norm(found.x - x) < 1e-4 * np.linalg.norm(x)


@pytest.mark.parametrize("gain", [1e-3, 1e3])
@pytest.mark.parametrize("measurement", [gaussian, dct])
def test_defaults_with_noise_are_near_the_best_lam(measurement, gain):
    rng = np.random.default_rng(0)
    A, x = gain * measurement(200, 512, rng), sparse(512, 30, rng)
    y = A @ x + 0.01 * gain * rng.standard_normal(200)
    tried = [csbench.solve(A, y, "fista", lam=lam).x for lam in gain**2 * np.geomspace(1e-3, 1e-1, 9)]
    found = csbench.solve(A, y, "fista", noise_std=0.01 * gain)
    assert np.linalg.norm(found.x - x) < 1.2 * min(np.linalg.norm(other - x) for other in tried)


def test_it_counts_every_product_and_keeps_to_its_budget():
    from csbench.problems.operators import as_operator
    from csbench_plugins.solvers.l1.fista import fista

    rng = np.random.default_rng(0)
    A = as_operator(gaussian(40, 100, rng), "A")
    found = fista(A, rng.standard_normal(40), max_iterations=50)
    assert (found.products, found.iterations, found.converged) == (A.products, 50, False)


def test_whitening_recovers_through_ill_conditioned_rows():
    rng = np.random.default_rng(0)
    A, x = np.geomspace(1, 1e-6, 100)[:, None] * gaussian(100, 256, rng), sparse(256, 20, rng)
    plain, white = (csbench.solve(A, A @ x, "fista", whiten=whiten).x for whiten in (False, True))
    assert np.linalg.norm(white - x) < 1e-4 < 0.1 < np.linalg.norm(plain - x)
