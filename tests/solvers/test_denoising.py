"""The built-in denoisers, and the solvers `pnp`, `d-amp` and `nonlocal`, against independent truth."""

import re
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from scipy.stats import norm as normal
from skimage import data, restoration
from solvers.problems import error, gaussian_problem

import csbench
from csbench.components.declaration import as_component
from csbench.components.registry import installed
from csbench.components.versions import version_of
from csbench_plugins.denoisers._low_rank import filter_groups
from csbench_plugins.denoisers._patch_groups import PatchSearch, find_groups
from csbench_plugins.denoisers.nonlocal_low_rank import nonlocal_low_rank
from csbench_plugins.denoisers.total_variation import total_variation
from csbench_plugins.denoisers.wavelet import wavelet_shrinkage
from csbench_plugins.solvers.denoising._data_step import DataStep

pytestmark = pytest.mark.filterwarnings("error")

DENOISERS = [wavelet_shrinkage, total_variation, nonlocal_low_rank]
PHOTO = data.camera()[60:240:4, 160:324:4].astype(float)


def noise(shape, complex_data=False, seed=0):
    real, imaginary = np.random.default_rng(seed).standard_normal((2, *shape))
    return (real + 1j * imaginary) / np.sqrt(2) if complex_data else real


def soft(image, sigma, *, threshold: float = 1.5):
    return np.sign(image) * np.maximum(np.abs(image) - threshold * sigma, 0)


def cvxpy_variation(x):
    down = cp.vstack([x[1:] - x[:-1], np.zeros((1, x.shape[1]))])
    right = cp.hstack([x[:, 1:] - x[:, :-1], np.zeros((x.shape[0], 1))])
    return cp.sum(cp.norm(cp.vstack([cp.vec(down, order="C"), cp.vec(right, order="C")]), axis=0))


@pytest.mark.parametrize("shrinkage", ["soft", "hard"])
def test_wavelet_is_scikit_images_visushrink(shrinkage):
    noisy = (PHOTO + 10 * noise(PHOTO.shape)) / 255
    wanted = restoration.denoise_wavelet(
        noisy, 0.04, "db2", shrinkage, wavelet_levels=2, method="VisuShrink", rescale_sigma=False
    )
    threshold = np.sqrt(2 * np.log(noisy.size))
    found = wavelet_shrinkage(
        noisy, 0.04, wavelet="db2", threshold=threshold, shrinkage=shrinkage, levels=2, shifts=1
    )
    assert error(found, wanted) < 1e-12


@pytest.mark.parametrize("phase", [1, np.exp(0.7j)])
def test_tv_is_the_minimiser_that_cvxpy_finds(phase):
    noisy = PHOTO[:9, :12] + 10 * noise((9, 12))
    x = cp.Variable(noisy.shape)
    cp.Problem(cp.Minimize(cp.sum_squares(x - noisy) / 2 + 8 * cvxpy_variation(x))).solve()
    assert np.abs(total_variation(phase * noisy, 10, weight=0.8, steps=3000) - phase * x.value).max() < 0.01
    assert np.abs(total_variation(phase * noisy, 10) - phase * x.value).std() < 0.5


@pytest.mark.parametrize("complex_data", [False, True])
def test_nonlocal_filtering_is_a_brute_force_search_and_an_svd(complex_data):
    image = PHOTO[:13, :17] + 10 * noise((13, 17), complex_data)
    patches = np.lib.stride_tricks.sliding_window_view(image, (3, 3))
    total, count = np.zeros_like(image), np.zeros(image.shape)
    for i in [0, 1, 4, 7, 10]:
        for j in [0, 1, 4, 7, 10, 13, 14]:
            near = [(a, b) for a, b in np.ndindex(patches.shape[:2]) if max(abs(a - i), abs(b - j)) <= 4]
            group = sorted(near, key=lambda at: np.linalg.norm(patches[at] - patches[i, j]))[:7]
            X = np.array([patches[at].ravel() for at in group])
            U, s, Vh = np.linalg.svd(X - X.mean(0), full_matrices=False)
            kept = s**2 / (s**2 + (5 * (np.sqrt(7) + 3)) ** 2)
            for _ in range(2):
                kept = 3 * kept**2 - 2 * kept**3
            for (a, b), patch in zip(group, U * (kept * s) @ Vh + X.mean(0), strict=True):
                total[a : a + 3, b : b + 3] += patch.reshape(3, 3)
                count[a : a + 3, b : b + 3] += 1
    groups = find_groups(image, PatchSearch(3, 7, 4, 3), shift=1)
    assert error(filter_groups(image, groups, 5, 1.0), total / count) < 1e-12


@pytest.mark.parametrize("denoiser", DENOISERS)
@pytest.mark.parametrize(
    "clean",
    [PHOTO, PHOTO * np.exp(0.05j * np.arange(41)), np.repeat(PHOTO[20], 12)],
    ids=["real", "complex", "1-D"],
)
def test_a_denoiser_removes_noise_at_any_scale(denoiser, clean):
    noisy = clean + 30 * noise(clean.shape, np.iscomplexobj(clean))
    denoised = denoiser(noisy, 30.0)
    assert error(denoised, clean) < 0.7 * error(noisy, clean)
    assert error(denoiser(noisy * 2.0**-40, 30 * 2.0**-40) * 2.0**40, denoised) < 1e-9


