"""The ranking is ordered by the figure shown, gives no undeserved rank, and agrees with tuning."""

import json
from itertools import combinations

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest
from folders import NOISY, around, data_set, scored

import csbench
from csbench.analysis.facts import criterion_of
from csbench.analysis.frame_rows import rows_of_frame
from csbench.analysis.opening import open_folders
from csbench.analysis.pairing import Rival, SolverPair, count_unit_wins, count_wins_against
from csbench.analysis.ranking import rank_solvers
from csbench.errors import InputError
from csbench.reporting.ranking import ranking_table
from csbench.running.planning.outcomes import OutcomeColumns, TrialOutcomes
from csbench.running.planning.tuning import Tuner
from csbench.studies.loading import load_study

NAN = float("nan")
KEYS = [{}, NOISY, NOISY | {"metric": "psnr_db"}, {"metric": "max_abs_error"}]


def frame_of(errors, metric="", **columns):
    """Rows with these relative errors, by solver, setting and trial. NaN is a failure, and -1 a skip."""
    parts = []
    for label, values in errors.items():
        values = np.atleast_2d(np.array(values, float))
        k, trial = np.indices(values.shape).reshape(2, -1)
        error = values.ravel()
        status = np.select([np.isnan(error), error < 0], ["error", "skipped"], "ok")
        error = np.where(status == "ok", error, NAN)
        part = {"label": label, "k": k, "trial": trial, "status": status, "success": error < 1e-3}
        part |= {"rel_error": error, "max_abs_error": error**0.5, "hints": "support" * (label == "oracle")}
        if metric == "psnr_db":
            part["psnr_db"] = 20 - 20 * np.log10(error)
        parts.append(pd.DataFrame(part | columns))
    frame = pd.concat(parts, ignore_index=True)
    frame.attrs = {"metric": metric}
    return frame


def table_of(errors, **keys):
    return ranking_table(rows_of_frame(frame_of(errors, **keys)), [])


def ranks(table):
    return [(solver.label, solver.rank) for solver in table.ranking]


def random_errors(rng, shape):
    """Mostly misses of unlike sizes, with a few successes, divergences and failures, or none of them."""
    chances = rng.dirichlet([1, 4, 4, 0.3, 0.5]) * (rng.random(5) < [0.4, 1, 1, 0.5, 0.5])
    levels = rng.choice([1e-6, 0.05, 0.4, 30, NAN], shape, p=chances / chances.sum())
    return levels * rng.uniform(1, 2, shape)


@pytest.mark.parametrize("keys", KEYS, ids=range(len(KEYS)))
def test_other_solvers_and_the_order_of_rows_never_swap_two_solvers(keys):
    rng = np.random.default_rng(len(str(keys)))
    errors = {label: random_errors(rng, (2, 12)) for label in "abcd"}
    errors["picky"] = np.where(np.arange(12) < 3, -1, 1e-9 * np.ones((2, 12)))
    errors["oracle"] = np.full((2, 12), 1e-9)
    frame = frame_of(errors, **keys)
    everyone = [solver.label for solver in rank_solvers(rows_of_frame(frame), [])]
    assert everyone[-2:] == ["picky", "oracle"]
    for labels in [*combinations("abcd", 2), ("a", "picky", "oracle")]:
        some = frame[frame.label.isin(labels)].sample(frac=1, random_state=0)
        order = [solver.label for solver in rank_solvers(rows_of_frame(some), [])]
        assert order == [label for label in everyone if label in labels]


def test_a_lucky_success_orders_two_solvers_the_same_with_and_without_a_third():
    errors = {"lucky": [1e-6] + [0.9] * 39, "close": [0.01] * 40}
    alone = table_of(errors)
    assert ranks(alone) == [("lucky", 1), ("close", 2)]
    assert alone.ranking[1].ties_leader and any("luck may decide" in note for note in alone.notes)
    assert ranks(table_of(errors | {"good": [1e-6] * 40}))[1:] == [("lucky", 2), ("close", 3)]


def test_the_order_is_that_of_the_nmse_shown_in_which_a_failure_is_zeros():
    errors = {
        "wins_often": around(0.01, 0.01, 0.6),
        "steady": around(0.02, 0.02, 0.3),
        "wild": around(9, 9, 9),
    }
    errors["timeout"] = around(0.1, 0.1, 0.1)
    errors["timeout"][0, 0] = NAN
    table = table_of(errors, **NOISY)
    nmse = {label: 10 * np.log10(np.mean(np.nan_to_num(each, nan=1) ** 2)) for label, each in errors.items()}
    assert [record["label"] for record in table.records] == sorted(nmse, key=nmse.get)
    assert [table.columns[2].text(record) for record in table.records] == [
        f"{x:.1f}" for x in sorted(nmse.values())
    ]
    assert any("can improve its NMSE (dB) by failing" in note for note in table.notes)


