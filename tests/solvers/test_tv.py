"""Image differences against NumPy's, and least total variation against CVXPY."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import csbench
from csbench_datasets import images
from csbench_plugins.measurements.transforms import dct_noiselet, fourier, noiselet
from csbench_plugins.solvers._gradient import add_adjoint, differences


def difference_matrices(rows, columns):
    down, across = (np.diff(np.eye(side), axis=0, append=np.eye(side)[-1:]) for side in (rows, columns))
    return np.kron(down, np.eye(columns)), np.kron(np.eye(rows), across)


def error(found, x):
    return np.linalg.norm(found.x - x) / np.linalg.norm(x)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 7), st.integers(1, 7))
def test_differences_and_their_adjoint(rows, columns):
    n, D = rows * columns, np.array(difference_matrices(rows, columns))
    x, out = np.random.default_rng(n).standard_normal((2, n))
    differences(x, columns, field := np.full((2, n), np.nan))
    np.testing.assert_allclose(field, D @ x, atol=1e-12)
    expected = out + np.einsum("aij,ai->j", D, field)
    add_adjoint(field, columns, out)
    np.testing.assert_allclose(out, expected, atol=1e-12)


@pytest.mark.parametrize("std", [0, 4])
@pytest.mark.parametrize("shape", [(8, 8), (4, 16), (1, 64)])
@pytest.mark.parametrize("dense", [True, False])
def test_it_reaches_the_optimum_of_cvxpy(dense, shape, std):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 64)) / 8 if dense else dct_noiselet(30, 64, rng, shape)
    y = A @ images.load("camera", 8).ravel() + std * rng.standard_normal(30)
    x, radius = cp.Variable(64), std * np.sqrt(30)
    variation = cp.sum(cp.norm(cp.vstack([D @ x for D in difference_matrices(*shape)]), axis=0))
    misfit = (A @ np.eye(64)) @ x - y
    best = cp.Problem(cp.Minimize(variation), [cp.norm(misfit) <= radius if std else misfit == 0]).solve()
    found = csbench.solve(A, y, "tv", shape=shape, noise_std=std)
    x.value = found.x
    assert found.converged
    assert variation.value == pytest.approx(best, rel=1e-3)
    assert np.linalg.norm(misfit.value) <= radius + 1e-4 * np.linalg.norm(y)


@pytest.mark.parametrize("scale", [1e-8, 1, 1e8])
def test_it_recovers_the_phantom_at_any_scale(scale):
    x, A = scale * images.load("phantom", 64).ravel(), noiselet(1500, 4096, np.random.default_rng(0))
    assert error(csbench.solve(A, A @ x, "tv", shape=(64, 64)), x) < 1e-3


def test_it_recovers_the_phantom_from_fourier_samples():
    x = images.load("phantom", 64).ravel()
    A = fourier(1400, 4096, np.random.default_rng(0), (64, 64), lowpass=0.1)
    assert error(csbench.solve(A, A @ x, "tv", shape=(64, 64)), x) < 1e-3


@pytest.mark.parametrize("levels", [[2.0], [1.0, -2.0, 0.5, 3.0]])
def test_it_recovers_steps_without_a_shape(levels):
    x, A = np.repeat(levels, 100 // len(levels)), np.random.default_rng(0).standard_normal((30, 100))
    assert error(csbench.solve(A, A @ x, "tv"), x) < 1e-3


def test_it_skips_volumes():
    with pytest.raises(csbench.Skip, match="images only"):
        csbench.solve(np.eye(8), np.ones(8), "tv", shape=(2, 2, 2))


def test_a_large_image_takes_a_few_copies_of_itself():
    x = images.load("camera", 512).ravel()
    A = dct_noiselet(80_000, x.size, np.random.default_rng(0), (512, 512))
    y = A @ x
    csbench.solve(A, y, "tv", shape=(512, 512), max_iterations=1)
    tracemalloc.start()
    found = csbench.solve(A, y, "tv", shape=(512, 512), max_iterations=60)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30 * x.nbytes
    assert error(found, x) < 0.06
