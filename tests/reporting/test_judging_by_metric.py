"""Conclusions outside exact recovery, from the commands."""

import json
import shutil

import numpy as np
import pytest
from folders import NOISY, around, make, scored

import csbench

NAN = float("nan")


@pytest.fixture
def records(command):
    return lambda *arguments: json.loads(command(*arguments, "--format", "json"))


@pytest.fixture
def ranked(records):
    def order(*arguments):
        return [(row["label"], row["rank"]) for row in records("report", *arguments, "--table", "ranking")]

    return order


def test_a_real_noisy_sweep_is_led_by_the_error(tmp_path, command, ranked):
    fista = {"name": "fista", "lam": [10**-1.5, 0.9]}
    study = {"n": 48, "m": 24, "k": 3, "trials": 12, "noise": {"name": "gaussian", "snr_db": 20}}
    csbench.run(study | {"solvers": [fista, "oracle"]}, out=tmp_path, workers=1)
    assert [label[:14] for label, _ in ranked(tmp_path)] == ["fista[lam=0.03", "fista[lam=0.9]", "oracle"]
    text = command("report", tmp_path)
    assert "because the study is noisy and states no success rule" in text
    assert "0%" not in text
    assert "fista[lam=0.0316] " in text
    for label in ("fista[lam=0.0316]", f"fista[lam={10**-1.5}]"):
        assert "oracle has the better relative error" in command("compare", tmp_path, label, "oracle")


def test_ties_in_success_go_to_the_smaller_error_and_never_to_the_quicker(tmp_path, ranked, command):
    scored(tmp_path, {"quick": around(1e-6, 0.5), "slow": around(1e-6, 0.2), "weak": around(0.1, 0.1)})
    assert ranked(tmp_path) == [("slow", 1), ("quick", 2), ("weak", 3)]
    assert "Equal rates are ordered by NMSE (dB)." in command("report", tmp_path)


def test_rounding_error_is_no_win(tmp_path, ranked, records):
    scored(tmp_path, {"a": around(1e-15), "b": around(1e-16), "c": around(1e-7)})
    assert ranked(tmp_path) == [("a", 1), ("b", 1), ("c", 1)]
    for metric in ("rel_error", "snr_db"):
        (row,) = records("compare", tmp_path, "a", "b", "--metric", metric)
        assert (row["wins_a"], row["wins_b"], row["difference"], row["p_value"]) == (0, 0, 0, 1)
    assert records("compare", tmp_path, "a", "c")[0]["better"] is None


def test_one_exact_setting_does_not_outweigh_the_others(tmp_path, ranked):
    scored(tmp_path, {"exact": around(1e-16, 0.2, 0.3), "robust": around(1e-4, 0.1, 0.2)}, **NOISY)
    assert ranked(tmp_path) == [("robust", 1), ("exact", 2)]


@pytest.mark.parametrize(
    ("errors", "keys", "reason"),
    [
        (around(0.1), {}, "no solve meets"),
        (around(1e-6), {}, "every solve meets"),
        (around(1e-6, 0.1), {}, "on the same problems"),
        (around(1e-3), NOISY, "noisy and states no"),
        (around(1e-3), {"psnr_db": True}, "psnr_db, because the study is of images"),
        (around(1e-3), {}, None),
        (around(1e-3), {"noise": "gaussian", "noise_params": '{"std":0.0}'}, None),
        (around(1e-3), NOISY | {"manifest": {"rule_stated": True}}, None),
        (around(1e-3), NOISY | {"manifest": {"success": "snr_db > 60"}}, None),
    ],
)
def test_the_metric_leads_only_for_a_reason(tmp_path, command, errors, keys, reason):
    scored(tmp_path, {"a": errors, "b": 1.1 * errors}, **keys)
    for text in (command("report", tmp_path, "--table", "ranking"), command("compare", tmp_path, "a", "b")):
        assert reason in text if reason else "Judged by" not in text


def test_images_are_compared_in_decibels(tmp_path, records, command):
    scored(tmp_path, {"blurry": around(0.25), "sharp": around(0.25) / 10**0.5}, psnr_db=True)
    (row,) = records("compare", tmp_path, "blurry", "sharp")
    assert (row["wins_b"], row["better"]) == (20, "sharp")
    assert [row[f"difference{end}"] for end in ("", "_low", "_high")] == pytest.approx([-10] * 3)
    assert "mean PSNR" in command("report", tmp_path, "--table", "ranking")


@pytest.mark.parametrize("miss", [0.3, 1.5])
@pytest.mark.parametrize("image", [False, True])
def test_failing_on_hard_problems_gains_nothing(tmp_path, ranked, records, miss, image):
    errors = np.r_[np.full(8, 1e-15), miss * np.linspace(1, 1.1, 12)]
    scored(tmp_path, {"copy": np.where(errors > 0.1, NAN, errors), "bp": errors}, psnr_db=image)
    assert ranked(tmp_path) == [("bp", 1), ("copy", 2)]
    (row,) = records("compare", tmp_path, "copy", "bp")
    assert (row["wins_a"], row["wins_b"], row["better"]) == (0, 12, "bp")
    copy = csbench.summarize(tmp_path, metrics=["snr_db", "cpu_time"]).set_index("label").loc["copy"]
    assert (copy.snr_db_median, copy.cpu_time_median, copy.rel_error_median) == (-np.inf, np.inf, np.inf)
    assert np.isnan([copy.snr_db_mean, copy.cpu_time_mean, copy.rel_error_mean]).all()
    assert copy.nmse_db == pytest.approx(10 * np.log10(12 / 20))
    assert records("compare", tmp_path, "copy", "bp", "--metric", "cpu_time")[0]["wins_b"] == 12


