"""Random signals and dense matrices have the structure and the moments that they promise."""

import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench_plugins.measurements.dense import bernoulli, gaussian, orthonormalized
from csbench_plugins.signals.sparse import block_sparse, compressible, sparse


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 30), st.integers(1, 30), st.sampled_from(["gaussian", "sign", "uniform", "complex"]))
def test_sparse_has_k_entries_and_the_energy_asked_for(k, spare, amplitudes):
    x = sparse(k + spare, k, np.random.default_rng(k), amplitudes=amplitudes, energy=7.0)
    assert (len(x), np.count_nonzero(x), np.iscomplexobj(x)) == (k + spare, k, amplitudes == "complex")
    assert np.vdot(x, x).real == pytest.approx(7 if k else 0)


def test_amplitudes_follow_their_laws(rng):
    def draw(amplitudes):
        return sparse(4000, 4000, rng, amplitudes=amplitudes)

    assert scipy.stats.kstest(draw("gaussian"), scipy.stats.norm.cdf).pvalue > 1e-3
    assert scipy.stats.kstest(draw("uniform"), scipy.stats.uniform(-1, 2).cdf).pvalue > 1e-3
    assert scipy.stats.kstest(np.abs(draw("complex")) ** 2, scipy.stats.expon.cdf).pvalue > 1e-3
    assert set(draw("sign")) == {-1, 1}


def test_supports_are_uniform(rng):
    counts = sum(sparse(20, 3, rng) != 0 for _ in range(2000))
    assert scipy.stats.chisquare(counts).pvalue > 1e-3


def test_blocks_are_aligned_and_known_ones_are_in_the_support(rng):
    signal = block_sparse(96, 32, rng, block_size=8, known_blocks=2)
    assert sorted(np.count_nonzero(signal.x.reshape(12, 8), axis=1)) == [0] * 8 + [8] * 4
    assert (signal.block_size, len(signal.known), len(set(signal.known // 8))) == (8, 16, 2)
    assert signal.x[signal.known].all()


def test_compressible_is_a_shuffled_power_law(rng):
    x = compressible(50, rng, decay=2.0)
    np.testing.assert_allclose(np.sort(np.abs(x))[::-1], 1 / np.arange(1, 51) ** 2)
    assert x.min() < 0 < np.diff(np.abs(x)).max()


@pytest.mark.parametrize("field", ["real", "complex"])
def test_gaussian_normalisations(rng, field):
    def squares(normalize):
        return np.abs(gaussian(80, 200, rng, normalize=normalize, field=field)) ** 2

    np.testing.assert_allclose(squares("columns").sum(axis=0), 1)
    np.testing.assert_allclose(squares("rows").sum(axis=1), 1)
    assert squares("variance").mean() == pytest.approx(1 / 80, rel=0.05)
    assert squares("none").mean() == pytest.approx(1, rel=0.05)


def test_bernoulli_is_a_fair_coin(rng):
    A = bernoulli(64, 200, rng)
    assert set(A.ravel()) == {-1 / 8, 1 / 8}
    assert scipy.stats.binomtest(int((A > 0).sum()), A.size).pvalue > 1e-3


@pytest.mark.parametrize("field", ["real", "complex"])
def test_orthonormalized_rows(rng, field):
    A = orthonormalized(20, 50, rng, field=field)
    assert np.iscomplexobj(A) == (field == "complex")
    np.testing.assert_allclose(A @ A.conj().T, np.eye(20), atol=1e-12)
