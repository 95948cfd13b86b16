"""The SPARCO problems, against their published sizes and their definitions."""

import numpy as np
import pytest
import pywt
from generators.studies import built, written_out
from scipy.fft import idct

PUBLISHED = {
    2: (1024, 1024, 71),
    3: (1024, 2048, 122),
    5: (300, 2048, 63),
    7: (600, 2560, 20),
    8: (600, 2560, 20),
    9: (128, 128, 12),
    10: (1024, 1024, 12),
    11: (256, 1024, 32),
    12: (2000, 8192, 300),
    702: (128**2, 128**2, 164),
    902: (200, 1000, 3),
    903: (1024, 1024, 12),
}


def sparco(number, **keys):
    entry = {"name": "sparco", "problem": number}
    return built(signal=entry, measurement=entry, **keys)


@pytest.mark.parametrize("number", PUBLISHED)
def test_sizes_and_adjoints(number):
    problem, rng = sparco(number), np.random.default_rng(0)
    A = problem.Phi
    assert (*A.shape, problem.k) == PUBLISHED[number]
    assert np.count_nonzero(problem.x_true) == problem.k
    u, v = rng.standard_normal(A.shape[0]), rng.standard_normal(A.shape[1])
    assert u @ (A @ v) == pytest.approx((A.T @ u) @ v)


@pytest.mark.parametrize(("number", "n"), [(2, 1024), (9, 128), (10, 1024), (10, 8192)])
def test_the_data_are_blocks(number, n):
    np.testing.assert_allclose(sparco(number, n=n).y, pywt.data.demo_signal("Blocks", n), atol=1e-9)


def test_haar_has_five_levels_and_the_steps_unit_length():
    haar = sparco(2)
    assert haar.x_true == pytest.approx(np.concatenate(pywt.wavedec(haar.y.copy(), "haar", level=5)))
    steps = np.tri(50)
    assert written_out(sparco(10, n=50).Phi) == pytest.approx(steps / np.linalg.norm(steps, axis=0))


def test_cosines_stand_beside_spikes():
    plain, mixed = sparco(3), sparco(5)
    tones, spikes = np.split(plain.x_true, 2)
    assert np.count_nonzero(tones) == 2
    assert plain.y == pytest.approx(idct(tones, norm="ortho") + spikes)
    tones, spikes = np.split(mixed.x_true, 2)
    assert mixed.y == pytest.approx(mixed.Phi[:, 1024:] @ (idct(tones, norm="ortho") + spikes))


def test_the_blur_and_the_jitter():
    point = np.zeros((128, 128))
    point[4, 4] = 1
    spread = (sparco(702).Phi @ point.ravel()).reshape(128, 128)
    assert spread[4, 4] / spread[:9, :9] == pytest.approx(1 + ((np.indices((9, 9)) - 4) ** 2).sum(axis=0))
    assert spread[:9, :9].sum() == pytest.approx(1)
    rows = (written_out(sparco(902).Phi) @ idct(np.eye(1000), axis=0, norm="ortho")).argmax(axis=1)
    assert (rows // 5 == np.arange(200)).all()
    assert len(set(rows % 5)) == 5
