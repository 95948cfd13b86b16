import shutil

import numpy as np
import pandas as pd
import pytest
from folders import HOSTILE, LINE, make
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import csbench
from csbench.analysis import inference
from csbench.analysis.opening import open_folders
from csbench.analysis.ranking import pareto_front, rank_solvers
from csbench.analysis.theory import donoho_tanner

quick = settings(derandomize=True, deadline=None, max_examples=60)


@pytest.fixture
def frame(tmp_path):
    return csbench.load(make(tmp_path / "study"))


@quick
@given(st.integers(0, 300), st.integers(0, 300))
def test_wilson_and_mcnemar_agree_with_scipy(wins, losses):
    total = wins + losses + 1
    test = stats.binomtest(wins, total)
    assert inference.wilson_interval(wins / total, total) == pytest.approx(
        tuple(test.proportion_ci(method="wilson"))
    )
    assert inference.sign_test(wins, losses + 1) == pytest.approx(test.pvalue)


def test_holm_on_a_worked_example():
    assert inference.holm([0.01, 0.04, 0.03, 0.005, 0.9]) == pytest.approx([0.04, 0.09, 0.09, 0.025, 0.9])


def test_slope_agrees_with_scipy():
    x, y = [1, 2, 3, 5], [2.1, 3.9, 6.5, 9.7]
    fit = stats.linregress(x, y)
    assert inference.fit_slope(x, y) == pytest.approx((fit.slope, fit.stderr * stats.t.ppf(0.975, 2)))


@quick
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=12))
def test_the_pareto_front_is_what_nothing_dominates(points):
    front = pareto_front([cost for cost, _ in points], [merit for _, merit in points])
    beaten = [any(q != p and q[0] <= p[0] and q[1] >= p[1] for q in points) for p in points]
    assert sorted(front) == [index for index, lost in enumerate(beaten) if not lost]


def test_the_donoho_tanner_curve_is_the_statistical_dimension():
    share, t = np.array([[0.02], [0.2], [0.6]]), np.linspace(0, 4, 4001)
    tail = 2 * ((1 + t * t) * stats.norm.sf(t) - t * stats.norm.pdf(t))
    delta = (share * (1 + t * t) + (1 - share) * tail).min(axis=1)
    assert donoho_tanner(delta) == pytest.approx(share.ravel() / delta, abs=1e-4)


def test_summarize_agrees_with_pandas_on_frames_and_folders(frame, tmp_path):
    table = csbench.summarize(frame)
    pd.testing.assert_frame_equal(table, csbench.summarize(tmp_path / "study"))
    groups, table = frame.groupby(["label", "k"]), table.set_index(["label", "k"]).sort_index()
    assert list(table.success_rate) == pytest.approx(list(groups.success.mean()))
    assert list(table.cpu_time_median) == pytest.approx(list(groups.cpu_time.median()))
    assert list(table.rel_error_q3) == pytest.approx(list(groups.rel_error.quantile(0.75)))


def test_failures_are_misses_and_skips_do_not_count(tmp_path):
    one = {"midpoints": {"a": 9}, "sizes": LINE[:1]}
    make(tmp_path, **one, trials=range(6))
    make(tmp_path, **one, trials=range(6, 9), status="timeout", success=False, cpu_time=None, wall_time=60.0)
    make(tmp_path, **one, trials=range(9, 10), status="crashed", success=False)
    make(tmp_path, **one, trials=range(10, 15), status="skipped", success=None)
    for results in (tmp_path, csbench.load(tmp_path)):
        for rule in (None, "rel_error < 10"):
            (row,) = csbench.summarize(results, success=rule).to_dict("records")
            counts = [
                row[name] for name in ("trials", "successes", "failed_timeout", "failed_crashed", "skipped")
            ]
            assert counts == [10, 6, 3, 1, 5]
            assert row["cpu_time_q3"] == 60


def test_options_and_plugins_metrics_become_columns_and_are_never_pooled(tmp_path):
    for snr in (20, 40):
        make(
            tmp_path,
            noise="gaussian",
            noise_params=f'{{"snr_db":{snr}}}',
            extra=f'{{"my/score":{snr},"k":1}}',
        )
    frame = csbench.load(tmp_path)
    assert set(frame.noise_snr_db) == set(frame["my/score"]) == {20, 40}
    assert set(frame.extra_k) == {1}
    assert frame.attrs["success"] == "rel_error < 1e-3"
    for results in (frame, tmp_path):
        table = csbench.summarize(results, metrics="my/score")
        assert len(table) == 2 * 2 * len(LINE)
        assert list(table["my/score_median"]) == list(table.noise_snr_db)
        assert len(csbench.transitions(results)) == 2 * 2 * 2
        assert list(csbench.summarize(results, by="k").settings) == [2] * 2 * len(LINE)


