"""`mri`, `radon`, `samples` and `blur`, against NumPy's FFT, geometry and SciPy's filters."""

import numpy as np
import pytest
from generators.studies import built, saved, written_out
from PIL import Image
from scipy import ndimage

import csbench
from csbench_plugins.measurements import radon as tomography
from csbench_plugins.measurements.blur import blur
from csbench_plugins.measurements.mri import mri
from csbench_plugins.measurements.radon import radon

SHAPES = [(8, 8), (6, 9), (7, 10), (5, 7)]


def picture(shape):
    """The keys of a study of a dense random image."""
    n = shape[0] * shape[1]
    return {"n": n, "k": n, "signal": {"name": "sparse", "width": shape[1]}}


def kspace(image):
    return np.fft.fftshift(np.fft.fftn(np.fft.ifftshift(image), norm="ortho"))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("pattern", ["radial", "cartesian", "variable-density"])
@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("delta", [0.35, 0.5, 1])
def test_mri_gives_orthonormal_samples_of_centred_k_space(shape, pattern, field, delta):
    problem = built(
        **picture(shape), delta=delta, measurement={"name": "mri", "pattern": pattern, "field": field}
    )
    A, mask = written_out(problem.Phi), problem.Phi.mask
    samples = kspace(problem.flat_signal.reshape(shape))[mask]
    assert problem.y == pytest.approx(samples if field == "complex" else samples.real - samples.imag)
    np.testing.assert_allclose(A @ A.conj().T, np.eye(len(A)), atol=1e-12)
    assert mask[shape[0] // 2, shape[1] // 2]
    assert mask.mean() == pytest.approx(delta, abs=0.25)
    assert pattern != "cartesian" or (mask == mask[:, :1]).all()


@pytest.mark.parametrize("shape", [*SHAPES, (12,)])
def test_real_rows_hold_what_the_complex_samples_of_a_real_image_do(shape):
    mask = np.random.default_rng(0).random(shape) < 0.3
    real, samples = (written_out(mri(shape, mask=mask, field=field)) for field in ("real", "complex"))
    parts = np.vstack([samples.real, samples.imag])
    assert real.T @ real == pytest.approx(np.linalg.pinv(parts, 1e-10) @ parts, abs=1e-9)


def test_22_radial_lines_set_m_and_lie_at_equal_angles():
    mask = built(signal={"name": "image", "image": "phantom"}, measurement="mri").Phi.mask
    offsets = np.argwhere(mask) - 128
    normals = np.exp(1j * np.pi * np.arange(22) / 22)
    distances = np.abs(np.outer(offsets[:, 0], normals.real) + np.outer(offsets[:, 1], normals.imag))
    assert distances.min(axis=1).max() <= 0.5
    assert ((distances <= 0.5).sum(axis=0) >= 255).all()
    assert mask.sum() < 22 * 255


def test_variable_density_fills_the_centre_and_thins_out():
    keys = {
        "signal": {"name": "image", "size": 64},
        "measurement": {"name": "mri", "pattern": "variable-density"},
    }
    first, second = (built(trial, m=800, **keys).Phi.mask for trial in range(2))
    rings = np.hypot(*(np.indices((64, 64)) - 32)) // 7
    shares = [first[rings == ring].mean() for ring in range(5)]
    assert (first.sum(), shares[0]) == (800, 1)
    assert shares == sorted(shares, reverse=True)
    assert (first != second).any()


@pytest.mark.parametrize("suffix", ["npy", "png", "csv"])
@pytest.mark.parametrize("name", ["samples", "mri"])
def test_a_mask_in_a_file_sets_m(tmp_path, name, suffix):
    mask, path = np.random.default_rng(0).random((6, 9)) < 0.4, tmp_path / f"mask.{suffix}"
    mask[3, 4] = True
    {"npy": np.save, "png": lambda p, a: Image.fromarray(a).save(p), "csv": np.savetxt}[suffix](path, mask)
    field = {"field": "complex"} if name == "mri" else {}
    problem = built(**picture((6, 9)), measurement={"name": name, "mask": str(path), **field})
    image = problem.flat_signal.reshape(6, 9)
    assert problem.y == pytest.approx((kspace(image) if name == "mri" else image)[mask])
    assert (problem.Phi.mask == mask).all()


@pytest.mark.parametrize(
    ("name", "mask", "message"),
    [
        ("samples", np.ones((9, 6)), "9 x 6 entries, but the signal has 6 x 9"),
        ("samples", np.zeros((6, 9)), "only zeros"),
        ("mri", np.arange(54).reshape(6, 9), "several other values"),
        ("mri", np.eye(6, 9) * (np.arange(9) < 2), "fftshift"),
    ],
)
def test_a_wrong_mask_is_refused(tmp_path, name, mask, message):
    with pytest.raises(csbench.InputError, match=message):
        built(**picture((6, 9)), measurement={"name": name, "mask": saved(tmp_path, mask)})


@pytest.mark.parametrize("name", ["mri", "radon"])
def test_a_signal_that_is_no_image_is_refused(name):
    with pytest.raises(csbench.InputError, match="must be an image"):
        built(n=50, k=2, measurement=name)


def test_tones_are_recovered_from_few_samples():
    problem = built(n=256, m=60, k=5, signal={"name": "sparse", "basis": "dct"}, measurement="samples")
    assert written_out(problem.Phi) == pytest.approx(np.eye(256)[problem.Phi.mask])
    assert csbench.solve(problem.A, problem.y).x == pytest.approx(problem.x_true, abs=1e-6)


@pytest.mark.parametrize("shape", SHAPES)
def test_radon_weighs_a_pixel_by_its_area_in_the_strip(shape):
    A = written_out(radon(shape, views=12)).reshape(12, -1, shape[0] * shape[1])
    count, inside = A.shape[1], (np.arange(60) + 0.5) / 60 - 0.5
    down, across = ((np.arange(side) - (side - 1) / 2)[:, None] + inside for side in shape)
    for view, angle in enumerate(np.pi * np.arange(12) / 12):
        places = across[None, :, None] * np.cos(angle) - down[:, None, :, None] * np.sin(angle)
        hit = np.floor(places + count / 2).reshape(A.shape[2], -1).astype(int)
        areas = np.array([np.bincount(pixel, minlength=count) for pixel in hit]).T / 60**2
        np.testing.assert_allclose(A[view], areas, atol=0.02)


def test_radon_gives_the_same_without_keeping_its_weights(monkeypatch):
    kept = written_out(radon((6, 9), views=5))
    monkeypatch.setattr(tomography, "_MAX_STORED_PAIRS", 0)
    assert written_out(radon((6, 9), views=5)) == pytest.approx(kept)


@pytest.mark.parametrize(("keys", "views"), [({}, 20), ({"m": 50}, 4), ({"delta": 1}, 5)])
def test_radon_moves_m_to_whole_views(keys, views):
    assert len(built(**picture((8, 8)), measurement="radon", **keys).y) == views * 12


@pytest.mark.parametrize("shape", [(30,), (9, 12)])
@pytest.mark.parametrize(("boundary", "mode"), [("periodic", "wrap"), ("zero", "constant")])
def test_blur_is_scipys_filter(tmp_path, shape, boundary, mode):
    rng = np.random.default_rng(0)
    x, own = rng.standard_normal(shape), rng.standard_normal((3, 4)[: len(shape)])
    saved(tmp_path, own)
    for options, wanted in [
        ({"width": 2}, ndimage.gaussian_filter(x, 2, mode=mode)),
        ({"kernel": "box", "width": 5}, ndimage.uniform_filter(x, 5, mode=mode)),
        ({"kernel": "motion", "width": 3}, ndimage.uniform_filter1d(x, 3, mode=mode)),
        ({"kernel": tmp_path / "array.npy"}, ndimage.convolve(x, own, mode=mode)),
    ]:
        assert written_out(blur(shape, boundary=boundary, **options)) @ x.ravel() == pytest.approx(
            wanted.ravel()
        )
