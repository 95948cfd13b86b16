"""Each noise model adds what it says it adds."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench_plugins.noise.additive import gaussian, impulse, none, poisson
from csbench_plugins.noise.quantization import quantization

REAL = 3 * np.random.default_rng(0).standard_normal(20_000)
COMPLEX = REAL.view(complex)


@pytest.fixture
def rng():
    return np.random.default_rng(1)


def rms(v):
    return np.sqrt(np.mean(np.abs(v) ** 2))


def test_none_changes_nothing():
    noisy, std = none(REAL)
    assert (noisy.tolist(), std) == (REAL.tolist(), 0)


@pytest.mark.parametrize("y", [REAL, COMPLEX])
@pytest.mark.parametrize("model", [gaussian, poisson])
def test_the_ratio_and_the_reported_deviation_are_true(model, y, rng):
    noisy, std = model(y, rng, snr_db=20)
    assert rms(noisy - y) == pytest.approx(rms(y) / 10, rel=0.03)
    assert std == pytest.approx(rms(y) / 10)


def test_poisson_takes_ratios_whose_counts_pass_64_bits(rng):
    assert rms(poisson(REAL, rng, snr_db=200)[0] - REAL) / rms(REAL) == pytest.approx(1e-10, rel=0.03)


def test_gaussian_takes_an_absolute_deviation(rng):
    noisy, std = gaussian(COMPLEX, rng, std=0.5)
    assert std == 0.5
    assert (noisy - COMPLEX).imag.std() == pytest.approx(0.5 / np.sqrt(2), rel=0.03)


def test_poisson_keeps_signs_and_its_variance_follows_the_magnitude(rng):
    y = np.repeat([1.0, -9.0], 10_000)
    noisy, _ = poisson(y, rng, snr_db=20)
    assert (noisy * y >= 0).all()
    assert noisy[10_000:].var() / noisy[:10_000].var() == pytest.approx(9, rel=0.1)


@pytest.mark.parametrize(("fraction", "count"), [(0.1, 2000), (1e-9, 1)])
def test_impulses_lie_over_a_quiet_floor(fraction, count, rng):
    error = np.abs(impulse(REAL, rng, fraction=fraction) - REAL) / rms(REAL)
    hit = error > 1
    assert hit.sum() == count
    np.testing.assert_allclose(error[hit], 5, atol=0.06)
    assert rms(error[~hit]) == pytest.approx(0.01, rel=0.03)


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.integers(1, 24), st.sampled_from([1e-8, 1.0, 1e8]))
def test_quantization_errs_by_half_a_cell_at_most(bits, scale):
    y = scale * REAL
    rounded, cell = quantization(y, bits=bits), 2 * np.abs(y).max() / 2**bits
    assert len(np.unique(rounded)) <= 2**bits
    assert np.abs(rounded - y).max() == pytest.approx(cell / 2, rel=1e-6)
    if bits > 4:
        assert rms(rounded - y) == pytest.approx(cell / np.sqrt(12), rel=0.03)


def test_quantization_rounds_both_parts_of_complex_data():
    assert quantization(np.array([4 - 1j, -2.5 + 0.1j]), bits=2).tolist() == [3 - 1j, -3 + 1j]


def test_zero_measurements_stay_zero(rng):
    zero = np.zeros(5)
    for noisy in (gaussian(zero, rng)[0], poisson(zero, rng)[0], impulse(zero, rng), quantization(zero)):
        assert not noisy.any()
