"""Simulations of the intervals and the paired test on success. With -s, they print what the docs state."""

import numpy as np
import pyarrow as pa
import pytest
from scipy.special import expit, logit, ndtr
from scipy.stats import binom

import csbench
from benchmarks import _synthetic
from csbench.analysis import inference
from csbench.analysis.crossing_fit import find_crossing

SIZES = [(100, k) for k in range(10, 51, 8)]


@pytest.mark.parametrize("trials", [10, 50, 200])
def test_wilson_intervals_cover_at_95_percent_on_average(trials):
    hits, rates = np.arange(trials + 1), np.linspace(0.01, 0.99, 197)[:, None]
    low, high = np.array([inference.wilson_interval(hit / trials, trials) for hit in hits]).T
    coverage = (binom.pmf(hits, trials, rates) * ((low <= rates) & (rates <= high))).sum(axis=1)
    print(f"\nWilson, {trials} trials: {coverage.mean():.1%} on average, {coverage.min():.1%} at worst")
    assert coverage.mean() == pytest.approx(0.95, abs=0.008)
    assert coverage.min() > 0.83  # Its known dip, at rates near 0.18 / trials.


@pytest.mark.parametrize("level", [0.5, 0.9])
@pytest.mark.parametrize(("trials", "shared"), [(10, 0.3), (60, 0.0), (60, 0.8)])
def test_transition_intervals_cover(level, trials, shared):
    rng, k, covered, widths = np.random.default_rng(trials), np.arange(1.0, 72, 5), [], []
    for middle in rng.uniform(30, 40, 250):
        luck = shared**0.5 * rng.standard_normal(trials) + (1 - shared) ** 0.5 * rng.standard_normal(
            (len(k), trials)
        )
        hits = ndtr(luck) < expit((middle - k) / 3)[:, None]
        found = find_crossing(k, hits.astype(int), np.ones(hits.shape, int), level, rising=False)
        covered.append(found.low <= middle - 3 * logit(level) <= found.high)
        widths.append(found.high - found.low)
    print(
        f"\n{level:.0%} point, {trials} trials that share {shared:.0%} of their luck: {np.mean(covered):.1%}"
    )
    assert 0.91 <= np.mean(covered) <= 0.99
    assert np.median(widths) < 40 / trials**0.5


def test_the_90_percent_point_of_a_rate_that_levels_off_is_covered():
    rng, k, covered = np.random.default_rng(0), np.arange(1.0, 72, 5), []
    for middle in rng.uniform(30, 40, 250):
        hits = rng.random((len(k), 60)) < 0.96 * expit((middle - k) / 3)[:, None]
        found = find_crossing(k, hits.astype(int), np.ones(hits.shape, int), 0.9, rising=False)
        covered.append(found.low <= middle - 3 * logit(0.9 / 0.96) <= found.high)
    print(f"\n90% point of a rate that levels off at 96%: {np.mean(covered):.1%}")
    assert np.mean(covered) >= 0.93


def replicas(midpoints, count, trials):
    """Independent repetitions of one study, told apart by their seed."""
    rng = np.random.default_rng(1)
    tables = [_synthetic.rows(midpoints, SIZES, range(trials), rng, seed=seed) for seed in range(count)]
    return pa.concat_tables(tables).to_pandas()


def test_pooled_intervals_cover_though_settings_share_their_trials():
    pooled = csbench.summarize(replicas({"a": 0.3}, 500, 25), by="seed", metrics=[])
    truth = np.mean([_synthetic.true_rate(k / m, 0.3) for m, k in SIZES])
    assert len(pooled) == 500
    coverage = ((pooled.success_low <= truth) & (truth <= pooled.success_high)).mean()
    print(f"\npooled rate: {coverage:.1%}")
    assert 0.925 <= coverage <= 0.98


def test_equal_solvers_are_rarely_called_different():
    frame = replicas({"a": 0.3, "b": 0.3}, 100, 80)
    tables = [csbench.compare(study, "a", "b") for _, study in frame.groupby("seed")]
    # At a true rate of 5%, more than 10 alarms in 100 studies have a chance of 1%.
    anywhere = sum(table.significant.any() for table in tables)
    overall = sum(table.attrs["overall"]["significant"] for table in tables)
    assert max(anywhere, overall) <= 10
    # The synthetic b takes twice the time of a.
    covered = np.concatenate([(t.time_ratio_low <= 0.5) & (t.time_ratio_high >= 0.5) for t in tables])
    print(f"\nfalse alarms: {anywhere}% at any setting, {overall}% overall; time ratio {covered.mean():.1%}")
    assert 0.92 <= covered.mean() <= 0.98


def test_a_better_solver_is_found():
    table = csbench.compare(replicas({"a": 0.3, "b": 0.38}, 1, 80), "a", "b")
    assert set(table.better.dropna()) == {"b"}
    assert table.attrs["overall"]["better"] == "b"
