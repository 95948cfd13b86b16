"""Images, recordings and their bases."""

from importlib.resources import files
from pathlib import Path
from typing import get_args

import numpy as np
import pytest
import pywt
import pywt.data
import scipy.fft
import skimage.data
from generators.studies import written_out
from PIL import Image

import csbench
from csbench_datasets import images
from csbench_plugins.signals._bases import basis_operator
from csbench_plugins.signals.natural import image, recording


def values(signal):
    return (signal.x if signal.basis is None else signal.basis @ signal.x).reshape(signal.shape)


@pytest.mark.parametrize("name", get_args(images.Name))
def test_bundled_images_load_at_any_size_and_are_credited(name):
    for size in (1, 50, 600):
        pixels = images.load(name, size)
        assert pixels.shape == (size, size)
        assert 0 <= pixels.min() <= pixels.max() <= 255
    assert np.ptp(pixels) > 100
    assert f"`{name}`" in (files(images) / "CREDITS.md").read_text(encoding="utf-8")


def test_camera_is_the_cc0_one_and_the_phantom_is_shepp_and_logans():
    np.testing.assert_array_equal(images.load("camera", 512), skimage.data.camera())
    differs = np.abs(images.load("phantom", 400) - 255 * skimage.data.shepp_logan_phantom()) > 1
    assert differs.mean() < 0.015


@pytest.mark.parametrize("size", [2, 6, 16, 24])
@pytest.mark.parametrize("basis", ["dct", "dct2", "haar", "db2", "db20", "sym8", "coif2"])
def test_bases_are_orthonormal_and_give_the_pixels_back(basis, size):
    signal = image(size=size, basis=basis)
    Psi = signal.basis @ np.eye(size**2)
    np.testing.assert_allclose(Psi.T @ Psi, np.eye(size**2), atol=1e-11)
    np.testing.assert_allclose(signal.basis.H @ np.eye(size**2), Psi.T, atol=1e-12)
    np.testing.assert_allclose(values(signal), images.load("camera", size), atol=1e-8)


def test_coefficients_are_those_of_scipy_and_pywavelets():
    pixels = images.load("camera", 64)
    expected = {
        "identity": pixels,
        "dct": scipy.fft.dct(pixels.ravel(), norm="ortho"),
        "dct2": scipy.fft.dctn(pixels, norm="ortho"),
        "db4": pywt.coeffs_to_array(pywt.wavedec2(pixels, "db4", "periodization"))[0],
    }
    for basis, coefficients in expected.items():
        np.testing.assert_allclose(image(size=64, basis=basis).x, coefficients.ravel(), atol=1e-9)


def test_k_thins_the_coefficients_only_when_asked():
    whole, thinned = (image(256, 10, sparsify=on).x for on in (False, True))
    assert np.count_nonzero(whole) > 200
    np.testing.assert_array_equal(thinned, np.where(np.abs(whole) >= np.sort(np.abs(whole))[-10], whole, 0))


def test_a_file_keeps_its_shape_or_is_cropped_to_its_centre(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (8, 12), dtype=np.uint8)
    Image.fromarray(pixels).save(path := tmp_path / "photo.png")
    whole = image(image=path, basis="haar")
    assert whole.peak == 255
    np.testing.assert_allclose(values(whole), pixels, atol=1e-9)
    np.testing.assert_allclose(values(image(image=path, size=8)), pixels[:, 2:10], atol=1e-9)
    assert image(16, image=path).shape == (4, 4)


def test_a_changed_file_is_read_again(tmp_path):
    for length in (8, 9):
        np.save(path := tmp_path / "signal.npy", np.full(length, float(length)))
        assert recording(4, recording=path, basis="identity").x.tolist() == [length] * 4


@pytest.mark.parametrize("basis", ["dct", "db4", "identity"])
def test_trials_walk_through_the_recording(basis):
    ecg = pywt.data.ecg()
    for trial in range(4):
        signal = recording(256, trial, basis=basis)
        np.testing.assert_allclose(values(signal), ecg[256 * trial :][:256], atol=1e-9)
    assert signal.peak == ecg.max() - ecg.min()


@pytest.mark.parametrize("n", [205, 256, 512])
def test_no_window_returns_before_all_have_been_used(n):
    count = 1024 - n + 1
    assert len({recording(n, trial, basis="identity").x.tobytes() for trial in range(count)}) == count


@pytest.mark.parametrize("wavelet", ["haar", "db4", "coif2"])
@pytest.mark.parametrize("shape", [(1,), (3,), (61,), (9, 9), (1, 7), (13, 10), (6, 17)])
def test_a_wavelet_basis_with_odd_sides_is_orthonormal(wavelet, shape):
    Psi = written_out(basis_operator(shape, wavelet, None))
    np.testing.assert_allclose(Psi.T @ Psi, np.eye(len(Psi)), atol=1e-10)


def test_an_odd_side_makes_an_image_no_less_sparse():
    def tail_energy(image):
        coefficients = basis_operator(image.shape, "db4", None).rmatvec(image.ravel())
        return np.sort(coefficients**2)[: -image.size // 20].mean()

    image = images.load("camera", 512)
    assert tail_energy(image[:321, :481]) < 1.15 * tail_energy(image[:320, :480])


def test_the_photographs_are_credited_and_in_one_split_each():
    paths = [path for split in ("train", "tune", "test") for path in images.photo_files(split).values()]
    folder = Path(images.__file__).parent
    assert sorted(paths) == sorted(folder.glob("*.png"))
    assert len(paths) >= 12
    credits = (folder / "CREDITS.md").read_text()
    for path in paths:
        height, width = csbench.read(path, "image").shape
        assert f"| `{path.stem}` | {width} x {height} |" in credits
    np.testing.assert_array_equal(csbench.read(folder / "coins.png", "image"), skimage.data.coins())
