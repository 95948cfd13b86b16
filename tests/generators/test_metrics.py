"""Metrics, against values worked by hand and against scikit-image."""

import itertools

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from csbench_datasets import images
from csbench_plugins.metrics import errors, support
from csbench_plugins.metrics.quality import prd, prdn, psnr_db, ssim


@pytest.mark.parametrize("unit", [1, 1j])
def test_errors_of_a_small_example(unit):
    x, x_hat = unit * np.array([30.0, 0, 40, 0]), unit * np.array([30.0, 3, 36, 0])
    assert errors.rel_error(x, x_hat) == pytest.approx(0.1)
    assert errors.snr_db(x, x_hat) == pytest.approx(20)
    assert errors.max_abs_error(x, x_hat) == 4
    assert errors.rms_error(x, x_hat) == 2.5
    assert errors.residual(np.eye(4)[1:3], x[1:3], x_hat) == pytest.approx(5 / 40)
    assert support.support_f1(x_hat, np.array([0, 2])) == pytest.approx(0.8)


def test_exact_and_zero_signals_have_finite_scores():
    zero, one = np.zeros(4), np.ones(4)
    assert errors.snr_db(one, one) == psnr_db(one, one, 255) == errors.MAX_DB
    assert (errors.rel_error(zero, zero), errors.rel_error(zero, one)) == (0, 2)
    assert support.support_f1(zero, np.array([], int)) == 1
    assert support.support_f1(zero, np.array([1])) == 0


@pytest.mark.parametrize("std", [0.5, 10, 200])
@pytest.mark.parametrize("shape", [(64, 64), (7, 40), (33, 8)])
def test_psnr_and_ssim_agree_with_scikit_image(shape, std):
    a = images.load("camera", 64)[: shape[0], : shape[1]]
    b = a + std * np.random.default_rng(0).standard_normal(shape)
    assert psnr_db(a.ravel(), b.ravel(), 255) == pytest.approx(peak_signal_noise_ratio(a, b, data_range=255))
    assert ssim(a.ravel(), b.ravel(), shape, 255) == pytest.approx(
        structural_similarity(a, b, data_range=255)
    )


def test_metrics_are_null_where_they_do_not_apply():
    x = np.arange(64.0)
    assert psnr_db(x, x + 1, None) is None
    assert support.support_f1(x, None) is None
    assert [ssim(x, x, *rest) for rest in [((8, 8), None), ((64,), 255), ((4, 16), 255)]] == [None] * 3


def image_scores(truth, answer):
    flat = truth.ravel(), answer.ravel()
    return psnr_db(*flat, 255, truth.shape), ssim(*flat, truth.shape, 255)


def reference_scores(truth, answer):
    scores = (peak_signal_noise_ratio, structural_similarity)
    return pytest.approx(tuple(score(truth, answer, data_range=255) for score in scores))


@pytest.fixture
def image_and_noise():
    return images.load("camera", 32), 20 * np.random.default_rng(0).standard_normal((32, 64)).view(complex)


def test_a_complex_image_is_scored_by_its_magnitude(image_and_noise):
    image, noise = image_and_noise
    zeros = np.zeros(image.shape)
    assert image_scores(1j * image, zeros) == reference_scores(image, zeros)
    answer = image * np.exp(2j) + noise
    assert image_scores(1j * image, answer) == reference_scores(image, abs(answer))


def test_a_complex_answer_to_a_real_image_is_scored_by_its_magnitude(image_and_noise):
    image, noise = image_and_noise
    image = np.where(image < 50, -1e-14, image)  # A change of basis leaves black pixels just below zero.
    assert image_scores(image, image + noise) == reference_scores(image.clip(0), abs(image + noise))


def test_signs_are_not_folded_away(image_and_noise):
    image, noise = image_and_noise
    signed = image - 128
    for dtype in (float, complex):
        assert image_scores(image.astype(dtype), -image.astype(dtype)) == reference_scores(image, -image)
        assert image_scores(signed.astype(dtype), abs(signed)) == reference_scores(signed, abs(signed))

    psnr, similarity = image_scores(signed, signed + 1j * noise.imag)
    assert psnr == pytest.approx(peak_signal_noise_ratio(signed, signed + noise.imag, data_range=255))
    assert similarity < 0.8
    assert image_scores(signed, signed + 1e-6j)[1] == pytest.approx(1)
    assert psnr_db(np.full(4, 1j), np.full(4, -1j), 2, (4,)) == 0  # A waveform keeps its phase.


@pytest.mark.parametrize("spike", [1e12, 1e200])
def test_a_diverged_pixel_costs_ssim_only_its_own_windows(image_and_noise, spike):
    image, _ = image_and_noise
    answer = image.copy()
    answer[10, 10] = spike
    assert ssim(image.ravel(), answer.ravel(), image.shape, 255) == pytest.approx(1 - 49 / 26**2, abs=1e-4)


def test_prd_and_prdn():
    x, error = np.array([3.0, -4, -3, 4]), np.array([0.5, 0.5, 0, 0])
    assert prd(x, x + error) == prdn(x, x + error) == pytest.approx(10)
    assert prd(x + 100, x + 100 + error) < 0.4
    assert prdn(x + 100, x + 100 + error) == pytest.approx(10)
    assert prd(0 * x, x) is None and prdn(np.full(7, 0.1), np.ones(7)) is None


def support_scores(x_true, x_hat, k=None):
    x_true, x_hat = np.array(x_true), np.array(x_hat)
    metrics = (support.support_top_k, support.exact_support, support.detection_rate, support.false_alarm_rate)
    return tuple(metric(x_true, x_hat, np.flatnonzero(x_true)[:k]) for metric in metrics)


@pytest.mark.parametrize(
    ("x_hat", "expected"),
    [
        ([2, -1j, 0, 0, 0], (1, 1, 1, 0)),
        ([2, -1, 0.01, 0.01, 1e-6], (1, 1, 1, 2 / 3)),
        ([2, 0, 1, 0, 0], (0.5, 0, 0.5, 1 / 3)),
        ([2, 0, 0, 0, 0], (0.5, 0, 0.5, 0)),
        ([0, 0, 0, 0, 0], (0, 0, 0, 0)),
        ([1, 1, 1, 1, 1], (0.4, 0, 1, 1)),
        ([2, 1, 1, 0, 0], (0.75, 0, 1, 1 / 3)),
    ],
)
def test_support_metrics_do_not_depend_on_the_order_of_entries(x_hat, expected):
    for order in itertools.permutations(range(5)):
        scores = support_scores(np.take([3, -1, 0, 0, 0], order), np.take(x_hat, order))
        np.testing.assert_allclose(scores, expected)


def test_support_metrics_at_the_edges():
    assert support_scores([0, 0], [0, 0]) == (None, 1, None, 0)
    assert support_scores([0, 0], [1, 0]) == (None, 0, None, 0.5)
    assert support_scores([1, 1], [1, 2]) == (1, 1, 1, None)
    assert support_scores([2, 1, 1, 0], [2, 0, 1, 0], k=2) == (1, 1, 1, 0)  # Either 1 may be the second.
