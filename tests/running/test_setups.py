"""Solvers with a set-up: how often it runs, what it sees, and what its faults cost."""

import json

import numpy as np
import pytest
from running.sweeps import SMALL

import csbench
from csbench.running.replay import Replay

PLUGIN = """
import json, os, pathlib, time
import numpy as np
import csbench

def note(kind, **facts):
    with open(pathlib.Path(__file__).parent / kind, "a") as file:
        print(json.dumps(facts), file=file)

def burn(seconds):
    end = time.process_time() + seconds
    while time.process_time() < end:
        pass

FAULTS = {"raises": lambda: 1 / 0, "dies": os.abort, "hangs": lambda: time.sleep(600)}

def train(A, *, examples, k, layers: int = 1, fault: str = ""):
    X, Y = examples(50)
    note("set-ups", k=k, layers=layers, corner=A[0, 0], Y=Y[:, 0].tolist(),
         nonzero=int(np.count_nonzero(X, axis=1).max()), noise=float(np.std(Y - X @ A.T)))
    FAULTS[fault]() if fault else burn(0.05)
    return {"inverse": np.linalg.pinv(A), "solves": []}

@csbench.solver(setup=train)
def learned(A, y, *, state, gain: float = 1.0):
    state["solves"].append(1)
    note("solves", y=y[0], corner=A[0, 0], solves=len(state["solves"]))
    return gain * state["inverse"] @ y

@csbench.solver
def crashes(A, y):
    os.abort()
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)

    def run(**keys):
        study = SMALL | {"solvers": ["learned"], "plugins": [str(tmp_path / "plugin.py")]} | keys
        return csbench.run(study, tmp_path / "out", workers=1)

    return run


def notes(path):
    return [json.loads(line) for line in path.read_text().splitlines()]


def test_it_runs_once_for_each_matrix_and_kind_of_example_though_points_interleave(run, tmp_path):
    entry = {"name": "learned", "layers": [1, 2], "gain": [0.5, 1]}
    frame = run(k=[2, 3], fixed_matrix=True, solvers=[entry, "crashes", "l2"], trials=2)
    found = notes(tmp_path / "set-ups")
    assert sorted((each["k"], each["layers"]) for each in found) == [(2, 1), (2, 2), (3, 1), (3, 2)]
    assert len({each["corner"] for each in found + notes(tmp_path / "solves")}) == 1
    learned, l2 = frame.query("solver == 'learned'"), frame.query("solver == 'l2'")
    assert (learned.setup_time >= 0.05).all() and (learned.cpu_time < learned.setup_time).all()
    assert l2.setup_time.isna().all()
    whole = learned.query("solver_gain == 1 and solver_layers == 1")
    assert whole.rel_error.tolist() == pytest.approx(l2.rel_error.tolist())


def test_each_trial_has_its_own_matrix_and_set_up_unless_the_matrix_is_fixed(run, tmp_path):
    run()
    assert len({each["corner"] for each in notes(tmp_path / "set-ups")}) == 3
    assert len(notes(tmp_path / "set-ups")) == 3


def test_examples_follow_the_study_and_hold_no_test_problem(run, tmp_path):
    run(fixed_matrix=True, k=5, trials=30, noise={"name": "gaussian", "std": 0.1})
    (setup,), solves = notes(tmp_path / "set-ups"), notes(tmp_path / "solves")
    assert setup["nonzero"] == 5 and setup["noise"] == pytest.approx(0.1, rel=0.15)
    assert len(set(setup["Y"])) == 50 and not set(setup["Y"]) & {each["y"] for each in solves}
    assert {each["solves"] for each in solves} == {1}, "a solve changed the state of the next"


@pytest.mark.parametrize(
    ("fault", "status", "words"),
    [("raises", "error", "ZeroDivisionError"), ("dies", "crashed", "SIGABRT"), ("hangs", "timeout", "1 s")],
)
def test_a_failed_set_up_fails_its_rows_and_is_not_tried_again(run, tmp_path, fault, status, words):
    frame = run(fixed_matrix=True, setup_timeout=1, solvers=[{"name": "learned", "fault": fault}, "l2"])
    failed = frame.query("solver == 'learned'")
    assert failed.status.tolist() == [status] * 3 and not failed.success.any()
    assert all("set-up" in message and words in message for message in failed.message)
    assert len(notes(tmp_path / "set-ups")) == 1
    assert (frame.query("solver == 'l2'").status == "ok").all()


def test_a_set_up_has_its_own_limit_and_a_longer_one_redoes_it(run):
    assert set(run(fixed_matrix=True, setup_timeout=0.01).status) == {"timeout"}
    assert set(run(fixed_matrix=True, setup_timeout=60).status) == {"ok"}


def test_a_replay_trains_on_the_same_examples(run, tmp_path):
    row = run(fixed_matrix=True).iloc[-1]
    replay = Replay(tmp_path / "out", row.problem_id)
    found = replay.solve(*replay.entries("learned"))
    assert found.scores["rel_error"] == pytest.approx(row.rel_error) and found.setup_time >= 0.05
    first, again = notes(tmp_path / "set-ups")
    assert np.allclose(first["Y"], again["Y"])


def test_an_image_gives_no_examples(run):
    study = {"n": 256, "m": 64, "trials": 1, "signal": {"name": "image", "size": 16}}
    (row,) = run(**study).itertuples()
    assert row.status == "skipped" and "test signal" in row.message