def test_a_failure_leaves_every_metric_with_a_figure():
    errors = {"flaky": [0.01, 0.01, 0.01, NAN], "steady": [0.25] * 4}
    by_psnr = table_of(errors, metric="psnr_db")
    assert (by_psnr.ranking[0].label, by_psnr.ranking[0].figure) == ("flaky", pytest.approx(45))
    lines = table_of(errors, metric="max_abs_error").texts(str)
    assert [line[1:4] for line in lines[1:]] == [["steady", "0%", "0.5"], ["flaky", "25.0%", "0.1"]]


def test_stopping_tolerances_decide_no_rank_unless_there_is_noise():
    errors = {"loose": [2e-9] * 9 + [0.5], "tight": [1e-16] * 9 + [0.5], "worse": [1e-16] * 9 + [0.7]}
    for metric in ("", "rel_error"):
        assert dict(ranks(table_of(errors, metric=metric))) == {"loose": 1, "tight": 1, "worse": 3}
    exact = {"loose": [1e-4] * 10, "tight": [1e-8] * 10}
    assert dict(ranks(table_of(exact, metric="rel_error"))) == {"loose": 1, "tight": 1}
    assert ranks(table_of(exact, **NOISY)) == [("tight", 1), ("loose", 2)]


def test_oracles_and_solvers_that_skipped_get_no_rank():
    errors = {
        "oracle": around(0.01, 0.01),
        "picky": around(0.02, -1),
        "a": around(0.1, 0.2),
        "b": around(0.2, 0.3),
    }
    table = table_of(errors, **NOISY)
    assert ranks(table) == [("a", 1), ("b", 2), ("picky", None), ("oracle", None)]
    assert "No rank for picky: it skipped 20 of 40 problems." in table.notes


def test_if_every_solver_lacks_something_the_common_problems_decide():
    errors = {"a": [0.2, 0.2, 1e-2, -1], "b": [0.1, 0.1, -1, 0.9], "never": [-1] * 4}
    table = table_of(errors, **NOISY)
    assert ranks(table) == [("b", 1), ("a", 2), ("never", None)]
    assert table.records[0]["nmse_db"] == pytest.approx(-20)
    assert any("the 2 problems that all of them solved" in note for note in table.notes)


def test_a_solver_that_two_folders_hold_is_one_and_does_not_win_by_default(tmp_path, command):
    errors = around(0.3, 0.3, 0.3)
    left, right = errors.copy(), errors.copy()
    left[2], right[0] = -1, -1
    a = scored(tmp_path / "a", {"omp": left[:2], "bp": left[:2] / 2}, **NOISY)
    c = scored(tmp_path / "c", {"omp": right, "sp": right / 3}, **NOISY)
    for part in c.glob("part-*"):
        pq.write_table(pq.read_table(part).filter(pc.field("k") > 5), part)
    table = ranking_table(open_folders([a, c]))
    assert ranks(table) == [("sp", 1), ("bp", 2), ("omp", 3)]
    assert {record["trials"] for record in table.records} == {20}
    assert csbench.load([a, c]).label.value_counts().to_dict() == {"omp": 60, "bp": 40, "sp": 40}


def test_those_that_cannot_be_told_from_the_leader_are_marked():
    best = np.linspace(0.1, 0.2, 12)
    wins = {"close": 7, "borderline": 10, "worse": 12}  # Alone, 10 of 12 would have p = 0.039.
    errors = {label: best * np.where(np.arange(12) < count, 1.02, 0.999) for label, count in wins.items()}
    table = table_of({"best": best} | errors, **NOISY)
    assert [line[:2] for line in table.texts(str)[1:]] == [
        ["1", "best"],
        ["2≈", "close"],
        ["3≈", "borderline"],
        ["4", "worse"],
    ]
    assert [record["p_leader"] for record in table.records[2:]] == pytest.approx(
        [2 * 158 / 4096, 3 * 2 / 4096]
    )


