"""Answers are stored beside their rows, so that a change of metrics needs no solver."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from running.sweeps import SMALL, assert_same_results, rows

import csbench
from csbench.running.distribution.rescorer import Rescorer
from csbench.running.planning import answer_budget
from csbench.studies.loading import load_study

#: `noted` logs each call and each set-up, and fails at k = 3. Its answer is `gain` times the truth.
PLUGIN = """
import pathlib
import numpy as np
import csbench

def note():
    with open(pathlib.Path(__file__).with_name("calls"), "a") as log:
        log.write(".")

def prepare(A):
    note()

@csbench.solver(setup=prepare, complex_data=True)
def noted(A, y, *, state, support, gain: float = 1.0, callback=None):
    note()
    if len(support) == 3:
        raise ValueError("three")
    x = np.zeros(A.shape[1], A.dtype)
    x[support] = gain * np.linalg.lstsq(A[:, support], y)[0]
    if callback:
        callback(x)
    return csbench.Recovery(x, iterations=1, method="by least squares")

@csbench.metric(on_request=True)
def distance(x_hat, x_true):
    return float(np.linalg.norm(x_hat - 1.0 * x_true))

@csbench.metric(on_request=True)
def zeros(x_hat):
    return int(np.sum(x_hat == 0))

@csbench.metric(on_request=True)
def grumpy(x_hat):
    raise ValueError("no\\nnever")

