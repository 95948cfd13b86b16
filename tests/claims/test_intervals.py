"""The intervals and verdict rules, on simulated results whose truth is known."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench.claims import estimates
from csbench.claims.estimates import IntervalEstimate
from csbench.claims.verdicts import (
    Verdict,
    combine_verdicts,
    judge_advantage,
    judge_bounds,
    judge_published_rate,
)

RUNS = 1000


def covered(draw, truth):
    rng = np.random.default_rng(0)
    return np.mean([(found := draw(rng)).low <= truth <= found.high for _ in range(RUNS)])


def test_a_ratio_interval_covers_with_few_trials():
    share = covered(lambda rng: estimates.geometric_mean(3 * rng.lognormal(0, 0.5, 4)), 3)
    assert 0.93 < share < 0.97


@pytest.mark.parametrize(("a", "b", "trials"), [(0.6, 0.4, 30), (0.5, 0.5, 10), (0.99, 0.97, 40), (1, 1, 5)])
def test_a_gain_interval_covers_when_settings_depend_on_each_other(a, b, trials):
    def draw(rng):
        luck = np.repeat(rng.random((2, trials, 1)), 3, axis=2)
        luck[:, :, 2] = rng.random((2, trials))
        return estimates.paired_gain(((luck[0] < a).astype(float) - (luck[1] < b)).mean(axis=1), 3)

    assert covered(draw, a - b) > 0.92


def test_a_difference_of_rates_matches_newcombes_example():
    found = estimates.rate_difference(np.arange(70) < 56, 48 / 80, 80)
    assert (found.low, found.high) == pytest.approx((0.0524, 0.3339), abs=1e-4)


def rate_verdicts(truth, printed_truth, trials):
    rng, verdicts = np.random.default_rng(1), Counter()
    for _ in range(RUNS):
        ours, theirs = rng.random(trials) < truth, rng.binomial(100, printed_truth) / 100
        verdicts[
            judge_published_rate(estimates.rate(ours), estimates.rate_difference(ours, theirs, 100))
        ] += 1 / RUNS
    return verdicts


def test_a_papers_own_sampling_error_is_not_held_against_it():
    assert rate_verdicts(0.3, 0.3, 5000)[Verdict.HOLDS] > 0.93


def test_a_wrong_rate_is_found_and_few_trials_confirm_nothing():
    assert rate_verdicts(0.3, 0.7, 100)[Verdict.FAILS] > 0.99
    assert rate_verdicts(0.3, 0.3, 5)[Verdict.HOLDS] == 0


@given(st.lists(st.floats(-5, 5), min_size=3, max_size=3), st.floats(0, 3))
@settings(derandomize=True, deadline=None)
def test_a_wider_interval_keeps_or_loses_a_verdict_but_never_reverses_it(ends, extra):
    low, value, high = sorted(ends)
    narrow, wide = IntervalEstimate(value, low, high), IntervalEstimate(value, low - extra, high + extra)
    assert judge_bounds(wide, -1, 2) in (judge_bounds(narrow, -1, 2), Verdict.INCONCLUSIVE)
    assert judge_bounds(narrow, -1, 2) is not (Verdict.FAILS if -1 <= value <= 2 else Verdict.HOLDS)


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [(0.01, 0.03, Verdict.HOLDS), (-0.03, -0.01, Verdict.FAILS), (-0.02, 0.01, Verdict.INCONCLUSIVE)],
)
def test_a_lead_fails_only_when_it_is_ruled_out(low, high, verdict):
    assert judge_advantage(IntervalEstimate((low + high) / 2, low, high)) is verdict


def test_a_claim_needs_all_its_parts():
    assert combine_verdicts([Verdict.HOLDS, Verdict.HOLDS]) is Verdict.HOLDS
    assert combine_verdicts([Verdict.HOLDS, Verdict.INCONCLUSIVE]) is Verdict.INCONCLUSIVE
    assert combine_verdicts([Verdict.HOLDS, Verdict.NOT_RUN]) is combine_verdicts([]) is Verdict.NOT_RUN
    assert combine_verdicts([Verdict.HOLDS, Verdict.INCONCLUSIVE, Verdict.FAILS]) is Verdict.FAILS