def test_all_rivals_at_once_count_as_each_alone_does(tmp_path):
    rng = np.random.default_rng(0)
    psnr = {label: rng.choice([25, 30, 90, NAN], (2, 9, 3), p=[0.4, 0.3, 0.2, 0.1]) for label in "abc"}
    rows = open_folders([data_set(tmp_path, psnr, deltas=(0.1, 0.25))])
    a, b, c = rows.cells_by_solver().values()
    alone = [
        count_unit_wins(rows, SolverPair(a, b), "psnr_db"),
        count_unit_wins(rows, SolverPair(a, c), None),
    ]
    assert count_wins_against(rows, a, [Rival(b, False), Rival(c, True)], "psnr_db") == alone
    assert alone[0].problems == 9


def idle(A, y, *, choice: int = 0): ...


def tuned_winner(study, errors):
    """The winner if each candidate has these relative errors, by setting and trial."""
    (task,) = study.layout.tuning_tasks
    numbers, values = [], []
    for cells, by_candidate in zip(task.cells, zip(*errors, strict=True), strict=True):
        for cell, cell_errors in zip(cells, by_candidate, strict=True):
            numbers += [trial * len(study.cells) + cell for trial in range(len(cell_errors))]
            values += list(cell_errors)
    error = np.array(values)
    metrics = {"rel_error": error, "max_abs_error": error**0.5}
    if study.settings.metric == "psnr_db":
        metrics["psnr_db"] = 20 - 20 * np.log10(error)
    columns = OutcomeColumns(np.array(numbers), ~np.isnan(error), (error < 1e-3).astype(float), metrics)
    return Tuner(study).decide([task], TrialOutcomes([columns], len(study.cells)))[task].winner


@pytest.mark.parametrize("keys", KEYS, ids=range(len(KEYS)))
def test_a_tuned_solver_is_never_ranked_below_a_candidate_that_it_rejected(keys):
    table = {
        "n": 8,
        "m": 4,
        "k": [1, 2],
        "tuning": {"trials": 12, "per": "study"},
        "metric": keys.get("metric"),
    }
    table["solvers"] = [{"name": idle, "tune": {"choice": [0, 1, 2, 3]}}]
    study = load_study(table | ({"noise": {"name": "gaussian", "snr_db": 20}} if "noise" in keys else {}))
    for seed in range(6):
        rng = np.random.default_rng(seed)
        errors = [random_errors(rng, (2, 12)) for _ in range(4)]
        named = {str(index): each for index, each in enumerate(errors)} | {
            "rival": random_errors(rng, (2, 12))
        }
        ranking = rank_solvers(rows_of_frame(frame_of(named, **keys)), [])
        assert next(solver.label for solver in ranking if solver.label != "rival") == str(
            tuned_winner(study, errors)
        )


def test_the_studys_metric_decides_everywhere_with_its_own_average(tmp_path, command):
    @csbench.metric(on_request=True, average="rms")
    def miss(x_hat):
        return x_hat[0]

    def erratic(A, y, *, rng, wild: bool = False):
        return np.full(A.shape[1], 4.0 * (rng.random() < 0.2) if wild else 1.3)

    solvers = [{"name": erratic, "tune": {"wild": [True, False]}}, {"name": erratic, "wild": True}]
    study = {"n": 8, "m": 4, "k": 1, "trials": 60, "tuning": {"trials": 60}, "solvers": solvers}
    frame = csbench.run(
        study | {"metric": "MISS", "success": "miss < 1"}, tmp_path, workers=1, plugins=[miss]
    )
    assert frame.groupby("label").miss.mean().idxmin() == "erratic[wild=true]"
    first, second = json.loads(command("report", tmp_path, "--table", "ranking", "--format", "json"))
    assert (first["label"], first["miss_rms"]) == ("erratic[tuned]", pytest.approx(1.3))
    assert second["miss_rms"] == pytest.approx(np.sqrt(np.mean(frame[frame.solver_wild].miss ** 2)))
    assert criterion_of(rows_of_frame(frame)).headline == "miss_rms"
    assert "RMS miss by solver" in command("report", tmp_path, "--table", "pivot")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"metric": "psnr"}, "metric: .*did you mean 'psnr_db'"),
        ({"metric": ["psnr_db", "ssim"]}, "list further ones under metrics"),
        ({"solvers": [{"name": "omp", "highlight": "yes"}]}, "highlight must be true or false"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_study({"n": 8, "m": 4, "k": 1, "solvers": "omp"} | keys)
