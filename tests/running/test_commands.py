"""`csbench run --dry-run`, `replay`, `list` and `demo`."""

import re

import numpy as np
import pytest
import scipy.io
from running.sweeps import PLUGIN, SMALL, rows

import csbench
from csbench.running.replay import Replay

STUDY = """
trials = 4
n = 24
m = 12
k = [2, 8]
noise = "gaussian"
solvers = ["steady", "omp"]
plugins = "p.py"
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "p.py").write_text(PLUGIN)
    (tmp_path / "s.toml").write_text(STUDY)
    return tmp_path / "s.toml"


def test_a_dry_run_counts_and_estimates_and_writes_nothing(tmp_path, cli, study):
    done = cli("run", study, "--dry-run", "--trials", 1000)
    assert re.match(r"4,000 solves.*\nEstimated time: about [\d.]+ ", done.stdout)
    assert not (tmp_path / "results").exists()
    csbench.run(study, tmp_path / "out", workers=1)
    assert (
        "16 are stored already, and 4 remain"
        in cli("run", study, "--dry-run", "--trials=5", "--out=out").stdout
    )


def test_replay_gives_each_row_again(tmp_path):
    noisy = {"noise": {"name": "gaussian", "snr_db": 20}, "measurement": ["dct", "gaussian"], "trials": 1}
    solvers = ["omp", {"name": "omp", "withhold": "k"}, {"name": "omp", "k": 1}, {"name": "irls", "p": 0.5}]
    for row in csbench.run(SMALL | noisy | {"solvers": solvers}, tmp_path, workers=1).itertuples():
        replay = Replay(tmp_path, row.problem_id)
        (entrant,) = replay.entries(row.label)
        assert replay.solve(entrant)[1]["rel_error"] == pytest.approx(row.rel_error, rel=1e-9)


def test_replay_saves_the_problem(tmp_path, cli, study):
    row = csbench.run(study, tmp_path / "out", workers=1).query("solver == 'steady'").iloc[-1]
    for name, read in (("p.npz", np.load), ("p.mat", scipy.io.loadmat)):
        done = cli("replay", "out", row.problem_id, "--solver", "steady", "--out", name)
        assert f"rel_error {row.rel_error:.6g}" in done.stdout, done.stderr
        saved = read(tmp_path / name)
        A, y, x = saved["A"], saved["y"].ravel(), saved["x"].ravel()
        fit = np.linalg.lstsq(A[:, x != 0], y)[0]
        assert np.linalg.norm(fit - x[x != 0]) / np.linalg.norm(x) == pytest.approx(row.rel_error)
    missing = cli("replay", "out", "nonesuch")
    assert missing.returncode == 2 and "has no problem 'nonesuch'" in missing.stderr


def test_list_shows_options_capabilities_and_citations(tmp_path, cli, study):
    (tmp_path / "broken.py").write_text("import no_such_module")
    done = cli("list", "--plugin", "p.py", "--plugin", "broken.py")
    assert done.returncode == 0 and "broken.py failed to load" in done.stderr
    for words in ("steady", "matrix-free", "line_search=", "Pant", "block-sparse", "rel_error", "demo"):
        assert words in done.stdout
    assert "block-sparse  " not in cli("list", "solvers").stdout
    assert "did you mean 'solvers'" in cli("list", "solvrs").stderr


def test_bad_input_exits_with_2_and_no_traceback(tmp_path, cli):
    (tmp_path / "s.toml").write_text("trails = 3")
    done = cli("run", "s.toml")
    assert done.returncode == 2
    assert done.stderr == "csbench: error: s.toml: unknown key 'trails'; did you mean 'trials'?\n"


def test_the_demo_runs_real_solvers(tmp_path, cli):
    done = cli("demo", "--no-serve", "--out", "out")
    assert done.returncode == 0 and "ualp" in done.stdout
    frame = rows(tmp_path / "out")
    assert set(frame.status) == {"ok"}
    assert frame.groupby("solver").success.mean().between(0.2, 0.9).all()


FAILING = """
import csbench

@csbench.solver
def broken(A, y):
    raise ValueError("step too large")

@csbench.solver
def unlucky(A, y, first=[]):
    first += [y[0]] if len(y) == 12 else []
    return A.T @ y if y[0] != first[0] else 1 / 0
"""


@pytest.mark.parametrize(("solvers", "status"), [(["broken"], 1), (["broken", "unlucky"], 0)])
def test_a_dry_run_reports_solvers_that_always_fail(tmp_path, cli, solvers, status):
    (tmp_path / "p.py").write_text(FAILING)
    (tmp_path / "s.toml").write_text(
        f'trials = 3\nn = 24\nm = 12\nk = 2\nplugins = "p.py"\nsolvers = {solvers}'
    )
    done = cli("run", "s.toml", "--dry-run")
    assert done.returncode == status
    assert "broken failed on all 3 of its sample problems:\n    ValueError: step too large" in done.stderr
    assert "unlucky" not in done.stderr
    assert ("every sample solve failed" in done.stderr) == (status == 1)
    assert ("Estimated time" in done.stdout) == (status == 0)
