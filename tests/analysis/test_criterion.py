"""The criterion scores plain arrays as the ranking scores stored rows, and `method` is no measure."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import csbench
from benchmarks._synthetic import add_part, rows
from csbench.analysis.averages import AVERAGES, Statistic
from csbench.analysis.criterion import ObservedRate, SearchGoal, StudyFacts, choose_criterion
from csbench.analysis.database import fetch_records
from csbench.analysis.facts import criterion_of
from csbench.analysis.frame_rows import rows_of_frame
from csbench.analysis.losses import SolveArrays
from csbench.analysis.opening import open_folders
from csbench.analysis.ranking import rank_solvers
from csbench.studies.rule import Rule


def facts(rule="rel_error < 1e-3", **changes):
    usual = {"rules": [Rule.parse(rule)], "rule_stated": False, "measures": ["rel_error", "psnr_db", "gain"]}
    return StudyFacts(**(usual | changes))


def rates(*values):
    return lambda: [ObservedRate("one setting", value) for value in values]


def score(criterion, solves):
    return criterion.score(solves.outcome(criterion.statistic))


def outcomes(errors):
    errors = np.array(errors, float)
    return SolveArrays(np.isnan(errors), errors < 1e-3, {"rel_error": errors})


@pytest.mark.parametrize(
    ("given", "headline", "metric", "higher"),
    [
        (facts(success_rates=rates(0.2, 0.9)), "success_rate", "nmse_db", False),
        (facts(success_rates=rates(1, 1)), "nmse_db", "nmse_db", False),
        (facts(success_rates=rates(0, 0)), "nmse_db", "nmse_db", False),
        (facts(success_rates=rates(0, 0.05)), "success_rate", "nmse_db", False),
        (facts(stated_metric="gain", declared_rms=["gain"]), "gain_rms", "gain_rms", False),
        (facts(stated_metric="psnr_db", rule_stated=True), "psnr_db_mean", "psnr_db_mean", True),
        (facts(stated_metric="success", noisy=True), "success_rate", "nmse_db", False),
        (facts(noisy=True), "nmse_db", "nmse_db", False),
        (facts(noisy=True, rule_stated=True), "success_rate", "nmse_db", False),
        (facts(has_images=True, only_images=True), "psnr_db_mean", "psnr_db_mean", True),
        (facts(has_images=True), "nmse_db", "nmse_db", False),
        (facts("gain > 2", rule_stated=True), "success_rate", "gain_mean", True),
        (facts(noisy=True, search=SearchGoal("k", 0.5)), "success_rate", "nmse_db", False),
    ],
)
def test_the_choice_follows_the_facts(given, headline, metric, higher):
    criterion = choose_criterion(given)
    assert criterion.pooled_headline == headline
    assert (criterion.pooled_metric, criterion.higher_is_better) == (metric, higher)
    assert criterion.can_pool == (given.search is None)


@pytest.mark.parametrize("average", AVERAGES, ids=lambda average: average.name)
def test_both_forms_of_an_average_agree(average):
    values = [0.0, 1.0] if average.measure == "success" else [0.0, 0.3, 7.0, 1e60]
    in_sql = [fetch_records(f"SELECT {average.sql_term.format(f'({v}::DOUBLE)')} AS term") for v in values]
    assert [row["term"] for (row,) in in_sql] == pytest.approx(average.numpy_term(np.array(values)))
    statistic = Statistic(average.measure or "ssim", average)
    assert Statistic.named(statistic.name) == statistic


def test_the_loss_is_the_mean_squared_error_and_failing_gains_nothing():
    criterion = choose_criterion(facts(noisy=True))
    assert score(criterion, outcomes([0.1, 0.3])).metric_loss == pytest.approx(10 * np.log10(0.05))
    field = [outcomes([0.1, 0.9]), outcomes([0.1, np.nan]), outcomes([3, 3]), outcomes([np.nan, np.nan])]
    answers, fails_once, diverges, always_fails = (score(criterion, solver) for solver in field)
    assert answers < fails_once < diverges < always_fails
    by_success = choose_criterion(facts())
    assert score(by_success, outcomes([0, 3])) < score(by_success, outcomes([0, np.nan]))
    assert score(by_success, outcomes([1e-16, 1e-15])) == score(by_success, outcomes([1e-12, 1e-11]))


@pytest.mark.parametrize("metric", ["rel_error", "psnr_db"])
@pytest.mark.parametrize("seed", range(4))
def test_scores_of_arrays_give_the_order_of_the_ranking(seed, metric):
    rng, solvers, frames = np.random.default_rng(seed), {}, []
    for label in "abcdef":
        errors = rng.choice([1e-14, 1e-5, 0.2, 3, np.nan], 4) * rng.uniform(1, 2, 4)
        measures = {"rel_error": errors, metric: errors if metric == "rel_error" else -20 * np.log10(errors)}
        solves = solvers[label] = SolveArrays(np.isnan(errors), errors < 1e-3, measures)
        status = np.where(solves.failed, "error", "ok")
        frames.append(pd.DataFrame({"label": label, "success": solves.success, "status": status, **measures}))
    selection = rows_of_frame(pd.concat(frames))
    criterion = criterion_of(selection)
    scores = {label: score(criterion, solves) for label, solves in solvers.items()}
    expected = {label: 1 + sum(other < score for other in scores.values()) for label, score in scores.items()}
    assert criterion.metric == metric
    assert {solver.label: solver.rank for solver in rank_solvers(selection, [])} == expected


def test_the_criterion_loads_neither_duckdb_nor_pandas():
    code = "import sys, csbench.analysis.criterion; sys.exit(bool({'duckdb', 'pandas'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


def folder_with(folder, extra):
    return add_part(folder, rows({"mine": 0.3}, [(100, 10)], range(4), np.random.default_rng(0), extra=extra))


def test_a_solvers_method_is_a_column_and_no_measure(tmp_path):
    frame = csbench.load(folder_with(tmp_path, '{"setup_time": 0.5, "method": "homotopy"}'))
    assert set(frame.method) == {"homotopy"}
    assert list(csbench.summarize(frame, by="method").method) == ["homotopy"]
    for selection in (open_folders([tmp_path]), rows_of_frame(frame)):
        assert "setup_time" in selection.measures and "method" not in selection.measures


def test_a_plugins_metric_may_still_be_called_method(tmp_path):
    folder = folder_with(tmp_path, '{"method": 2.5}')
    for results in (folder, csbench.load(folder)):
        assert list(csbench.summarize(results, metrics="method").method_mean) == [2.5]
