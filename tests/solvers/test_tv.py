"""Image differences against NumPy's, and least total variation against CVXPY."""

import tracemalloc

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import fft
from scipy.sparse.linalg import aslinearoperator

import csbench
from csbench_datasets import images
from csbench_plugins.measurements.mri import mri
from csbench_plugins.measurements.radon import radon
from csbench_plugins.measurements.transforms import dct_noiselet, fourier, noiselet
from csbench_plugins.solvers._image_differences import add_adjoint_differences, differences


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
    add_adjoint_differences(field, columns, out)
    np.testing.assert_allclose(out, expected, atol=1e-12)


def sampled_spectrum(rng, shape):
    """Real rows of uneven gain, for which A'A is a convolution. They have a null space, and clash."""
    gains = rng.uniform(0.3, 2, shape) * (rng.random(shape) < 0.3)
    gains[0, 0] = 1
    rows = np.fft.fft2(np.eye(64).reshape(64, *shape), norm="ortho").reshape(64, 64) * gains.reshape(64, 1)
    rows = rows[gains.ravel() > 0]
    return aslinearoperator(np.vstack([rows.real, rows.imag]))


MATRICES = {
    "dense": lambda rng, shape: rng.standard_normal((30, 64)) / 8,
    "operator": lambda rng, shape: dct_noiselet(30, 64, rng, shape),
    "convolution": sampled_spectrum,
    "complex convolution": lambda rng, shape: fourier(30, 64, rng, shape, lowpass=0.1),
}


@pytest.mark.parametrize("std", [0, 4])
@pytest.mark.parametrize("shape", [(8, 8), (4, 16), (1, 64)])
@pytest.mark.parametrize("kind", MATRICES)
def test_it_reaches_the_optimum_of_cvxpy(kind, shape, std):
    rng = np.random.default_rng(0)
    A = MATRICES[kind](rng, shape)
    m = A.shape[0]
    y = A @ images.load("camera", 8).ravel() + 0.9 * std * rng.standard_normal(m)
    x, radius = cp.Variable(64, complex=y.dtype.kind == "c"), std * np.sqrt(m)
    variation = cp.sum(cp.norm(cp.vstack([D @ x for D in difference_matrices(*shape)]), axis=0))
    misfit = (A @ np.eye(64)) @ x - y
    best = cp.Problem(cp.Minimize(variation), [cp.norm(misfit) <= radius if std else misfit == 0]).solve()
    found = csbench.solve(A, y, "tv", shape=shape, noise_std=std, callback=(iterates := []).append)
    assert len(iterates) == found.iterations
    assert np.array_equal(iterates[-1], found.x)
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


def test_it_recovers_the_phantom_from_22_radial_lines_and_counts_every_transform(monkeypatch):
    calls = []
    for name in ("rfft2", "irfft2", "rfftn", "irfftn"):
        real = getattr(fft, name)
        monkeypatch.setattr(fft, name, lambda *a, real=real, **k: calls.append(1) or real(*a, **k))
    x, A = images.load("phantom", 256).ravel(), mri((256, 256), lines=22)
    found = csbench.solve(A, A @ x, "tv", shape=(256, 256))
    assert found.converged
    assert error(found, x) < 1e-3
    assert len(calls) - 5 <= found.products <= len(calls) < 500  # A few made y and checked the operator.


def test_on_projections_it_converges_at_the_phantom_and_not_on_a_plateau():
    x = images.load("phantom", 64).ravel()
    many, few = (
        csbench.solve(A, A @ x, "tv", shape=(64, 64), tol=1e-3, max_iterations=2500)
        for A in (radon((64, 64), views=24), radon((64, 64), views=18))
    )
    assert many.converged
    assert error(many, x) < 2e-3
    assert not few.converged or error(few, x) < 2e-3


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