def test_another_rule_needs_no_rerun(frame):
    table = csbench.summarize(frame, by=[], success="cpu_time <= 0.004").set_index("label")
    assert dict(table.successes) == dict((frame.cpu_time <= 0.004).groupby(frame.label).sum())


def test_a_users_own_frame_and_columns(frame):
    own = frame[["label", "k", "success"]].assign(hard=frame.k > 30)
    table = csbench.summarize(own, by="hard")
    assert list(table.successes) == list(own.groupby(["label", "hard"]).success.sum())


def test_rows_that_a_frame_holds_twice_count_once(frame, capsys):
    assert set(csbench.summarize(pd.concat([frame, frame])).trials) == {20}
    assert "each counts once" in capsys.readouterr().err


def test_the_same_label_in_two_folders_is_kept_apart_only_if_it_must_be(tmp_path):
    old, more = make(tmp_path / "old"), make(tmp_path / "more", sizes=[(100, 70)])
    new = shutil.copytree(old, tmp_path / "new")
    assert set(csbench.summarize([old, more]).label) == {"weak", "strong"}
    assert csbench.compare([old, new], "weak (old)", "weak (new)").only_a.sum() == 0


def test_solvers_are_ranked_only_against_those_that_met_the_same_settings(tmp_path):
    make(tmp_path)
    make(tmp_path, {"picky": 9}, LINE[:1])
    make(tmp_path, {"picky": 9}, LINE[1:], status="skipped", success=None)
    ranked = rank_solvers(open_folders([tmp_path]))
    assert [(r.label, r.group, r.rank) for r in ranked] == [
        ("strong", 0, 1),
        ("weak", 0, 2),
        ("picky", 1, None),
    ]


def test_transitions_along_k_and_m_and_outside_the_grid(tmp_path):
    midpoints = {"mid": 0.3, "always": 9, "never": -9}
    table = csbench.transitions(make(tmp_path / "k", midpoints, trials=range(300))).set_index(
        ["label", "level"]
    )
    assert table.estimate["mid", 0.5] == pytest.approx(30, abs=1.5)
    assert table.estimate["mid", 0.9] == pytest.approx(30 - 4 * np.log(9), abs=2)
    assert list(table.loc[("always", 0.5), ["note", "side"]]) == ["outside the grid", "above 55"]
    assert list(table.loc[("never", 0.9), ["note", "side"]]) == ["outside the grid", "below 5"]
    assert table.drop("mid").estimate.isna().all()
    folder = make(tmp_path / "m", {"mid": 0.3}, [(m, 30) for m in range(60, 181, 15)], range(300))
    half, most = csbench.transitions(folder).to_dict("records")
    assert (half["along"], half["estimate"]) == ("m", pytest.approx(100, abs=5))
    assert most["estimate"] == pytest.approx(30 / (0.3 - 0.04 * np.log(9)), abs=10)


def test_a_jump_from_all_to_nothing_gets_the_whole_step_as_its_interval(frame):
    for row in csbench.transitions(frame.assign(success=frame.k < 30)).itertuples():
        assert row.low <= 25 <= row.estimate <= 35 <= row.high


def test_compare_pairs_only_shared_problems(frame):
    frame = frame[(frame.label == "weak") | (frame.trial >= 5)]
    wide = frame.pivot(index=["k", "trial"], columns="label", values=["success", "cpu_time"]).dropna()
    a, b = wide.success.strong.astype(bool), wide.success.weak.astype(bool)
    table = csbench.compare(frame, "strong", "weak")
    assert set(table.problems) == {15}
    assert list(table.only_a) == list((a & ~b).groupby("k").sum())
    assert list(table.only_b) == list((b & ~a).groupby("k").sum())
    ratios = (wide.cpu_time.strong / wide.cpu_time.weak).astype(float)
    assert list(table.time_ratio) == pytest.approx(list(ratios.groupby("k").agg(stats.gmean)))
    assert list(table.p_holm) == inference.holm(list(table.p_value))


def test_names_and_paths_stay_text_in_queries(tmp_path):
    make(tmp_path / "k=1" / "its a")
    folder = make(tmp_path / "k=1" / "it's [a]*", {HOSTILE: 0.3, "b": 0.3})
    make(tmp_path / "k=1" / "it's a", {"stranger": 0.3})
    assert set(csbench.summarize(folder).label) == {HOSTILE, "b"}
    assert list(csbench.compare(folder, HOSTILE, "b").k) == [k for _, k in LINE]


