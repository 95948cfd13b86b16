import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench.running.distribution.batches import TARGET_SECONDS, Batches


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.integers(0, 2**32), st.integers(1, 7), st.integers(1, 300))
def test_every_missing_solve_is_handed_out_until_it_is_done_and_no_other(seed, cells, trials):
    rng = np.random.default_rng(seed)
    done = rng.random(cells * trials) < 0.3
    missing, solved = np.flatnonzero(~done).tolist(), []
    batches = Batches(done, rng.integers(0, 2, cells))
    while batches.waiting:
        numbers = batches.take(slots=4)
        finished = numbers[: rng.integers(0, len(numbers) + 1)]
        batches.learn(finished, rng.exponential(0.01, len(finished)))
        batches.give_back(numbers[len(finished) :])
        solved += finished.tolist()
    assert sorted(solved) == missing


def test_batches_are_sized_by_measured_time():
    batches = Batches(np.zeros(10**6, bool), np.array([0, 1]))
    assert len(batches.take(slots=4)) == 1
    batches.learn(np.array([0, 1]), np.array([0.001, 0.003]))
    assert abs(len(batches.take(slots=4)) - TARGET_SECONDS / 0.002) <= 2
