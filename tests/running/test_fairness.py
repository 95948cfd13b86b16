"""All solvers meet the same problems, and only their own work is on the clock."""

import json
import os
import sys
import time
from types import ModuleType

import numpy as np
import pytest
from running.sweeps import SMALL, assert_same_results, rows
from threadpoolctl import threadpool_info

import csbench

STUDY = {"trials": 4, "n": 32, "m": 16, "k": [2, 6], "noise": ["none", "gaussian"], "solvers": ["omp", "l2"]}

MY_IHT = '''
import numpy as np

import csbench


@csbench.solver
def my_iht(A, y, *, k, steps: int = 300):
    """Iterative hard thresholding."""
    x, step = np.zeros(A.shape[1]), 1 / np.linalg.norm(A, 2) ** 2
    for _ in range(steps):
        x += step * A.T @ (y - A @ x)
        x[np.argsort(np.abs(x))[:-k]] = 0
    return x
'''


def test_results_depend_on_neither_workers_nor_order_nor_the_rest_of_the_grid(tmp_path):
    csbench.run(STUDY, tmp_path / "a", workers=1)
    wider = {"trials": 6, "m": [12, 16], "k": [6, 4, 2], "solvers": ["l2", "oracle", "omp"]}
    csbench.run(STUDY | wider, tmp_path / "b", workers=2)
    small, large = rows(tmp_path / "a"), rows(tmp_path / "b")
    shared = large[large.problem_id.isin(small.problem_id) & (large.solver != "oracle")]
    assert_same_results(shared.reset_index(drop=True), small)
    assert (small.groupby("problem_id").size() == 2).all()
    assert small[small.solver == "l2"].rel_error.is_unique


def test_a_plugin_file_runs_from_the_command_line(tmp_path, cli):
    (tmp_path / "mine.py").write_text(MY_IHT)
    (tmp_path / "s.toml").write_text(
        'trials = 5\nn = 64\nm = 48\nk = 1\nsolvers = [{name = "my-iht", steps = 200}]'
    )
    done = cli("run", "s.toml", "--plugin", "mine.py")
    assert done.returncode == 0, done.stderr
    assert "my-iht[steps=200]" in done.stdout and "5 of 5 solves" in done.stderr
    frame = rows(tmp_path / "results" / "s")
    assert frame.success.all() and set(frame.hints) == {"k"}
    (host,) = json.loads((tmp_path / "results/s/_manifest.json").read_text())["hosts"].values()
    assert host["cpu"] and host["blas"] and host["versions"]["numpy"] == np.__version__


def test_a_solver_gets_the_hints_it_names_unless_they_are_withheld(tmp_path):
    def told(A, y, *, k=0, block_size=0):
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=k + block_size)

    def needy(A, y, *, known):
        return np.zeros(A.shape[1])

    solvers = [told, {"name": told, "withhold": ["k"]}, {"name": told, "k": 7}, needy]
    frame = csbench.run(SMALL | {"trials": 1, "solvers": solvers}, tmp_path, workers=1).set_index("label")
    assert frame.iterations.dropna().to_dict() == {"told": 2, "told[withhold=k]": 0, "told[k=7]": 7}
    assert (frame.hints["told"], frame.hints["told[withhold=k]"]) == ("k", "")
    assert frame.status["needy"] == "skipped" and "known" in frame.message["needy"]


def test_solves_have_one_thread_and_first_calls_are_off_the_clock(tmp_path, monkeypatch):
    def threads(A, y):
        import numba

        most = max(numba.config.NUMBA_NUM_THREADS, *(each["num_threads"] for each in threadpool_info()))
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=most)

    def counting(A, y, calls=[]):  # noqa: B006
        calls.append(A.shape)
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=len(calls), products=calls.count(A.shape))

    def importing(A, y):
        first = A.shape[1] == 24 and "late" not in sys.modules
        if first:
            sys.modules["late"] = ModuleType("late")
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=int(first))

    def compiling(A, y, kernels=[]):  # noqa: B006
        import numba

        kernels.append(kernels[0] if kernels else numba.njit(lambda v: v + 1))
        before = len(kernels[0].signatures)
        kernels[0](1.0 if A.shape[1] == 24 else 1)
        return csbench.Recovery(np.zeros(A.shape[1]), iterations=len(kernels[0].signatures) - before)

    monkeypatch.setitem(os.environ, "OPENBLAS_NUM_THREADS", "2")
    study = SMALL | {"trials": 1, "solvers": [threads, counting, importing, compiling]}
    frame = csbench.run(study, tmp_path, workers=1).set_index("label")
    assert frame.iterations.to_dict() == {"threads": 1, "counting": 2, "importing": 0, "compiling": 0}
    assert frame.products["counting"] == 1  # The warm-up did not show it the real problem.


def test_a_slow_import_does_not_use_up_the_time_limit(tmp_path):
    (tmp_path / "sluggish_library.py").write_text("import time\ntime.sleep(3.5)")

    def patient(A, y, *, folder: str):
        sys.path.append(folder)
        __import__("sluggish_library")
        time.sleep(0.05)
        return np.zeros(A.shape[1])

    study = SMALL | {"trials": 1, "timeout": 1, "solvers": [{"name": patient, "folder": str(tmp_path)}]}
    (row,) = csbench.run(study, tmp_path / "out", workers=1).itertuples()
    assert row.status == "ok"
    assert row.cpu_time < 0.05 <= row.wall_time


@pytest.mark.parametrize("arguments", [{"workers": 0}, {"client": "tcp://127.0.0.1:1"}, {"trials": 0}])
def test_bad_arguments_are_refused_before_anything_is_written(tmp_path, arguments):
    with pytest.raises(csbench.InputError, match=next(iter(arguments))):
        csbench.run(STUDY, tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
