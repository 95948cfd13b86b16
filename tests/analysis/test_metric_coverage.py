"""Simulations of the intervals and the paired test on a metric. With -s, they print what the docs state."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import csbench
from csbench.analysis import inference

STUDIES = 1000


def noisy(rng, shape):
    return 0.05 * rng.lognormal(0, 0.3, shape)


def heavy(rng, shape):
    return 0.05 * rng.lognormal(0, 1, shape)


def mixed(share):
    def draw(rng, shape):
        return np.where(rng.random(shape) < share, 0.4, 1e-15) * rng.lognormal(0, 0.3, shape)

    return draw


#: Each kind of error, with its true mean square and its true mean in decibels.
ERRORS = {
    "noisy": (noisy, 0.05**2 * np.exp(0.18), -20 * np.log10(0.05)),
    "heavy": (heavy, 0.05**2 * np.exp(2), -20 * np.log10(0.05)),
    **{
        f"{share:.0%} misses": (
            mixed(share),
            share * 0.16 * np.exp(0.18),
            300 - share * (300 + 20 * np.log10(0.4)),
        )
        for share in (0.3, 0.05)
    },
}


def frame_of(**errors):
    """Arrays indexed by study, setting and trial, as rows. Studies are told apart by their seed."""
    frames = []
    for label, values in errors.items():
        seed, k, trial = (axis.ravel() for axis in np.indices(values.shape))
        error = values.ravel()
        columns = {"rel_error": error, "snr_db": -20 * np.log10(error), "success": error < 1e-3}
        columns |= {"status": np.where(np.isnan(error), "error", "ok"), "label": label}
        frames.append(pd.DataFrame({"seed": seed, "k": k, "trial": trial, **columns}))
    return pd.concat(frames)


def covered(table, name, truth):
    return ((table[f"{name}_low"] <= truth) & (truth <= table[f"{name}_high"])).mean()


@pytest.mark.parametrize(
    ("kind", "trials", "least"),
    [
        ("noisy", 10, 0.92),
        ("noisy", 100, 0.93),
        ("heavy", 10, 0.65),  # The largest errors, which decide the mean square, are seldom seen.
        ("heavy", 100, 0.8),
        ("30% misses", 10, 0.92),
        ("30% misses", 100, 0.93),
        ("5% misses", 10, 0.35),  # 60% of such studies see no miss.
        ("5% misses", 100, 0.93),
    ],
)
def test_the_intervals_of_means_cover(kind, trials, least):
    draw, power, decibels = ERRORS[kind]
    table = csbench.summarize(
        frame_of(a=draw(np.random.default_rng(0), (STUDIES, 1, trials))), metrics="snr_db"
    )
    rates = covered(table, "nmse_db", 10 * np.log10(power)), covered(table, "snr_db_mean", decibels)
    print(f"\n{kind}, {trials} trials: NMSE {rates[0]:.1%}, mean SNR {rates[1]:.1%}")
    assert least <= min(rates) <= 0.995


def test_pooled_means_cover_though_settings_share_their_trials():
    rng, levels = np.random.default_rng(0), np.array([0.5, 1, 1.5, 2])[:, None]
    errors = noisy(rng, (500, 1, 20)) * levels
    table = csbench.summarize(frame_of(a=errors), by="seed")
    assert list(table.nmse_db) == pytest.approx(10 * np.log10((errors**2).mean(axis=(1, 2))))
    coverage = covered(table, "nmse_db", 10 * np.log10(ERRORS["noisy"][1] * np.mean(levels**2)))
    print(f"\npooled NMSE: {coverage:.1%}")
    assert 0.92 <= coverage <= 0.99


def test_values_of_two_kinds_get_at_least_the_exact_binomial_interval():
    exact = stats.binomtest(3, 40).proportion_ci()
    low, high = inference.mean_interval(40, 3 / 40, 3 / 40 * 37 / 40, 0, 1)
    assert low == pytest.approx(exact.low)
    assert exact.high <= high < 1.2 * exact.high


@pytest.mark.parametrize("count", [1, 5, 6, 20, 501])
def test_the_interval_of_a_median_is_the_narrowest_that_is_sure(count):
    rank = inference.median_rank(count)
    assert 2 * stats.binom.cdf(rank - 1, count, 0.5) < 0.05 <= 2 * stats.binom.cdf(rank, count, 0.5)


@pytest.mark.parametrize("kind", ["heavy", "30% misses"])
def test_equal_solvers_raise_few_false_alarms(kind):
    rng = np.random.default_rng(0)
    a, b = np.where(rng.random((2, STUDIES, 1, 30)) < 0.1, np.nan, ERRORS[kind][0](rng, (2, STUDIES, 1, 30)))
    table = csbench.compare(frame_of(a=a, b=b), "a", "b", metric="rel_error")
    alarms, coverage = (table.p_value < 0.05).mean(), covered(table, "difference", 0)
    print(f"\n{kind}, 10% failures: false alarms {alarms:.1%}, coverage {coverage:.1%}")
    assert 0.01 < alarms < 0.06
    assert coverage > 0.94


def test_the_interval_of_a_difference_covers_with_heavy_tails():
    rng = np.random.default_rng(0)
    a = 1e7 + heavy(rng, (STUDIES, 1, 30))
    table = csbench.compare(
        frame_of(a=a, b=a - 2 + rng.standard_cauchy(a.shape)), "a", "b", metric="rel_error"
    )
    coverage = covered(table, "difference", 2)
    print(f"\nCauchy differences: {coverage:.1%}")
    assert 0.94 <= coverage <= 0.98


def test_settings_that_share_trials_are_not_counted_as_more_evidence():
    a, b = heavy(np.random.default_rng(0), (2, 1, 1, 12))
    once, again = (
        csbench.compare(frame_of(a=a * levels, b=b * levels), "a", "b", metric="rel_error").attrs["overall"]
        for levels in (np.ones((1, 1)), np.arange(1, 21)[:, None])
    )
    assert again["problems"] == 20 * once["problems"]
    assert (
        again["p_value"] == once["p_value"] == pytest.approx(stats.binomtest(int((a < b).sum()), 12).pvalue)
    )
