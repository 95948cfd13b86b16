"""Metrics, against values worked by hand and against scikit-image."""

import numpy as np
import pytest
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from csbench_datasets import images
from csbench_plugins.metrics import errors
from csbench_plugins.metrics.quality import psnr_db, ssim


@pytest.mark.parametrize("unit", [1, 1j])
def test_errors_of_a_small_example(unit):
    x, x_hat = unit * np.array([30.0, 0, 40, 0]), unit * np.array([30.0, 3, 36, 0])
    assert errors.rel_error(x, x_hat) == pytest.approx(0.1)
    assert errors.snr_db(x, x_hat) == pytest.approx(20)
    assert errors.max_abs_error(x, x_hat) == 4
    assert errors.rms_error(x, x_hat) == 2.5
    assert errors.residual(np.eye(4)[1:3], x[1:3], x_hat) == pytest.approx(5 / 40)
    assert errors.support_f1(x_hat, np.array([0, 2])) == pytest.approx(0.8)


def test_exact_and_zero_signals_have_finite_scores():
    zero, one = np.zeros(4), np.ones(4)
    assert errors.snr_db(one, one) == psnr_db(one, one, 255) == errors.MAX_DB
    assert (errors.rel_error(zero, zero), errors.rel_error(zero, one)) == (0, 2)
    assert errors.support_f1(zero, np.array([], int)) == 1
    assert errors.support_f1(zero, np.array([1])) == 0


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
    assert errors.support_f1(x, None) is None
    assert [ssim(x, x, *rest) for rest in [((8, 8), None), ((64,), 255), ((4, 16), 255)]] == [None] * 3
