"""The time remaining, on a made-up clock."""

import pytest

from csbench.running.progress import Pace


def guesses(costs, cells):
    """Each estimate that is shown, over the time that truly remained."""
    pace, now, shown = Pace(len(costs), 0, cells), 0.0, []
    for done, cost in enumerate(costs[:-1], 1):
        now += cost
        if (seconds := pace.remaining(done, now)) is not None:
            shown.append(seconds / (sum(costs) - now))
    return shown


def test_compilation_does_not_enter_the_estimate():
    shown = guesses([5.0] * 6 + [0.01] * 1994, cells=100)
    assert len(shown) > 1500 and shown == pytest.approx([1] * len(shown))


def test_the_small_problems_that_open_a_trial_do_not_set_the_pace():
    shown = guesses(([0.01] * 40 + [1.0] * 10) * 20, cells=50)
    assert len(shown) > 800 and 0.5 < min(shown[:-50]) <= max(shown[:-50]) < 1.5
