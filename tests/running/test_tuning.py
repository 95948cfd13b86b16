"""Tuning chooses on problems of its own, fairly, and resumes."""

import json

import numpy as np
import pandas as pd
import pytest
from running.sweeps import rows

import csbench
from csbench.errors import InputError
from csbench.problems.generator import ProblemGenerator
from csbench.problems.problem import Split
from csbench.running.estimate import estimate
from csbench.running.planning.plan import Plan
from csbench.running.planning.records import tuning_record
from csbench.running.replay import Replay
from csbench.storage.manifest import Manifest
from csbench.studies.loading import load_study

IMAGE = {"n": 256, "m": 100, "signal": "image"}


def scaled(A, y, *, support, gain: float = 1.0, brittle: bool = False):
    """Its error is the distance of `gain` from k / 4."""
    if brittle and gain == 1 and y[0] > 0:
        raise ValueError("brittle")
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x * (1 + abs(gain - len(support) / 4))


def study(gains, k=(2, 4), **entry):
    solvers = [{"name": scaled, "tune": {"gain": gains}, **entry}, "l2"]
    return {"trials": 3, "n": 24, "m": 12, "k": list(k), "solvers": solvers, "tuning": {"trials": 8}}


def manifest(folder):
    return json.loads((folder / "_manifest.json").read_text())


def winners(frame):
    tuned = frame[frame.label.str.contains("tuned")]
    return {(k, json.loads(params)["gain"]) for k, params in zip(tuned.k, tuned.solver_params, strict=True)}


def test_each_setting_gets_its_winner_and_a_wider_range_resumes(tmp_path, capsys):
    narrow = csbench.run(study([0.25, 0.5, 0.75]), tmp_path, workers=2)
    assert winners(narrow) == {(2, 0.5), (4, 0.75)}
    assert narrow.label.value_counts().to_dict() == {"scaled[tuned]": 6, "l2": 6}
    assert "gain, 0.75, lies at the edge of its range in 1 of 2 settings" in capsys.readouterr().err
    contest = manifest(tmp_path)["tuning"]["contests"][0]
    errors = [10 ** (each["score"] / 20) for each in contest["candidates"]]  # The score is the NMSE in dB.
    assert errors == pytest.approx([0.25, 0, 0.25])
    before, tuning = rows(tmp_path), pd.read_parquet(tmp_path / "_tuning")
    assert len(tuning) == 2 * 3 * 8 and not set(tuning.problem_id) & set(narrow.problem_id)
    assert (tuning.groupby("problem_id").size() == 3).all()

    wide = csbench.run(study([0.25, 0.5, 0.75, 1.0, 1.25]), tmp_path, workers=1)
    assert winners(wide) == {(2, 0.5), (4, 1.0)} and len(wide) == manifest(tmp_path)["total"] == 12
    assert "edge" not in capsys.readouterr().err
    assert set(tuning.wall_time) < set(pd.read_parquet(tmp_path / "_tuning").wall_time)
    assert set(before[before.k == 2].wall_time) < set(wide.wall_time)

    row = wide[(wide.k == 4) & (wide.label == "scaled[tuned]")].iloc[0]
    replay = Replay(tmp_path, row.problem_id, [csbench.solver(scaled)])
    (entrant,) = replay.entries("scaled[tuned]")
    assert replay.solve(entrant)[1]["rel_error"] == pytest.approx(row.rel_error, abs=1e-12)


def test_a_candidate_that_fails_loses_and_one_winner_may_serve_the_study(tmp_path):
    keys = study([0.5, 0.75, 1.0, 2.0], k=[3, 4, 5], brittle=True)
    frame = csbench.run(keys | {"tuning": {"trials": 8, "per": "study"}}, tmp_path, workers=1)
    assert winners(frame) == {(3, 0.75), (4, 0.75), (5, 0.75)}
    (contest,) = manifest(tmp_path)["tuning"]["contests"]
    tried = pd.read_parquet(tmp_path / "_tuning")
    errors = tried[tried.solver_params.map(lambda params: json.loads(params)["gain"] == 1)].rel_error
    assert contest["candidates"][2]["failures"] == errors.isna().sum() > 0
    assert contest["candidates"][2]["score"] == pytest.approx(10 * np.log10((errors.fillna(1) ** 2).mean()))


def test_successes_come_before_the_mean_wherever_they_do_in_the_ranking(tmp_path):
    def gambler(A, y, *, support, bold: bool = False):
        return scaled(A, y, support=support, gain=0.5 + (5 * (y[0] > 0) if bold else 0.1))

    keys = study(None, k=[2]) | {"solvers": [{"name": gambler, "tune": {"bold": [False, True]}}]}
    noise, rule = {"noise": {"name": "gaussian", "snr_db": 120}}, {"success": "rel_error < 0.01"}
    for at, (changes, bold) in enumerate([({}, True), (rule, True), (noise, False), (noise | rule, True)]):
        frame = csbench.run(keys | changes, tmp_path / str(at), workers=1)
        assert {json.loads(params)["bold"] for params in frame.solver_params} == {bold}


