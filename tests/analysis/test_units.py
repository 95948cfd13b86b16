"""Repeats, overlapping windows and items: every mean, interval and test counts independent units."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from folders import NOISY, around, data_set, make, scored, with_columns
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import csbench
from benchmarks._synthetic import add_curves, add_part
from csbench.analysis import database, item_values, open_folders
from csbench.analysis.convergence import error_bands, reach_costs
from csbench.analysis.dependence import original_windows
from csbench.analysis.frame_rows import rows_of_frame
from csbench.analysis.settings import describe_setting, naming_columns
from csbench.analysis.unit_notes import unit_notes
from csbench.errors import InputError
from csbench.reporting.comparison import comparison_report
from csbench.reporting.summary import summary_table
from csbench.storage.schema import OPTIONAL_COLUMNS

OPTIONAL = [name for name, _ in OPTIONAL_COLUMNS]


def frame_of(errors, **columns):
    """Rows of one setting. `errors` has the relative errors of each solver, and NaN is a failure."""
    frames = []
    for label, values in errors.items():
        values = np.array(values, float)
        outcome = {"rel_error": values, "success": values < 1e-3}
        outcome["status"] = np.where(np.isnan(values), "error", "ok")
        frames.append(pd.DataFrame({"label": label, "trial": range(len(values)), **outcome, **columns}))
    return pd.concat(frames, ignore_index=True)


def overall(results, metric="rel_error"):
    return csbench.compare(results, "a", "b", metric=metric).attrs["overall"]


def verdict(rows, metric=None):
    return " ".join(comparison_report(rows, "a", "b", metric).notes)


def stored_rows(folder):
    return pa.concat_tables(pq.read_table(path) for path in sorted(folder.glob("part-*")))


# Repeats.


def test_one_problem_gives_no_test_and_no_interval():
    times = np.arange(1.0, 9.0)
    frame = frame_of({"a": [0.1] * 8, "b": [0.2] * 8}, problem_hash=7, cpu_time=times)
    line = csbench.summarize(frame).iloc[0]
    assert (line.trials, line.units, line.unit) == (8, 1, "distinct problem")
    assert line[["success_low", "success_high", "nmse_db_low", "nmse_db_high"]].isna().all()
    assert line.nmse_db == pytest.approx(-20)
    assert [line.cpu_time_q1, line.cpu_time_median, line.cpu_time_q3] == list(
        np.quantile(times, [0.25, 0.5, 0.75])
    )
    test = overall(frame)
    assert (test["problems"], test["p_value"], test["difference_low"]) == (1, 1, None)
    text = verdict(rows_of_frame(frame), "rel_error")
    assert "no significance test" in text and "All 8 trials are repeats of one problem" in text


def test_repeats_are_averaged_within_their_problem_first():
    frame = frame_of({"a": [1e-4, 0.5, 0.5, 0.5, 0.1]}, problem_hash=[1, 1, 1, 1, 2])
    line = csbench.summarize(frame).iloc[0]
    assert line.success_rate == pytest.approx((1 / 4 + 0) / 2)
    assert line.rel_error_mean == pytest.approx(((1.5 + 1e-4) / 4 + 0.1) / 2)


def test_a_problem_counts_once_across_seeds_and_folders(tmp_path):
    for seed in range(2):
        table = stored_rows(scored(tmp_path / f"draft{seed}", {"a": [0.1], "b": [0.2]}, seed=seed))
        add_part(tmp_path / str(seed), with_columns(table, problem_hash=[5, 5]))
    folders = [tmp_path / str(seed) for seed in range(2)]
    for results in (folders, csbench.load(folders)):
        assert overall(results)["trials"] == 1
        pooled = csbench.summarize(results, by=[])
        assert list(pooled.units) == [1, 1] and pooled.success_high.isna().all()
    assert "2 solves hold only one distinct problem" in unit_notes(open_folders(folders))[0]


def test_repeats_change_no_transition_and_no_convergence_band(tmp_path):
    table = stored_rows(make(tmp_path / "draft", trials=range(6)))
    table = with_columns(table, problem_hash=table["k"].to_numpy() * 100 + table["trial"].to_numpy())
    first = table.filter(table["trial"].to_numpy() == 0)
    copies = [with_columns(first, trial=[trial] * len(first)) for trial in range(6, 30)]
    found = []
    for name, rows in (("plain", table), ("repeated", pa.concat_tables([table, *copies]))):
        add_curves(add_part(tmp_path / name, rows), rows)
        opened = open_folders([tmp_path / name])
        bands = [(band.trials, band.q1, band.median) for band in error_bands(opened, "iteration")]
        costs = [(cost.trials, cost.reached, cost.costs) for cost in reach_costs(opened, 1e-3)]
        found.append((csbench.transitions(opened).to_csv(), bands, costs))
    assert found[0] == found[1]


@pytest.mark.parametrize("with_hashes", [[], [0], [0, 1]])
def test_parts_with_and_without_the_optional_columns(tmp_path, with_hashes):
    once = stored_rows(scored(tmp_path / "draft", {"a": around(0.1, trials=3), "b": around(0.2, trials=3)}))
    trials = once["trial"].to_numpy()
    for part in range(2):
        table = with_columns(once, trial=trials + 3 * part, problem_hash=trials + 2**62)
        add_part(tmp_path / "mixed", table if part in with_hashes else table.drop_columns(OPTIONAL))
    for results in (tmp_path / "mixed", csbench.load(tmp_path / "mixed")):
        assert list(csbench.summarize(results).trials) == [6, 6]
        assert overall(results)["p_value"] == 0.25


@pytest.mark.parametrize("error", [0.25, 1 / 3, (2 / 7) ** 0.5, 1.0, 0.123456, np.pi * 1e-16])
def test_equal_errors_that_chance_explains_are_no_repeats(error):
    assert "units" not in csbench.summarize(frame_of({"a": [error] * 8}))


def test_equal_errors_are_repeats_unless_the_rows_say_otherwise():
    same = [np.pi / 10] * 8
    varied = around(0.5, trials=8)[0]
    assert overall(frame_of({"a": same, "b": np.add(same, 0.1)}))["problems"] == 1
    assert overall(frame_of({"a": same, "b": varied}))["problems"] == 8
    assert overall(frame_of({"a": same, "b": same}, residual=varied))["problems"] == 8
    assert overall(frame_of({"a": same, "b": same}, problem_hash=range(8)))["problems"] == 8
    # With the residual, one solver is proof enough. The other may be a random one.
    assert overall(frame_of({"a": same, "b": varied}, residual=np.e / 100))["problems"] == 1


def test_results_without_repeats_cost_one_more_query(tmp_path, monkeypatch):
    table = stored_rows(make(tmp_path / "draft", {"a": 0.2, "b": 0.4}))
    hashes = table["k"].to_numpy() * 100 + table["trial"].to_numpy()
    rows = open_folders(
        [add_part(tmp_path / "new", with_columns(table, problem_hash=hashes, signal_hash=hashes))]
    )
    queries = []
    fetch = database.fetch_arrays
    monkeypatch.setattr(
        "csbench.analysis.solves.fetch_arrays", lambda *given: queries.append(given) or fetch(*given)
    )
    summary_table(rows)
    assert "repeats" not in verdict(rows)
    assert len(queries) == 1


def test_few_signals_are_named_in_the_notes():
    errors = {"a": around(0.1, trials=12)[0]}
    for signals, words in ((1, "only that image"), (3, "same 3 images"), (12, None)):
        frame = frame_of(errors, problem_hash=range(12), signal_hash=np.arange(12) % signals, psnr_db=20.0)
        notes = unit_notes(rows_of_frame(frame))
        assert (words in notes[0]) if words else not notes


# Windows.


def test_which_windows_count():
    starts = [0, 100, 10, 150, 250, 200, 100, 330]
    assert original_windows(starts, 100) == {0: 0, 100: 100, 10: 0, 250: 250}


def test_overlapping_windows_are_not_independent_under_new_matrices():
    errors = around(0.1, trials=40)[0]
    starts = np.arange(40) * 256 % 769
    frame = frame_of({"a": errors, "b": 2 * errors}, n=256, window_start=starts, problem_hash=range(40))
    assert (overall(frame)["trials"], overall(frame)["p_value"]) == (4, 0.125)
    text = verdict(rows_of_frame(frame), "rel_error")
    assert "Too few windows" in text and "4 in 40 trials" in text and "that recording only" in text
    # Neither another seed nor shorter windows of the same samples add evidence.
    others = [frame.assign(seed=1), frame.assign(seed=0, n=128, window_start=frame.window_start // 2)]
    others = [other.assign(problem_hash=other.trial + 100 * place) for place, other in enumerate(others, 1)]
    assert overall(pd.concat([frame.assign(seed=0), *others]))["trials"] == 4


# Recoveries tie.


@pytest.mark.parametrize("constants, wins", [({}, 0), (NOISY, 20)])
def test_two_recoveries_tie_only_without_noise(tmp_path, constants, wins):
    scored(tmp_path, {"a": around(1e-16), "b": around(2e-9)}, **constants)
    assert overall(tmp_path)["wins_a"] == overall(tmp_path, "snr_db")["wins_a"] == wins
    assert overall(tmp_path, "cpu_time")["wins_a"] == 20
    assert ("stopping tolerances" in verdict(open_folders([tmp_path]), "rel_error")) == (not wins)


def test_images_that_pass_a_loose_rule_do_not_tie(tmp_path):
    data_set(tmp_path, {"a": [36] * 8, "b": [33] * 8})
    table = csbench.compare(tmp_path, "a", "b", metric="psnr_db", success="psnr_db > 25")
    assert (table.both[0], table.wins_a[0]) == (8, 8)


# Items.


def test_33_wins_of_33_items_are_significant(tmp_path):
    psnr = np.random.default_rng(0).normal(30, 3, 33)
    data_set(tmp_path, {"a": psnr + 0.5, "b": psnr})
    frame = csbench.load(tmp_path)
    assert frame.item.nunique() == frame.n.nunique() == 33
    for results in (tmp_path, frame):
        assert overall(results, "psnr_db")["p_value"] == pytest.approx(stats.binomtest(33, 33).pvalue)
        summary = csbench.summarize(results)
        assert list(summary.delta) == [0.25, 0.25]
        assert list(summary.psnr_db_mean) == pytest.approx([psnr.mean() + 0.5, psnr.mean()])
    text = verdict(open_folders([tmp_path]))
    assert "a wins 33 and b 0 of 33 items" in text and "trial" not in text


def test_items_weigh_the_same_and_are_the_units_over_settings(tmp_path):
    psnr = np.random.default_rng(0).normal(30, 3, (2, 4, 10))
    frame = csbench.load(data_set(tmp_path, {"a": psnr + 1, "b": psnr}, deltas=(0.1, 0.5), windows=True))
    frame = frame[(frame.item == "item00") | (frame.trial < 2)]
    by_item = frame.groupby(["label", "item"]).psnr_db.mean()
    assert list(csbench.summarize(frame, by=[]).psnr_db_mean) == pytest.approx(
        list(by_item.groupby("label").mean())
    )
    items = csbench.summarize(frame, by="item").set_index(["label", "item"])
    assert items.psnr_db_mean.to_dict() == pytest.approx(by_item.to_dict())
    assert (overall(frame, "psnr_db")["trials"], overall(frame, "psnr_db")["significant"]) == (4, False)

    record = rows_of_frame(frame).select(conditions=["item=item00"])
    assert (overall(record, "psnr_db")["trials"], overall(record, "psnr_db")["significant"]) == (10, True)
    assert "that recording only" in verdict(record, "psnr_db")


def test_a_failure_in_one_window_loses_the_item(tmp_path):
    data_set(tmp_path, {"a": [[np.nan, 40], [np.nan, 40]], "b": [[30, 30], [30, np.nan]]}, windows=True)
    test = overall(tmp_path, "psnr_db")
    assert (test["wins_a"], test["wins_b"]) == (0, 1)


def test_a_copy_of_an_item_counts_once(tmp_path):
    frame = csbench.load(data_set(tmp_path, {"a": [31, 32, 33, 34, 35], "b": [30] * 5}))
    copy = frame[frame.item == "item04"].assign(item="copy", problem_hash=1)
    frame = pd.concat([frame, copy])
    assert overall(frame, "psnr_db")["p_value"] == 0.0625
    assert csbench.summarize(frame).psnr_db_mean[0] == pytest.approx(33)
    assert "which leaves 5" in unit_notes(rows_of_frame(frame))[0]


def test_a_solver_that_ran_on_one_size_shares_the_setting(tmp_path):
    data_set(tmp_path / "x", {"a": [31, 32, 33]})
    data_set(tmp_path / "y", {"b": [30]})
    assert overall([tmp_path / "x", tmp_path / "y"], "psnr_db")["problems"] == 1


@pytest.mark.parametrize("axis", ["k", "rho"])
def test_a_sweep_of_sizes_at_one_ratio_stays_apart(tmp_path, axis):
    for step in (1, 2):
        table = stored_rows(data_set(tmp_path / f"draft{step}", {"a": [30 + step] * 3, "b": [20] * 3}))
        k = np.full(len(table), 10 * step) if axis == "k" else np.round(table["m"].to_numpy() * step / 10)
        names = [f"{name}{step}" for name in table["fingerprint"].to_pylist()]
        table = with_columns(
            table, k=k, fingerprint=names, problem_hash=table["problem_hash"].to_numpy() + step
        )
        add_part(tmp_path / "both", table)
        add_part(tmp_path / str(step), table)
    for results in (tmp_path / "both", csbench.load(tmp_path / "both"), [tmp_path / "1", tmp_path / "2"]):
        summary = csbench.summarize(results)
        assert list(summary.psnr_db_mean) == [31, 32, 20, 20]
        assert list(summary[axis][:2]) == pytest.approx([10, 20] if axis == "k" else [0.1, 0.2], rel=0.02)


def test_many_items_make_few_cells_and_name_the_worst(tmp_path):
    psnr = np.random.default_rng(0).normal(30, 3, 10_000)
    rows = open_folders([data_set(tmp_path, {"a": psnr}, names=[f"{number:04}" for number in range(10_000)])])
    assert [cell.items for cell in rows.cells] == [10_000]
    (values,) = item_values(rows, "psnr_db")
    assert values.worst(3) == {f"{index:04}": psnr[index] for index in np.argsort(psnr)[:3]}
    assert values.quartiles == pytest.approx(np.quantile(psnr, [0.5, 0.25, 0.75]))


def test_where_takes_what_tables_print(tmp_path):
    names = ["Monarch", "it's; --", "007", "7"]
    rows = open_folders(
        [data_set(tmp_path, {"a[p=0.123456789]": [1, 2, 3, 4]}, deltas=(0.1, 0.25), names=names)]
    )
    assert naming_columns(rows.cells) == ["delta"]
    for typed, item in zip(["monarch.tif", *names[1:]], names, strict=True):
        selected = rows.select(
            conditions=[f"item={typed}", "delta=25%", "solver=a[p=0.123]", "noise=no noise"]
        )
        assert (selected.items, [cell.solves for cell in selected.cells]) == ([item], [1])
    with pytest.raises(InputError, match="no item 'lena'; choose from 007, 7, Monarch"):
        rows.select(conditions=["item=lena"])


def test_files_are_named_without_hashes_unless_two_would_be_equal(tmp_path):
    files = ["Monarch.tif@" + "a" * 12, "x.png@" + "b" * 12, "x.png@" + "c" * 12]
    for file in files:
        make(
            tmp_path,
            sizes=[(100, 5)],
            trials=range(1),
            signal="image",
            signal_params=f'{{"image": "{file}"}}',
        )
    rows = open_folders([tmp_path])
    shown = [describe_setting(cell.record(["signal_image"])) for cell in rows.cells[:3]]
    assert shown == [f"signal_image = {name}" for name in ("Monarch.tif", *files[1:])]
    assert list(csbench.summarize(tmp_path).signal_image[:3]) == files
    for typed in ("image=Monarch.tif", "signal_image=monarch", f"image={files[0]}"):
        assert {cell["signal_image"] for cell in rows.select(conditions=[typed]).cells} == {files[0]}
    with pytest.raises(InputError, match="do not come from a data set"):
        csbench.summarize(tmp_path, by="item")


# Properties.


def random_study(rng, labels="ab"):
    """Two settings of eight trials, with recoveries, misses and failures."""
    frames = []
    for k in (5, 10):
        errors = {}
        for place, label in enumerate(labels):
            kinds = rng.choice([1e-6, 0.1 * (1 + place), np.nan], 8, p=[0.3, 0.65, 0.05])
            errors[label] = kinds * rng.lognormal(0, 0.3, 8)
        frames.append(frame_of(errors, k=k, seed=3, problem_hash=np.arange(8) + 100 * k))
    return pd.concat(frames, ignore_index=True)


def conclusions(frame):
    """The figures that order a and b, the width of an interval, and the p-values of their comparisons."""
    pooled = csbench.summarize(frame, by=[]).set_index("label").loc[["a", "b"]]
    figures = pooled[["success_rate", "success_low", "nmse_db", "nmse_db_high", "rel_error_median"]]
    return [*figures.to_numpy().ravel(), overall(frame)["p_value"], overall(frame, None)["p_value"]]


def duplicated(frame, rng):
    """Copy some problems of one setting to new trials, to another setting or to another seed."""
    chosen = frame[(frame.k == 5) & frame.trial.isin(rng.choice(8, rng.integers(1, 9)))]
    changes = [{"trial": chosen.trial + 8}, {"k": 7}, {"seed": 9}, {"seed": 0}]
    return pd.concat([frame, chosen.assign(**changes[rng.integers(len(changes))])])


@pytest.mark.parametrize("change", ["duplicate", "duplicate without hashes", "add a solver", "reorder"])
@settings(max_examples=3, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**32))
def test_no_conclusion_depends_on_copies_other_solvers_or_the_order_of_rows(change, seed):
    rng = np.random.default_rng(seed)
    with_third = random_study(rng, "abc")
    frame = with_third[with_third.label != "c"]
    changed = {
        "duplicate": lambda: duplicated(frame, rng),
        "duplicate without hashes": lambda: duplicated(frame, rng).drop(columns="problem_hash"),
        "add a solver": lambda: with_third,
        "reorder": lambda: frame.sample(frac=1, random_state=rng),
    }[change]()
    assert conclusions(changed) == pytest.approx(conclusions(frame), rel=1e-9)