@csbench.signal
def waves(n, k, rng):
    x = np.zeros(n, complex)
    x[:k] = rng.standard_normal(k) + 1j
    return csbench.Signal(x, basis=np.fft.ifft(np.eye(n), norm="ortho"), shape=(4, n // 4))

@csbench.signal
def ramp(n, k):
    return csbench.Signal(np.eye(n)[1] * (1 + 2j) / 3, basis=np.eye(n)[::-1], shape=(4, n // 4))

@csbench.signal
def unseeded(n, k):
    return np.random.default_rng().standard_normal(n)
"""

STUDY = SMALL | {"k": [2, 3], "solvers": ["noted"]}


class Lab:
    """Runs variants of one study, and counts the calls of its solver."""

    def __init__(self, folder):
        self.folder = folder
        self.out = folder / "out"
        self.plugin = folder / "plugin.py"
        self.plugin.write_text(PLUGIN)

    def run(self, out="out", client=None, **changes):
        (self.folder / "calls").write_text("")
        where = {"client": client} if client else {"workers": 1}
        csbench.run(STUDY | changes, self.folder / out, plugins=[self.plugin], **where)
        self.calls = len((self.folder / "calls").read_text())
        return rows(self.folder / out)

    def stored_answers(self):
        return len(pd.read_parquet(self.out / "_answers"))


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def without_setup_time(frame):
    extras = [json.loads(text) | {"setup_time": None} for text in frame.extra]
    return frame.assign(extra=[json.dumps(extra) for extra in extras])


def assert_same_solves(before, after):
    columns = ["problem_id", "label", "status", "cpu_time", "wall_time", "iterations", "host"]
    pd.testing.assert_frame_equal(before[columns], after[columns], check_exact=True)
    assert [json.loads(text)["setup_time"] for text in before.extra] == [
        json.loads(text)["setup_time"] for text in after.extra
    ]


def test_metrics_come_and_go_without_a_solver(lab):
    study = {"signal": "waves", "convergence": True}
    first = lab.run(**study)
    curves = csbench.convergence(lab.out)
    assert set(first.status) == {"ok", "error"} and len(curves)

    more = study | {"metrics": ["zeros", "grumpy"], "success": "zeros > 21"}
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=1,
            processes=False,
            protocol="tcp://",
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            worker_dashboard_address="127.0.0.1:0",
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        scored = lab.run(client=client, **more)
    assert lab.calls == 0
    assert_same_solves(first, scored)
    assert csbench.load(lab.out).zeros.dropna().tolist() == [22] * 3
    pd.testing.assert_frame_equal(csbench.convergence(lab.out), curves)
    assert len(pd.read_parquet(lab.out / "_samples").merge(scored, on=["fingerprint", "trial"])) == 1
    fresh = lab.run("fresh", **more)
    assert_same_results(without_setup_time(scored), without_setup_time(fresh))

    shutil.rmtree(lab.out / "_answers")  # To remove a metric, not even the answers are needed.
    shutil.rmtree(lab.out / "_aside")
    pd.testing.assert_frame_equal(lab.run(**study), first, check_exact=True)
    assert lab.calls == 0


def test_an_edited_metric_can_change_the_winner_of_tuning(lab):
    solver = {"name": "noted", "tune": {"gain": [0.5, 2.0]}}
    study = {"solvers": [solver], "metric": "distance", "tuning": {"trials": 2}}
    first = lab.run(**study)
    tuning = rows(lab.out / "_tuning")
    assert first.query("k == 2").rel_error.tolist() == pytest.approx([0.5] * 3)

    assert_same_solves(first, lab.run(**study, metrics=["zeros"]))
    assert lab.calls == 0

    lab.plugin.write_text(PLUGIN.replace("1.0 * x_true", "2.0 * x_true"))
    second = lab.run(**study)
    assert second.query("k == 2").rel_error.tolist() == pytest.approx([1] * 3)
    assert_same_solves(tuning, rows(lab.out / "_tuning"))
    assert_same_solves(first.query("k == 3"), second.query("k == 3"))


def test_interrupted_scoring_loses_doubles_and_keeps_stale_no_row(lab, monkeypatch):
    first = lab.run(metrics=["distance"])
    lab.plugin.write_text(PLUGIN.replace("return float(", "return -1 - float("))
    add = Rescorer.add

    def add_one_and_stop(self, result):
        result.rows = result.rows[:1]
        add(self, result)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Rescorer, "add", add_one_and_stop)
        lab.run(metrics=["distance"])
    assert (csbench.load(lab.out).distance.dropna() < 0).tolist() == [True]

    assert_same_solves(first, lab.run(metrics=["distance"]))
    assert lab.calls == 0
    assert (csbench.load(lab.out).distance.dropna() < 0).tolist() == [True] * 3


def test_an_answer_is_the_signal_in_its_shape_and_errors_are_clear(lab):
    frame = lab.run(signal="ramp", k=[1, 3], trials=1, solvers=["omp", "noted"]).query("k == 1")
    lab.plugin.unlink()
    problem_id = frame.problem_id.iloc[0]
    expected = np.zeros((4, 6), complex)
    expected[3, 4] = (1 + 2j) / 3
    np.testing.assert_allclose(csbench.answer(lab.out, problem_id, "noted"), expected, atol=1e-14)

    mistakes = {
        "did you mean 'omp'": (lab.out, problem_id, "opm"),
        "has no problem 'abc-0'": (lab.out, "abc-0", "omp"),
        "not a results folder": (lab.folder, problem_id, "omp"),
        "problem_id must be one text": (lab.out, frame.problem_id, "omp"),
        "path of a results folder": (frame, problem_id, "omp"),
    }
    for message, arguments in mistakes.items():
        with pytest.raises(csbench.InputError, match=message):
            csbench.answer(*arguments)


def test_answers_follow_their_rows_and_damage_costs_a_solve(lab, capsys):
    first = lab.run()
    solved = first.query("status == 'ok' and trial == 2").problem_id.iloc[0]
    original = csbench.answer(lab.out, solved, "noted")
    with pytest.raises(csbench.InputError, match="its status is 'error'"):
        csbench.answer(lab.out, first.query("k == 3").problem_id.iloc[0], "noted")

    lab.run(k=2, trials=1)
    lab.run(k=2)
    assert lab.calls == 0
    np.testing.assert_array_equal(csbench.answer(lab.out, solved, "noted"), original)

    (part,) = (lab.out / "_answers").glob("part-*")
    largest = original[np.argmax(np.abs(original))].tobytes()
    assert largest[:6] in part.read_bytes()
    part.write_bytes(part.read_bytes().replace(largest[:6], b"broken"))
    with pytest.raises(csbench.InputError, match="damaged"):
        csbench.answer(lab.out, solved, "noted")
    lab.run(k=2)
    assert f"{part.name} is damaged" in capsys.readouterr().err and not part.exists()
    np.testing.assert_array_equal(csbench.answer(lab.out, solved, "noted"), original)

    lab.run(k=2, trials=1)
    assert lab.stored_answers() == 3
    shutil.rmtree(lab.out / "_aside")
    lab.run(k=2, trials=1)
    assert lab.stored_answers() == 1


def test_without_answers_only_the_answered_solves_are_repeated(lab, monkeypatch, capsys):
    study = {"solvers": [{"name": "noted", "tune": {"gain": [1.0, 2.0]}}], "tuning": {"trials": 1}}
    monkeypatch.setattr(answer_budget, "MAX_DEFAULT_BYTES", 100)
    first = lab.run(**study)
    assert capsys.readouterr().err.count("answers are not stored") == 1
    with pytest.raises(csbench.InputError, match="answers = true"):
        csbench.answer(lab.out, first.query("k == 2").problem_id.iloc[0], first.label[0])

    second = lab.run(**study, metrics=["zeros"], answers=True)
    assert_same_solves(first.query("k == 3"), second.query("k == 3"))
    assert not set(first.query("k == 2").wall_time) & set(second.wall_time)
    assert lab.stored_answers() == 3

    assert_same_solves(second, lab.run(**study, metrics=["zeros"], answers=False))
    assert not list(lab.out.glob("**/_answers"))


def test_an_answer_is_not_scored_against_another_problem(lab, capsys):
    study = {"signal": "unseeded", "m": 24, "k": 24, "trials": 1}
    lab.run(**study)
    assert lab.run(**study, metrics=["zeros"]).rel_error[0] < 1e-9
    assert lab.calls and "could not be generated again" in capsys.readouterr().err


@pytest.mark.parametrize(("trials", "kept"), [(124, True), (126, False)])
def test_answers_are_kept_by_default_below_a_gigabyte(trials, kept):
    study = load_study({"n": 10**6, "m": 10, "k": 1, "trials": trials, "solvers": ["l2"]})
    assert answer_budget.AnswerBudget.of(study).keeps_answers == kept
