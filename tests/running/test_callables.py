"""Solvers as people really write them: any callable, untidy, with caches and pools."""

import enum
import functools
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from pathlib import Path

import numpy as np
import pytest
import threadpoolctl
from running.sweeps import SMALL

import csbench
from csbench.running.replay import Replay

COMPILED = """
import multiprocessing, numba, csbench

@numba.njit(cache=True)
def double(value):
    return 2 * value

def triple(value):
    return 3 * value

@csbench.solver
def pooled(A, y):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply_async(triple, (double(1),)).get(20) * A.T @ y
"""


class Side(enum.Enum):
    LEFT = "left"
    RIGHT = "right"


def test_lambdas_partials_and_objects_are_solvers(tmp_path):
    @csbench.solver(matrix_free=True)
    def constant(A, y, *, value: float = 0.0, side: Side = Side.LEFT):
        assert not isinstance(A, np.ndarray)
        return np.full(A.shape[1], value)

    class Zero:
        def __call__(self, A, y):
            return np.zeros(A.shape[1])

    partials = [
        {"name": functools.partial(constant, value=value), "label": f"at {value}"} for value in (0, 9)
    ]
    lambdas = [{"name": lambda A, y: np.zeros(24), "label": label} for label in "ab"]
    solvers = [*partials, *lambdas, Zero(), {"name": constant, "side": "right"}]
    frame = csbench.run(SMALL | {"trials": 1, "measurement": "dct", "solvers": solvers}, tmp_path, workers=1)
    errors = frame.set_index("label").rel_error.to_dict()
    assert errors.pop("at 9") > 2
    assert errors == dict.fromkeys(["at 0", "a", "b", "Zero", "constant[side=right]"], pytest.approx(1))
    (entrant,) = Replay(tmp_path, frame.problem_id[0], [constant]).entries("constant")
    assert entrant.choice.options == {"side": Side.RIGHT}


def test_what_a_solver_leaves_behind_reaches_no_other(tmp_path):
    home = Path.cwd()

    def spin():
        while True:
            pass

    def untidy(A, y, *, k, start):
        start += 1
        os.chdir("/")
        sys.stdout.close()
        sys.stderr = None
        os.close(2)
        warnings.simplefilter("error")
        signal.alarm(100)
        if k == 3:
            threading.Thread(target=spin, name="spinner", daemon=True).start()
        return csbench.Recovery(start, iterations=start[0], trace=[10**400])

    def particular(A, y):
        print("out"), sys.stderr.write("err\n"), warnings.warn("a remark", stacklevel=1)
        assert Path.cwd() == home and signal.alarm(0) == 0
        assert "spinner" not in [thread.name for thread in threading.enumerate()]
        threading.Thread(target=time.sleep, args=(100,), daemon=True).start()
        return csbench.Recovery(A.T @ y, iterations=os.getpid())

    solvers = [{"name": untidy, "start": [np.zeros(24)], "label": "untidy"}, particular]
    frame = csbench.run(SMALL | {"trials": 1, "k": [1, 2, 3], "solvers": solvers}, tmp_path, workers=1)
    assert frame.status.tolist() == ["ok"] * 6, frame.message.dropna().tolist()
    assert frame[frame.solver == "untidy"].iterations.tolist() == [1, 1, 1]
    assert frame[frame.solver == "particular"].iterations.nunique() == 2  # Idle threads cost no process.


def test_each_solve_starts_with_one_blas_thread(tmp_path):
    def greedy(A, y):
        threads = max(pool["num_threads"] for pool in threadpoolctl.threadpool_info())
        threadpoolctl.threadpool_limits(2)
        return csbench.Recovery(A.T @ y, iterations=threads)

    assert csbench.run(SMALL | {"solvers": [greedy]}, tmp_path, workers=1).iterations.tolist() == [1, 1, 1]


def test_a_plugin_file_may_use_a_pool_and_share_its_cache_with_importers(tmp_path):
    (tmp_path / "with_pool.py").write_text(COMPILED)
    study = SMALL | {"trials": 1, "solvers": ["pooled"], "plugins": [tmp_path / "with_pool.py"]}
    assert csbench.run(study, tmp_path / "out", workers=1).status.tolist() == ["ok"]
    code = "import with_pool; print(with_pool.double(2))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True) == "4\n"


def test_a_script_without_a_main_guard_is_no_plugin(tmp_path, cli):
    (tmp_path / "script.py").write_text("import csbench\ncsbench.run('demo', plugins=[__file__])")
    assert 'under if __name__ == "__main__"' in cli("list", "noise", "--plugin", "script.py").stderr
    assert not (tmp_path / "results").exists()
