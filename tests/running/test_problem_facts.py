"""What rows and solvers learn about a problem: its hashes, its window, and how it was acquired."""

import os

import numpy as np
import pytest

import csbench


@csbench.signal
def two_windows(n, trial):
    start = 4 * (trial % 2)
    return csbench.Signal(np.arange(start, start + n) + 1.0, window_start=start)


@csbench.measurement
def scaled_entries(m, n):
    return csbench.Measurement(3 * np.eye(m, n), acquisition={"gain": np.array(3.0)})


def undo_gain(A, y, *, acquisition):
    x = y / acquisition["gain"]
    acquisition["gain"][...] = 0  # The next solve must not see this.
    return x


def crash_once_warm(A, y):
    os._exit(1)


@pytest.fixture(scope="module")
def rows(tmp_path_factory):
    study = {
        "n": 8,
        "m": 8,
        "trials": 3,
        "signal": two_windows,
        "measurement": scaled_entries,
        "solvers": [undo_gain, crash_once_warm],
    }
    folder = tmp_path_factory.mktemp("facts") / "results"
    csbench.run(study, folder, workers=1)
    return csbench.load(folder)


def test_a_solver_gets_its_own_copy_of_the_acquisition(rows):
    assert rows[rows.solver == "undo-gain"].success.tolist() == [True] * 3


@pytest.mark.parametrize("solver", ["undo-gain", "crash-once-warm"])
def test_rows_show_which_trials_repeat_a_problem(rows, solver):
    own_rows = rows[rows.solver == solver]
    assert own_rows.window_start.tolist() == [0, 4, 0]
    for column in ("signal_hash", "problem_hash"):
        first, second, third = own_rows[column]
        assert first == third != second


def test_an_option_named_acquisition_stays_an_option():
    def solver(A, y, *, acquisition: str = "greedy"):
        return [len(acquisition)]

    assert csbench.solve([[1.0]], [1.0], solver).x == [6]
    assert csbench.solve([[1.0]], [1.0], solver, acquisition="ucb").x == [3]
