"""The `octave` solver in sweeps, on workers, and from its page of the manual."""

import contextlib
import json
import re
import shlex
import shutil
from pathlib import Path

import psutil
import pytest
from running.sweeps import alive, rows

import csbench
from csbench.running.containment.rows import Row
from csbench.running.containment.shipping import pack
from csbench.running.containment.supervisor import Supervisor
from csbench.running.replay import Replay
from csbench.studies.loading import load_study

pytestmark = pytest.mark.needs("octave-cli")

SMALL = {"trials": 2, "n": 40, "m": 16, "k": 6}


@pytest.fixture
def entry(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "code" / "omp", tmp_path / "omp")
    return {
        "name": "octave",
        "label": "mine",
        "path": [str(folder)],
        "call": "[x, support] = greedy(A, y, k)",
    }


def test_it_matches_omp_replays_and_is_redone_after_an_edit_in_private(tmp_path, entry):
    study, out = SMALL | {"solvers": [entry, "omp"]}, tmp_path / "out"
    csbench.run(study, out, workers=1)
    mine, omp = (rows(out).query("label == @label") for label in ("mine", "omp"))
    assert mine.rel_error.tolist() == pytest.approx(omp.rel_error.tolist(), abs=1e-9)
    assert set(mine.hints) == {"k,rng"}
    assert (
        "GNU Octave"
        in json.loads((out / "_manifest.json").read_text())["plugins"]["solver:octave"]["runtime"]
    )
    replay = Replay(out, mine.problem_id.iloc[0])
    assert replay.solve(*replay.entries("mine"))[1]["rel_error"] == pytest.approx(mine.rel_error.iloc[0])

    (tmp_path / "omp/private/best_column.m").write_text("function c = best_column(A, r)\nc = randi(40);\nend")
    csbench.run(study, out, workers=1)
    after = rows(out)
    assert after.query("label == 'omp'").wall_time.tolist() == omp.wall_time.tolist()
    assert (after.query("label == 'mine'").rel_error.to_numpy() != mine.rel_error.to_numpy()).all()


def test_a_worker_needs_no_shared_disk_and_a_hang_or_an_error_costs_one_row(tmp_path, entry):
    call = "while fault == 1, end; if fault == 2, y = y'; end; x = greedy(A, y, k)"
    solver = entry | {"call": call, "fault": [1, 2, 0]}
    payload = pack(load_study(SMALL | {"k": 2, "timeout": 2, "solvers": [solver]}))
    shutil.rmtree(tmp_path / "omp")
    before, found = set(psutil.Process().children(recursive=True)), []
    with contextlib.closing(Supervisor(payload, 2, 10**9)) as supervisor:
        while len(found) < 3:  # A warm-up that hangs gives no row.
            found += map(Row._make, supervisor.run([len(found)], [0], 60, lambda _: None).rows)
        started = set(psutil.Process().children(recursive=True)) - before
        assert any("octave" in each.name() for each in started)
    assert [(row.status, row.success) for row in found] == [
        ("timeout", False),
        ("error", False),
        ("ok", True),
    ]
    assert "private/best_column.m, line 2" in found[1].message.splitlines()[0]
    assert not alive(psutil.wait_procs(started, timeout=5)[1])


def test_the_manuals_example_runs(tmp_path, cli):
    page = (Path(__file__).parents[2] / "docs" / "matlab.md").read_text()
    code, study, commands = re.findall(r"^```\w+\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    (tmp_path / "mine").mkdir()
    for text in (code, study):
        (tmp_path / text.split()[1]).write_text(text)
    for line in commands.splitlines():
        done = cli(*shlex.split(line)[1:])
        assert done.returncode == 0, done.stdout + done.stderr
    success = rows(tmp_path / "results" / "mine").groupby("label").success.mean()
    assert success["IHT[steps=300]"] > success["IHT[steps=10]"]