def test_unlike_cpus_are_flagged(tmp_path, capsys):
    make(tmp_path, manifest={"hosts": {"here": {"cpu": "Old"}, "there": {"cpu": "New"}}})
    csbench.summarize(tmp_path)
    assert not capsys.readouterr().err
    make(tmp_path, trials=range(20, 22), host="there")
    assert set(csbench.summarize(csbench.load(tmp_path)).cpus) == {2}
    assert "unlike CPUs (New; Old)" in capsys.readouterr().err


def test_a_folder_without_rows_gives_empty_tables(tmp_path):
    next(make(tmp_path).glob("part-*")).unlink()
    for results in (tmp_path, csbench.load(tmp_path)):
        assert csbench.summarize(results).empty
        assert csbench.transitions(results).empty


def test_a_label_may_be_given_without_its_brackets(tmp_path):
    frame = csbench.load(make(tmp_path))
    renamed = frame.replace({"label": {"strong": "Ours[tuned]"}})
    expected = csbench.compare(frame, "strong", "weak")["p_value"]
    assert csbench.compare(renamed, "Ours", "weak")["p_value"].tolist() == expected.tolist()


@pytest.mark.parametrize("function", [csbench.load, csbench.summarize])
def test_a_damaged_part_is_named(tmp_path, function):
    (make(tmp_path) / "part-bad.parquet").write_bytes(b"PAR1 cut short")
    with pytest.raises(csbench.InputError, match=r"part-bad\.parquet is damaged"):
        function(tmp_path)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: csbench.compare(f, "strnog", "weak"), "did you mean 'strong'"),
        (lambda f: csbench.compare(f, "weak", "weak"), "two different"),
        (
            lambda f: csbench.compare(f[(f.label == "weak") == (f.k < 30)], "weak", "strong"),
            "share no problem",
        ),
        (lambda f: csbench.compare(f.assign(solver="x"), "x", "weak"), "several forms"),
        (lambda f: csbench.summarize(f, by="nois"), "did you mean 'noise'"),
        (lambda f: csbench.summarize(f, success="psnr_db > 3"), "have no psnr_db"),
        (lambda f: csbench.summarize(f, success="1; DROP TABLE frame"), "cannot read the success rule"),
        (lambda f: csbench.summarize(f[["k"]]), "needs the columns"),
        (lambda f: csbench.summarize(3), "give a frame"),
        (lambda f: csbench.transitions(f, along="n"), "along 'k' or 'm'"),
        (lambda f: csbench.transitions(f, levels=[50]), "between 0 and 1"),
    ],
)
def test_bad_input_names_its_remedy(frame, call, message):
    with pytest.raises(csbench.InputError, match=message):
        call(frame)


def test_columns_in_the_index_still_tell_settings_apart(frame):
    pd.testing.assert_frame_equal(
        csbench.summarize(frame.set_index(["label", "k"])), csbench.summarize(frame)
    )


def test_rows_that_only_look_repeated_are_refused(frame):
    for unlike in (frame.drop(columns="k"), pd.concat([frame, frame.assign(success=False)])):
        with pytest.raises(csbench.InputError, match="tell settings apart"):
            csbench.summarize(unlike)


def test_solves_are_not_paired_by_their_order(frame):
    with pytest.raises(csbench.InputError, match="trial or problem_id"):
        csbench.compare(frame[["label", "k", "success"]], "weak", "strong")


def test_a_folder_named_twice_counts_once(tmp_path):
    make(tmp_path)
    pd.testing.assert_frame_equal(csbench.summarize([tmp_path, f"{tmp_path}/."]), csbench.summarize(tmp_path))


def test_one_level_needs_no_list(frame):
    assert list(csbench.transitions(frame, levels=0.5).level) == [0.5, 0.5]


def test_folders_with_unlike_rules_are_flagged_until_one_rule_is_set(tmp_path, capsys):
    folders = [make(tmp_path / name, manifest={"success": f"rel_error < {name}"}) for name in ("0.1", "0.2")]
    csbench.compare(folders, "weak (0.1)", "weak (0.2)")
    assert "unlike success rules" in capsys.readouterr().err
    csbench.compare(folders, "weak (0.1)", "weak (0.2)", success="rel_error < 0.1")
    csbench.compare(folders, "weak (0.1)", "strong (0.1)")
    assert capsys.readouterr().err == ""


def test_one_trial_gives_a_transition_but_no_interval(frame):
    found = csbench.transitions(frame[frame.trial == 0], levels=0.5)
    assert found.estimate.notna().all()
    assert set(zip(found.low, found.high, strict=True)) == {(0, np.inf)}


@pytest.mark.parametrize("name", ["~/runs", "run:12", "s3:/x", "a*[b]?{c} %20#'é", "~nobody-at-all"])
def test_any_folder_name_opens(tmp_path, monkeypatch, name):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    make(tmp_path / name.removeprefix("~/"))
    assert len(csbench.load(name)) == csbench.summarize(name).trials.sum() == 240
