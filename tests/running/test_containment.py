"""Every fault of a solver costs its own row, and nothing else."""

import psutil
import pytest
from running.sweeps import alive, assert_same_results, rows

import csbench

FAULTS = """
import ctypes, os, pathlib, subprocess, sys, time
import numpy as np
import csbench

def write_anyway(array):
    ctypes.memset(array.ctypes.data, 0, array.nbytes)

def spawn():
    for alone in (False, True):
        child = subprocess.Popen(["sleep", "600"], start_new_session=alone)
        with open(pathlib.Path(__file__).parent / "pids", "a") as file:
            print(child.pid, file=file)

def flood():
    for _ in range(300):
        os.write(1, b"x" * 10**4), os.write(2, b"y" * 10**4)

def hoard():
    held = np.ones(10**8)
    time.sleep(600)

ACTS = {
    "raises": lambda A, y: 1 / 0,
    "interrupts": lambda A, y: (_ for _ in ()).throw(KeyboardInterrupt),
    "hangs-in-c": lambda A, y: ctypes.PyDLL(None).sleep(600),
    "spawns": lambda A, y: spawn() or time.sleep(600),
    "orphans": lambda A, y: spawn() or os.abort(),
    "segfaults": lambda A, y: ctypes.string_at(0),
    "exits": lambda A, y: sys.exit(3),
    "vanishes": lambda A, y: os._exit(0),
    "hoards": lambda A, y: hoard(),
    "spikes": lambda A, y: np.ones(3 * 10**7).sum(),
    "asks-too-much": lambda A, y: np.ones(10**15),
    "assigns": lambda A, y: A.fill(0),
    "overwrites-A": lambda A, y: write_anyway(A),
    "overwrites-y": lambda A, y: write_anyway(y),
    "floods": lambda A, y: flood(),
    "reads-stdin": lambda A, y: input(),
    "traps": lambda A, y: np.seterr(all="raise"),
    "declines": lambda A, y: (_ for _ in ()).throw(csbench.Skip("not today")),
}
ANSWERS = {"nan": np.full(24, np.nan), "short": np.zeros(5), "nothing": None}

@csbench.solver
def faulty(A, y, *, k, fault: str):
    if k == 3 and fault in ANSWERS:
        return ANSWERS[fault]
    if k == 3:
        ACTS[fault](A, y)
    return np.zeros(A.shape[1])

@csbench.solver
def sound(A, y):
    return np.linalg.lstsq(A, y)[0] + 1 / (np.ones(1) / 0)

@csbench.solver
def always_crashes(A, y):
    os.abort()
"""

EXPECTED = {
    "raises": ("error", "ZeroDivisionError"),
    "interrupts": ("error", "KeyboardInterrupt"),
    "hangs-in-c": ("timeout", "time limit of 2 s"),
    "spawns": ("timeout", "time limit"),
    "orphans": ("crashed", "SIGABRT"),
    "segfaults": ("crashed", "SIGSEGV"),
    "exits": ("crashed", "status 3"),
    "vanishes": ("crashed", "status 0"),
    "hoards": ("memory", "memory limit"),
    "spikes": ("memory", "memory limit"),
    "asks-too-much": ("memory", "allocate"),
    "assigns": ("error", "read-only"),
    "overwrites-A": ("error", "wrote to its inputs"),
    "overwrites-y": ("error", "wrote to its inputs"),
    "reads-stdin": ("error", "EOFError"),
    "nan": ("error", "NaN"),
    "short": ("error", "wrong shape"),
    "nothing": ("error", "NoneType"),
}
HARMLESS = ["floods", "traps", "declines"]
STUDY = {"trials": 1, "n": 24, "m": 12, "k": [2, 3, 5], "timeout": 2, "memory": "150MB"}


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("faults")
    (home / "faults.py").write_text(FAULTS)
    return home


@pytest.fixture(scope="module")
def frame(home):
    solvers = []
    for number, fault in enumerate([*EXPECTED, *HARMLESS]):
        solvers += [{"name": "faulty", "fault": fault}, {"name": "sound", "label": f"after {number}"}]
    before = set(psutil.Process().children(recursive=True))
    study = STUDY | {"solvers": [*solvers, "sound", "always-crashes"]}
    frame = csbench.run(study, home / "out", plugins=[home / "faults.py"], workers=2)
    frame.attrs["left"] = [p.pid for p in alive(set(psutil.Process().children(recursive=True)) - before)]
    return frame


@pytest.mark.parametrize("fault", EXPECTED)
def test_a_fault_costs_one_row(frame, fault):
    own = frame[frame.solver_fault == fault].set_index("k")
    status, reason = EXPECTED[fault]
    assert own.status.to_dict() == {2: "ok", 3: status, 5: "ok"}
    assert reason in own.message[3]
    assert not own.success[3]


def test_a_traceback_starts_in_the_plugin(frame):
    message = frame[(frame.solver_fault == "raises") & (frame.k == 3)].message.item()
    assert "faults.py" in message and "solves.py" not in message


def test_a_flood_of_output_is_harmless(frame):
    assert (frame[frame.solver_fault == "floods"].status == "ok").all()


def test_a_skip_is_neither_success_nor_failure(frame):
    row = frame[(frame.solver_fault == "declines") & (frame.k == 3)]
    assert (row.status.item(), row.message.item()) == ("skipped", "not today")
    assert row.success.isna().all()


def test_a_solver_that_dies_in_its_warm_up_too_gets_a_row_per_solve(frame):
    assert frame[frame.solver == "always-crashes"].status.tolist() == ["crashed"] * 3


def test_other_solves_are_untouched(frame, home):
    csbench.run(STUDY | {"solvers": ["sound"]}, home / "alone", plugins=[home / "faults.py"], workers=1)
    alone, together = rows(home / "alone"), rows(home / "out")
    assert_same_results(together[together.label == "sound"].reset_index(drop=True), alone)
    assert (frame[frame.solver == "sound"].groupby("k").rel_error.nunique(dropna=False) == 1).all()


def test_no_process_outlives_the_run(frame, home):
    spawned = [int(pid) for pid in (home / "pids").read_text().split()]
    assert len(spawned) == 4
    assert not alive(psutil.Process(pid) for pid in spawned if psutil.pid_exists(pid))
    assert not frame.attrs["left"]


def test_a_failing_generator_or_metric_costs_rows_and_says_so(tmp_path):
    @csbench.signal
    def brittle(n, trial):
        return [1.0 / trial] * n

    @csbench.metric
    def grumpy(x_hat):
        raise KeyError("no")

    study = {"trials": 2, "n": 8, "m": 8, "signal": brittle, "metrics": [grumpy], "solvers": ["l2"]}
    first, second = csbench.run(study, tmp_path, workers=1).itertuples()
    assert first.status == "skipped" and "could not be built" in first.message
    assert second.success and "metric grumpy failed" in second.message