def test_under_noise_the_winner_has_the_lowest_nmse_and_not_the_lowest_mean_error(tmp_path):
    def erratic(A, y, *, support, rng, wild: bool = False):
        return scaled(A, y, support=support, gain=0.5 + (1.0 * (rng.random() < 0.15) if wild else 0.27))

    solvers = [{"name": erratic, "tune": {"wild": [True, False]}}]
    keys = {"solvers": solvers, "noise": {"name": "gaussian", "snr_db": 60}, "tuning": {"trials": 100}}
    frame = csbench.run(study(None, k=[2]) | keys, tmp_path, workers=1)
    errors = pd.read_parquet(tmp_path / "_tuning").groupby("solver_params").rel_error
    nmse = errors.apply(lambda values: 10 * np.log10((values**2).mean()))
    assert set(frame.solver_params) == {nmse.idxmin()} != {errors.mean().idxmin()}
    tuning = Manifest.read(tmp_path).tuning
    assert (tuning.figure, tuning.by_success, tuning.failures_first) == ("nmse_db", False, False)
    assert sorted(each.score for each in tuning.tasks[0].candidates) == pytest.approx(sorted(nmse))


def test_a_candidate_that_sometimes_fails_beats_one_that_never_succeeds(tmp_path, capsys):
    frame = csbench.run(study([1.0, 2.0], k=[4], brittle=True), tmp_path, workers=1)
    assert winners(frame) == {(4, 1.0)}
    assert "the best candidate failed on some tuning problems" in capsys.readouterr().err


def test_a_new_setting_leaves_the_tuned_results_of_the_others_in_place(tmp_path):
    lookalike = {"name": "l2", "label": "l2[tuned]"}
    for k in ([2], [2, 4]):
        keys = study([0.5, 1.0], k=k)
        csbench.run(keys | {"solvers": [*keys["solvers"], lookalike]}, tmp_path, workers=1)
    assert not (tmp_path / "_aside").exists()
    stored = Manifest.read(tmp_path)
    assert [stored.is_tuned(label) for label in ("scaled[tuned]", "l2", "l2[tuned]")] == [True, False, False]
    assert {note.label for note in stored.tuning_notes} == {"scaled[tuned]"}


@pytest.mark.parametrize("keys", [{}, {"fixed_matrix": True}, {"signal": "recording"}])
def test_tuning_never_sees_a_test_problem(keys):
    loaded = load_study(study([0.5, 1.0]) | {"trials": 8} | keys)
    builder, seen = ProblemGenerator(loaded.components), {"": set(), "tuning": set()}
    for (point, _), trials in zip(loaded.cells, loaded.cell_trials, strict=True):
        for problem in (builder.build(point, trial) for trial in range(trials)):
            seen["tuning" if point.split is Split.TUNE else ""] |= {
                problem.y.tobytes(),
                problem.x_true.tobytes(),
            }
    assert len(seen["tuning"]) >= 16 and not seen["tuning"] & seen[""]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({}, []),
        ({"fixed_matrix": True}, ["own matrix"]),
        (IMAGE, ["own signal 'image'"]),
        (IMAGE | {"measurement": "dct"}, ["own signal 'image'"]),
        (
            IMAGE | {"fixed_matrix": True, "noise": {"name": "gaussian", "std": 1}},
            ["own signal", "own matrix"],
        ),
        ({"signal": "recording"}, ["may overlap or repeat the test's."]),
        ({"signal": "recording", "fixed_matrix": True}, ["the very same problem", "own matrix"]),
    ],
)
def test_the_notes_say_what_tuning_shares_with_the_test(keys, said):
    notes = tuning_record(Plan(load_study(study([0.5, 1.0]) | keys))).notes
    assert all(words in note for words, note in zip(said, notes, strict=True))


def test_a_choice_that_means_nothing_is_noted(tmp_path, capsys):
    def picky(A, y, *, gain: float = 1.0):
        raise csbench.Skip("not for me")

    solvers = [
        {"name": scaled, "label": "lone", "tune": {"gain": {"start": 0.1, "stop": 1}}},
        {"name": "fista", "tune": {"lam": [1e3, 1e4, 1e5]}},
        {"name": picky, "tune": {"gain": [1, 2]}},
    ]
    csbench.run(study(None, k=[2]) | {"solvers": solvers}, tmp_path, workers=1)
    said = capsys.readouterr().err
    assert "holds only 0.1, since the default step is 1" in said and "edge" not in said
    assert "lone[tuned]: tuning had only one candidate" in said
    assert "fista[tuned]: all candidates scored the same" in said
    assert "picky[tuned]: every tuning problem was skipped" in said
    assert {each["metric"] for each in manifest(tmp_path)["tuning"]["contests"]} == {"rel_error"}


