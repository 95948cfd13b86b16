"""Quick solves are built, solved and scored in groups.

A fault inside a group still costs only its own row.
"""

import contextlib

import pytest
from generators.studies import built
from running.sweeps import SMALL

import csbench
from csbench.running.containment.child import batches
from csbench.running.containment.shipping import pack
from csbench.running.containment.supervisor import Supervisor
from csbench.studies.loading import load_study

TRIALS = 40
FAULTY_TRIAL = 17

#: The plugin runs in the child process, where it makes every solve count as quick, however busy the machine
#: is.
PLUGIN = f"""
import ctypes, os, sys, time
import numpy as np
import csbench

batches = sys.modules.get({batches.__name__!r})
if batches and os.environ.get("CSBENCH_SCRATCH"):
    batches._QUICK_SOLVE_SECONDS = batches._GROUP_SECONDS = batches._OVERDUE_SECONDS = 60

FAULTS = {{
    "crashed": lambda A: os.abort(),
    "timeout": lambda A: time.sleep(600),
    "error": lambda A: ctypes.memset(A.ctypes.data, 0, A.nbytes),
}}

@csbench.solver
def reusing(A, y, *, support, fault: str, at: float, buffers={{}}):
    if y[0] == at:
        FAULTS[fault](A)
    x = buffers.setdefault(A.shape, np.empty(A.shape[1]))  # Every answer comes in the same array.
    x[:] = 0
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x
"""


@pytest.mark.parametrize("status", ["crashed", "timeout", "error"])
def test_a_fault_in_a_group_is_blamed_on_its_own_solve(tmp_path, status):
    keys = SMALL | {"trials": TRIALS, "timeout": 2, "fixed_matrix": True}
    entry = {"name": "reusing", "fault": status, "at": float(built(FAULTY_TRIAL, **keys).y[0])}
    (tmp_path / "plugin.py").write_text(PLUGIN)
    payload = pack(load_study(keys | {"solvers": [entry]}, [tmp_path / "plugin.py"]))

    rows = []
    with contextlib.closing(Supervisor(payload, 2, 10**9)) as supervisor:
        while missing := sorted(set(range(TRIALS)) - {row.number for row in rows}):
            rows += supervisor.run(missing, [0] * len(missing), 60, lambda _: None).rows

    assert sorted(row.number for row in rows) == list(range(TRIALS))
    assert {row.number: row.status for row in rows if not row.success} == {FAULTY_TRIAL: status}
    # The solves before it in its group had to be done again, so its row overtook theirs.
    assert [row.number for row in rows].index(FAULTY_TRIAL) < FAULTY_TRIAL


def test_the_method_that_a_solver_names_is_stored(tmp_path):
    frame = csbench.run(SMALL | {"solvers": ["bp", "l2"]}, tmp_path, workers=1)
    assert set(frame[frame.label == "bp"].method) == {"homotopy"}
    assert frame[frame.label == "l2"].method.isna().all()