@pytest.mark.parametrize("denoiser", DENOISERS)
@pytest.mark.parametrize("shape", [(1,), (2,), (1, 9), (9, 1), (2, 3), (5, 31), (1, 7, 6)])
def test_a_denoiser_keeps_a_constant_and_a_clean_image_of_any_shape(denoiser, shape):
    assert denoiser(np.full(shape, 3.0), 1.0) == pytest.approx(np.full(shape, 3.0))
    for sigma in (0.0, 1e-12):
        assert denoiser(noise(shape), sigma) == pytest.approx(noise(shape), abs=1e-4)


@pytest.mark.parametrize("form", [np.asarray, aslinearoperator])
@pytest.mark.parametrize("weight", [0, 0.3])
@pytest.mark.parametrize("rows", ["orthogonal", "independent", "too many"])
def test_the_data_step_is_a_ridge_regression(form, weight, rows):
    A = noise((40 if rows == "too many" else 8, 16), complex_data=True)
    if rows == "orthogonal":
        A = 3 * np.linalg.qr(A.T)[0].T
    y, v = noise((len(A),), True, seed=1), noise((16,), True, seed=2)
    step = DataStep(form(A), y)
    assert step.row_length == pytest.approx(np.linalg.norm(A) / np.sqrt(len(A)), rel=0.15)
    stacked = np.vstack([A, np.sqrt(weight) * step.row_length * np.eye(16)])
    wanted = v + np.linalg.lstsq(stacked, np.r_[y - A @ v, np.zeros(16)])[0]
    step(-v, weight)  # It leaves a poor start for the next call.
    assert error(step(v, weight), wanted) < 0.01


def test_pnp_with_soft_thresholding_solves_the_lasso():
    A, y, _ = gaussian_problem(60, 30, 4, seed=0, noise=0.05)
    # With both fractions near zero, sigma is the noise level in the units of x throughout.
    options = {"first_sigma": 1e-9, "last_sigma": 1e-9, "noise_weight": 1, "steps": 500}
    found = csbench.solve(A, y, "pnp", denoiser=soft, noise_std=0.02, **options)
    sigma = 0.02 / np.sqrt(60 / 30)
    x = cp.Variable(60)
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - y) / 2 + 0.02**2 * 1.5 / sigma * cp.norm1(x))).solve()
    assert error(found.x, x.value) < 1e-4


def test_pnp_with_tv_finds_the_image_of_least_variation():
    image = PHOTO[10:22, 10:24]
    A = noise((70, image.size))
    y = A @ image.ravel()
    x = cp.Variable(image.shape)
    cp.Problem(cp.Minimize(cvxpy_variation(x)), [A @ cp.vec(x, order="C") == y]).solve()
    found = csbench.solve(A, y, "pnp", shape=image.shape)
    assert error(found.x, x.value.ravel()) < 0.1 * error(image, x.value)


def test_d_amp_with_soft_thresholding_ends_where_amp_does():
    A, y, x = gaussian_problem(1000, 500, 50, seed=0, noise=0.05)
    wanted = csbench.solve(A, y, "amp", threshold=1.5).x
    assert error(csbench.solve(A, y, "d-amp", denoiser=soft).x, wanted) < 0.05 * error(wanted, x)


def test_d_amp_follows_state_evolution():
    n, m, k = 3000, 1500, 300
    A = noise((m, n)) / np.sqrt(m)
    x = np.resize([1.0, -1.0], n) * (np.arange(n) < k)
    sigmas = csbench.solve(A, A @ x, "d-amp", denoiser=soft, max_iterations=6).trace["sigma"]

    quantiles = normal.ppf(np.linspace(0, 1, 20001)[1:-1])
    sigma = np.sqrt(k / m)
    for found in sigmas:
        risks = [np.mean((soft(value + sigma * quantiles, sigma) - value) ** 2) for value in (1, 0)]
        sigma = np.sqrt((k * risks[0] + (n - k) * risks[1]) / m)
        assert found == pytest.approx(sigma, rel=0.1)


def test_d_amp_does_not_blow_up_with_a_denoiser_that_always_diverges():
    A, y, x = gaussian_problem(60, 30, 4, seed=0)
    found = csbench.solve(A, y, "d-amp", denoiser=lambda image, sigma: 100 * image)
    assert found.converged is False
    assert error(found.x, x) < 1.5


@pytest.mark.parametrize(("noise_std", "phase"), [(0, 1), (5, 1), (0, np.exp(0.03j * np.arange(40)))])
def test_nonlocal_beats_tv_on_a_texture(noise_std, phase):
    image = data.brick()[100:180:2, 100:180:2] * phase
    A = np.linalg.qr(noise((image.size, 500)))[0].T
    y = A @ image.ravel() + noise_std * noise((500,), seed=1)
    errors = {
        name: error(csbench.solve(A, y, name, shape=image.shape, noise_std=noise_std).x, image.ravel())
        for name in ("nonlocal", "pnp")
    }
    assert errors["nonlocal"] < 0.7 * errors["pnp"]


def test_the_plug_and_play_example_of_the_docs_runs():
    page = (Path(__file__).parents[2] / "docs/solvers.md").read_text()
    (code,) = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    namespace = {}
    exec(code, namespace)
    A = noise((900, PHOTO.size))
    y = A @ PHOTO.ravel()
    found = csbench.solve(A, y, "pnp", shape=PHOTO.shape, denoiser=namespace["nl_means"], steps=20)
    assert error(found.x, PHOTO.ravel()) < 0.15


def test_a_solver_that_calls_pnp_by_name_has_a_version_that_follows_its_denoiser(monkeypatch):
    def wrapper(A, y):
        return csbench.solve(A, y, "pnp")

    before = version_of(as_component("solver", wrapper))
    monkeypatch.setitem(installed().components, ("denoiser", "tv"), as_component("denoiser", soft))
    assert version_of(as_component("solver", wrapper)) != before
