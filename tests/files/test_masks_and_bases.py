"""`csbench solve` on Phi with a basis, on scattered samples and on k-space."""

from pathlib import Path

import numpy as np
import pytest
import scipy.io
from numpy.fft import fft, fft2, fftshift, ifftshift
from numpy.testing import assert_allclose
from PIL import Image
from scipy.fft import idct, idctn
from threadpoolctl import threadpool_limits

import csbench

rng = np.random.default_rng(0)
PHI, PSI = rng.standard_normal((16, 32)), np.linalg.qr(rng.standard_normal((32, 32)))[0]
C = np.zeros(32)
C[[3, 10]] = 2, -1


def blocks(shape):
    image = np.full(shape, 20.0)
    image[4:12, 6:20], image[15:19, 3:9] = 200, 120
    return image


def dense_at_the_centre(shape):
    rows, columns = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij")
    return np.random.default_rng(1).random(shape) < 1.15 - np.hypot(rows, columns)


def test_an_unused_basis_is_named_and_a_used_one_gives_signal_and_coefficients(solve):
    scipy.io.savemat("d.mat", {"Phi": PHI, "Psi": PSI, "y": PHI @ PSI @ C})
    assert "add --basis Psi" in solve("d.mat").err
    done = solve("d.mat --basis Psi --out x.npz")
    assert "--basis" not in done.err and done.rows[0][2] == "2"
    assert_allclose(np.load("x.npz")["coefficients"], C, atol=1e-9)
    assert_allclose(np.load("x.npz")["x"], PSI @ C, atol=1e-9)


def test_a_basis_may_be_a_name_or_an_overcomplete_file(solve):
    np.savez("d.npz", Phi=PHI, y=PHI @ idct(C, norm="ortho"), s=idct(C, norm="ortho"))
    np.save("both.npy", np.hstack([idct(np.eye(32), axis=0, norm="ortho"), np.eye(32)]))
    for basis in ("dct", "both.npy"):
        assert float(solve(f"d.npz --basis {basis} --truth s").rows[0][4]) < 1e-9
    assert "did you mean 'dct'" in solve("d.npz --basis dtc").err
    np.save("short.npy", PSI[:31])
    assert "a row for each of the signal's 32 entries" in solve("d.npz --basis short.npy").err


@pytest.mark.parametrize("form", ["zeros", "NaN", "whole", "rows", "columns", "columns in .npz"])
def test_scattered_pixels_in_every_form(solve, form):
    coefficients = np.zeros((20, 24))
    coefficients[[0, 1, 3], [0, 2, 1]] = 2000, 300, -200
    image, mask = idctn(coefficients, norm="ortho"), np.random.default_rng(2).random((20, 24)) < 0.4
    forms = {"zeros": image * mask, "NaN": np.where(mask, image, np.nan), "whole": image, "rows": image[mask]}
    data = {"mask": mask, "data": forms.get(form, image.T[mask.T])}
    name = "d.npz" if form.endswith("npz") else "d.mat"
    np.savez(name, **data) if name == "d.npz" else scipy.io.savemat(name, data)
    assert solve(f"{name} --mask mask --basis dct --out x.npz").status == 0
    assert_allclose(np.load("x.npz")["x"], image, atol=1e-6)
    assert_allclose(np.load("x.npz")["coefficients"], coefficients.ravel(), atol=1e-6)


def test_pictures_in_and_out(solve):
    image, mask = blocks((24, 24)), np.random.default_rng(3).random((24, 24)) < 0.8
    Image.fromarray((image * mask).astype(np.uint8)).save("holes.png")
    Image.fromarray(mask).save("mask.png")
    for out in ("x.png", "x.tif"):
        assert solve(f"holes.png --mask mask.png --solver tv --out {out}").status == 0
        found = csbench.read(out, "image")
        assert_allclose(found[mask], image[mask], atol=0.6)
        assert np.median(np.abs(found - image)[~mask]) < 1
    assert "overwrite an input" in solve("holes.png --mask mask.png --out mask.png").err


@pytest.mark.parametrize("shape", [(24, 24), (23, 26)])
@pytest.mark.parametrize("layout", ["centred", "uncentred"])
@pytest.mark.parametrize("phase", [1, np.exp(0.7j)])
def test_k_space_in_either_layout_gives_the_image_in_its_place_and_scale(solve, shape, layout, phase):
    image, mask = phase * blocks(shape), dense_at_the_centre(shape)
    kspace, mask = (
        (fftshift(fft2(ifftshift(image))), mask) if layout == "centred" else (fft2(image), ifftshift(mask))
    )
    np.savez("d.npz", kspace=kspace * mask, mask=mask, image=image)
    done = solve("d.npz --fourier --mask mask --truth image --solver tv --out x.npy")
    assert f"k-space is {layout}" in done.err and float(done.rows[0][4]) < 1e-2
    assert np.load("x.npy").dtype == image.dtype
    assert_allclose(np.load("x.npy"), image, atol=2)


def test_a_flat_spectrum_needs_its_layout_told(solve):
    mask = np.random.default_rng(4).random(32) < 0.6
    np.savez("d.npz", samples=fft(C)[mask], mask=mask, x=C)
    assert "--layout corner" in solve("d.npz --fourier --mask mask --truth x").err
    assert float(solve("d.npz --fourier --mask mask --truth x --layout corner").rows[0][4]) < 1e-6


def test_a_mask_of_lines_or_none_at_all(solve):
    image = np.zeros((40, 40))
    image[[3, 20, 31], [7, 20, 9]] = 1, 2, 3
    lines = (np.random.default_rng(5).random(40) < 0.4) | (abs(np.arange(40) - 20) < 5)
    np.savez("d.npz", kspace=fftshift(fft2(ifftshift(image))) * lines[:, None], image=image)
    np.save("lines.npy", lines)
    for mask in ("--mask lines.npy", ""):
        assert float(solve(f"d.npz --fourier {mask} --truth image --layout centred").rows[0][4]) < 1e-6


MASK = dense_at_the_centre((24, 24))
KSPACE = fftshift(fft2(blocks((24, 24))))


@pytest.mark.parametrize(
    ("data", "mask", "message"),
    [
        (np.stack([KSPACE] * 4), MASK, "several coils"),
        (np.dstack([KSPACE] * 4), MASK, "several coils"),
        (np.column_stack([KSPACE[MASK]] * 4), MASK, "several coils"),
        (KSPACE[MASK], rng.uniform(-0.5, 0.5, (MASK.sum(), 2)), "off the grid"),
        (KSPACE[MASK], np.flatnonzero(MASK), "lists indices"),
        (KSPACE[MASK][1:], MASK, "nor one entry for each"),
        (KSPACE, 0 * MASK, "takes no sample"),
        (ifftshift(KSPACE), MASK, "but the mask at the centre"),
        (np.where(MASK, np.nan, KSPACE), MASK, "NaN"),
    ],
)
def test_what_cannot_be_solved_is_refused(solve, data, mask, message):
    np.savez("d.npz", data=data, mask=mask)
    done = solve("d.npz --fourier --mask mask")
    assert done.status == 2 and message in done.err


THREADS = """
import csbench, threadpoolctl

@csbench.solver
def counting(A, y):
    return [max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())] * A.shape[1]
"""


def test_solvers_are_timed_on_one_thread(solve):
    np.savez("d.npz", A=PHI, y=PHI @ C)
    Path("threads.py").write_text(THREADS)
    with threadpool_limits(2):
        solve("d.npz --plugin threads.py --solver counting --out x.npy")
    assert set(np.load("x.npy")) == {1}
