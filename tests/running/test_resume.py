"""A folder always holds exactly its study's rows, and a rerun does only what is missing."""

import errno
import json
import signal
import subprocess

import pandas as pd
import psutil
import pytest
from running.sweeps import PLUGIN, SMALL, alive, assert_same_results, rows, started, stored, wait_until

import csbench
from csbench.errors import RunError
from csbench.storage import store
from csbench.storage.lock import claim

STUDY = SMALL | {"solvers": ["steady"]}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)

    def run(out="out", retry=False, **changes):
        csbench.run(STUDY | changes, tmp_path / out, plugins=[tmp_path / "plugin.py"], workers=1, retry=retry)
        return rows(tmp_path / out)

    return run


def kept(before, after):
    """How many rows were not run again: a second solve never takes exactly the same time."""
    return len(before.merge(after, on=["problem_id", "label", "wall_time"]))


def test_a_study_that_grows_keeps_its_rows(run, tmp_path):
    first = run()
    grown = run(trials=5, k=[1, 2], solvers=["l2", "steady"])
    assert (len(grown), kept(first, grown)) == (20, 3)
    assert len(list((tmp_path / "out").glob("part-*"))) == 1
    pd.testing.assert_frame_equal(run(trials=5, k=[1, 2], solvers=["l2", "steady"]), grown)


def test_rows_no_longer_asked_for_are_set_aside_and_come_back(run, tmp_path):
    whole = run(k=[1, 2])
    assert len(run(trials=2)) == 2
    assert stored(tmp_path / "out" / "_aside") == 4
    pd.testing.assert_frame_equal(run(k=[1, 2]), whole)


def test_changed_code_is_redone_but_a_changed_comment_is_not(run, tmp_path):
    first = run(solvers=["steady", "l2"])
    (tmp_path / "plugin.py").write_text("# A remark.\n" + PLUGIN.replace("0.02", "0.03"))
    assert kept(first, run(solvers=["steady", "l2"])) == 6
    (tmp_path / "plugin.py").write_text(PLUGIN.replace("return x", "return 2 * x"))
    second = run(solvers=["steady", "l2"])
    assert (len(second), kept(first, second)) == (6, 3)
    assert second[second.solver == "steady"].rel_error.tolist() == pytest.approx([1, 1, 1])
    assert pd.read_parquet(tmp_path / "out" / "_aside").success.tolist() == [True] * 3


def test_a_new_success_rule_needs_no_solve(run):
    first = run(solvers=["l2"])
    second = run(solvers=["l2"], success="residual < 1e-9")
    assert kept(first, second) == 3
    assert not first.success.any() and second.success.all()


def test_failures_stay_until_retry_or_a_longer_limit(run, tmp_path):
    study = {"trials": 1, "k": [2, 3], "solvers": ["gated"], "timeout": 0.3}
    first = run(**study)
    assert sorted(first.status) == ["ok", "timeout"]
    run("other", **study)
    (tmp_path / "open").touch()
    assert kept(first, run(**study)) == 2
    retried = run(retry=True, **study)
    assert retried.success.all() and kept(first, retried) == 1
    assert run("other", **study | {"timeout": 30}).success.all()


@pytest.mark.parametrize("damage", [lambda data: data[:100], lambda data: data[:60] + b"?" + data[61:]])
def test_a_damaged_part_is_named_set_aside_and_redone(run, tmp_path, capsys, damage):
    first = run()
    (part,) = (tmp_path / "out").glob("part-*")
    part.write_bytes(damage(part.read_bytes()))
    assert_same_results(run(), first)
    assert f"{part.name} is damaged" in capsys.readouterr().err
    assert (tmp_path / "out" / "_aside" / part.name).exists()


def test_a_damaged_manifest_is_rebuilt_and_a_newer_one_refused(run, tmp_path):
    first, manifest = run(), tmp_path / "out" / "_manifest.json"
    manifest.write_text("{")
    assert kept(first, run()) == 3
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"format_version": 99}))
    with pytest.raises(csbench.InputError, match="upgrade csbench"):
        run()


def test_a_folder_in_use_or_with_other_content_is_refused(run, tmp_path):
    with claim(tmp_path / "out"), pytest.raises(csbench.InputError, match="in use"):
        run()
    (tmp_path / "papers").mkdir()
    (tmp_path / "papers" / "draft.tex").touch()
    with pytest.raises(csbench.InputError, match=r"something else \(draft.tex\)"):
        run("papers")
    assert [path.name for path in (tmp_path / "papers").iterdir()] == ["draft.tex"]
    first = run()
    with pytest.raises(csbench.InputError, match="another study"):
        run(name="other", n=30)
    pd.testing.assert_frame_equal(rows(tmp_path / "out"), first)


def test_a_full_disk_stops_the_run_and_loses_no_stored_row(run, tmp_path, monkeypatch):
    first = run()

    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space left"):
        patch.setattr(store.pq.ParquetWriter, "write_table", fail)
        run(trials=6)
    pd.testing.assert_frame_equal(rows(tmp_path / "out"), first)
    resumed = run(trials=6)
    assert (len(resumed), kept(first, resumed)) == (6, 3)


@pytest.mark.parametrize(("how", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_stopped_run_keeps_finished_rows_and_leaves_no_process(run, tmp_path, cli, how, status):
    study = 'trials = 2\nn = 24\nm = 12\nk = [1, 2, 5, 6, 3]\nsolvers = ["gated"]\nplugins = ["plugin.py"]'
    (tmp_path / "study.toml").write_text(study)
    command = ("run", "study.toml", "--out", "out", "--workers", 1)
    with started("csbench", *command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        wait_until((tmp_path / "waiting").exists)
        wait_until(lambda: stored(tmp_path / "out") >= 4)  # Though their batch has not ended.
        children = psutil.Process(process.pid).children(recursive=True)
        assert not psutil.Process(process.pid).net_connections("inet")
        process.send_signal(how)
        assert "Traceback" not in process.communicate(timeout=60)[1]
    assert process.returncode == status
    assert children
    wait_until(lambda: not alive(children))
    before = rows(tmp_path / "out")
    (tmp_path / "open").touch()
    assert cli(*command).returncode == 0
    after = rows(tmp_path / "out")
    assert kept(before, after) == len(before)
    assert_same_results(after, run("calm", trials=2, k=[1, 2, 3, 5, 6], solvers=["gated"]))