def test_the_mean_counts_in_the_metrics_direction(tmp_path):
    @csbench.metric(better="higher")
    def closeness(x_hat, x_true):
        return -np.linalg.norm(x_hat - x_true)

    keys = study([0.1, 0.5, 0.8], k=[2]) | {"success": "closeness > 1"}
    assert winners(csbench.run(keys, tmp_path, workers=1, plugins=[closeness])) == {(2, 0.5)}


def test_a_tuned_fista_is_as_good_as_the_best_fixed_lambda(tmp_path):
    lam = {"start": 1e-4, "stop": 1, "count": 9, "log": True}
    solvers = [{"name": "fista", "tune": {"lam": lam}}, {"name": "fista", "lam": lam}]
    keys = {"trials": 20, "n": 64, "m": 32, "k": 5, "noise": {"name": "gaussian", "snr_db": 20}}
    errors = csbench.run(keys | {"solvers": solvers}, tmp_path, workers=1).groupby("label").rel_error.mean()
    assert errors["fista[tuned]"] <= 1.1 * errors.min() < errors.max() / 2


def test_a_large_product_is_sampled_evenly_within_the_budget():
    def two(A, y, *, a: float = 0.0, b: int = 0): ...

    tune = {
        "a": {"start": 0, "stop": 1, "count": 8},
        "b": {"start": 1, "stop": 1000, "count": 4, "log": True},
    }
    keys = study(None) | {"solvers": [{"name": two, "tune": tune}], "tuning": {"budget": 16}}
    first, again = (load_study(keys).layout.tuning_tasks[0].candidates for _ in range(2))
    tried = pd.DataFrame([each.options for each in first])
    assert first == again and len(tried.drop_duplicates()) == 16
    assert tried.a.nunique() == 8 and tried.b.value_counts().between(3, 5).all()
    assert set(tried.b) == {1, 10, 100, 1000}


def test_a_limit_of_the_option_itself_is_no_edge():
    keys = study(None) | {"solvers": [{"name": "ualp", "tune": {"p": ["0.1", 0.5, 1]}}]}
    assert [each.edges for each in load_study(keys).layout.tuning_tasks[0].candidates] == [("p",), (), ()]


@pytest.mark.parametrize(
    ("keys", "error"),
    [
        ({"solvers": [{"name": "fista", "tune": [1]}]}, "tune is a table"),
        ({"solvers": [{"name": "fista", "lam": 1, "tune": {"lam": [1]}}]}, "both set and tuned"),
        ({"solvers": [{"name": "fista", "tune": {"lamb": [1]}}]}, "did you mean 'lam'"),
        ({"tuning": {"per": "solver"}}, "tuning.per = 'solver' is not valid"),
        ({"tuning": {"trails": 2}}, "did you mean 'trials'"),
        ({"tuning": {"per": "study"}, "search": {"along": "k", "width": 2}}, 'use per = "setting"'),
        ({"n": 64, "signal": "image", "fixed_matrix": True}, "tuning would see the test problem"),
        (IMAGE | {"measurement": {"name": "mri", "pattern": "radial"}}, "would see the test problem"),
        (IMAGE | {"fixed_matrix": True, "noise": {"name": "gaussian", "std": 0}}, "would see the test"),
        ({"solvers": [{"name": "omp", "withhold": "k", "tune": {"k": [1, 2]}}]}, "both withheld and tuned"),
        ({"tuning": {"trials": 2, "noise": "gaussian"}}, r"tuning: noise is a key .* above .*\[tuning\]"),
        ({"solvers": [{"name": "fista", "noise": "gaussian"}]}, r"above .*\[\[solvers\]\]"),
    ],
)
def test_what_cannot_be_tuned_is_refused(keys, error):
    with pytest.raises(InputError, match=error):
        load_study(study([1.0]) | keys)


def test_a_dry_run_counts_the_tuning_and_what_is_stored(tmp_path):
    loaded = load_study(study([0.5, 1.0], k=[2]))
    first = estimate(loaded, tmp_path, retry=False)
    assert (first.stored, first.missing, first.tuning) == (0, 2 * 8 + 2 * 3, 2 * 8)
    csbench.run(study([0.5], k=[2]), tmp_path, workers=1)
    later = estimate(loaded, tmp_path, retry=False)
    assert (later.stored, later.tuning) == (8 + 3, 8)