def test_skipping_hard_settings_or_trials_gains_nothing(tmp_path, records, capsys):
    errors = around(0.01, 0.5)
    picky = {"settings": np.where(errors > 0.1, -1, errors), "trials": np.where(errors > 0.5, -1, errors)}
    scored(tmp_path, picky | {"all": errors}, **NOISY)
    leagues = {row["label"]: row["league"] for row in records("report", tmp_path, "--table", "ranking")}
    assert leagues == {"all": 0, "trials": 1, "settings": 2}
    csbench.summarize(tmp_path, by=[])
    assert "unlike problems" in capsys.readouterr().err


def test_a_winner_with_rare_large_errors_is_called_so(tmp_path, command, ranked):
    scored(tmp_path, {"greedy": [0.01] * 18 + [0.9] * 2, "steady": [0.05] * 20}, **NOISY)
    assert ranked(tmp_path)[0] == ("steady", 1)
    assert "greedy wins more often, but loses by more" in command("compare", tmp_path, "greedy", "steady")


@pytest.mark.parametrize("errors", [(0.1, 0.2), (1e-6, 0.2)])
def test_too_few_trials_are_not_called_no_difference(tmp_path, command, errors):
    for trials in (5, 6):
        solvers = {name: around(e, e, e, trials=trials) for name, e in zip("ab", errors, strict=True)}
        text = command("compare", scored(tmp_path / str(trials), solvers), "a", "b")
        assert ("Too few trials to tell" in text) == (trials == 5)
        assert "each needs 7" in text
        assert "No significant" not in text


@pytest.mark.parametrize("manifest", [{"better": {"score": "higher"}}, {"success": "score > 5"}])
def test_a_plugins_metric_keeps_its_direction(tmp_path, records, ranked, manifest):
    for label, score in (("low", 1), ("top", 2)):
        scored(tmp_path, {label: around(0.1)}, manifest, extra=f'{{"score":{score}}}')
    assert records("compare", tmp_path, "low", "top", "--metric", "score")[0]["better"] == "top"
    assert csbench.compare(csbench.load(tmp_path), "low", "top", metric="score").better[0] == "top"
    assert ranked(tmp_path, "--metric", "score") == [("top", 1), ("low", 2)]


def test_several_folders_are_one(tmp_path, command, ranked):
    base = around(0.1)
    old = scored(tmp_path / "old", {"bp": base, "omp": 2 * base})
    new = scored(tmp_path / "new", {"bp": base, "mine": base / 2})
    assert [label for label, _ in ranked(old, new)] == ["mine", "bp", "omp"]
    assert "mine has the better" in command("compare", old, new, "bp", "mine")
    assert csbench.load([old, new]).label.value_counts().to_dict() == {"bp": 20, "omp": 20, "mine": 20}
    other = scored(tmp_path / "other", {"bp": base}, solver_version="2")
    assert set(csbench.load([old, other]).label) == {"bp (old)", "bp (other)", "omp"}
    assert "several forms" in command("compare", old, other, "bp", "omp", status=2)


def test_parts_that_were_copied_in_count_once(tmp_path, command, records, capsys):
    ours, theirs = make(tmp_path / "ours"), make(tmp_path / "theirs", trials=range(30))
    shutil.copy(next(theirs.glob("part-*")), ours / "part-theirs.parquet")
    assert {row["trials"] for row in records("report", ours)} == {30}
    assert {row["problems"] for row in records("compare", ours, "weak", "strong")} == {30}
    assert "240 rows in ours repeat a solve" in command("report", ours)
    frame = csbench.load(ours)
    assert "each counts once" in capsys.readouterr().err
    assert list(csbench.summarize(frame).successes) == list(csbench.summarize(ours).successes)


def test_parts_from_another_installation_count_once(tmp_path, records):
    for fingerprint, trials in (("here", 20), ("there", 10)):
        make(tmp_path, {"bp": 0.3}, [(100, 30)], range(trials), fingerprint=fingerprint)
    assert [(row["label"], row["trials"]) for row in records("report", tmp_path)] == [("bp", 20)]
    assert len(csbench.load(tmp_path)) == 20


def test_rounded_labels_stay_distinct(tmp_path, command, records):
    labels = [f"f[lam={lam}]" for lam in (0.12341234567, 0.12349876543, 10**-3.5, 1e-5 / 3, 0.12345)]
    scored(tmp_path, {label: around(0.1) for label in labels})
    text = command("report", tmp_path, "--table", "ranking")
    for lam in ("0.1234", "0.1235", "0.000316", "3.33e-06", "0.12345"):
        assert f"f[lam={lam}] " in text
    assert records("compare", tmp_path, "f[lam=0.1234]", labels[1])[0]["a"] == labels[0]


def test_a_noise_level_of_zero_is_no_privilege(tmp_path, records):
    for name, keys, told in (("clean", {}, "k"), ("noisy", NOISY, "k, noise")):
        assert records("report", make(tmp_path / name, hints="k,noise_std", **keys))[0]["told"] == told


def test_flags_choose_solvers_and_settings(tmp_path, command, records):
    chosen = records("report", make(tmp_path), "--solver", "weak", "--where", "k=5", "--where", "k=15.0")
    assert [(row["label"], row["k"]) for row in chosen] == [("weak", 5), ("weak", 15)]
    assert "one of 5, 15, 25" in command("report", tmp_path, "--where", "k=7", status=2)
    assert "did you mean 'noise'" in command("report", tmp_path, "--where", "nois=7", status=2)
    assert "have no psnr_db" in command(
        "compare", tmp_path, "weak", "strong", "--metric", "psnr_db", status=2
    )
    assert "did you mean 'rel_error'" in command("report", tmp_path, "--metric", "relerror", status=2)
