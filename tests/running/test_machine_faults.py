"""What the machine does to a solve is never stored as the solver's miss, and never enters its time."""

import json
from importlib.metadata import version

import psutil
import pytest
from distributed import Client, LocalCluster
from running.sweeps import SMALL, rows, stored

import csbench
from csbench.errors import RunError
from csbench.running.containment.host import cpu_model
from csbench.solving import processes

PLUGIN = """
import errno, os, pathlib, signal, subprocess, time
import numpy as np
import csbench

HERE = pathlib.Path(__file__).parent

def refuse(code):
    raise RuntimeError("my cache failed") from OSError(code, os.strerror(code))

def suspend():
    subprocess.Popen(["sh", "-c", f"sleep 3; kill -CONT {os.getpid()}"])
    os.kill(os.getpid(), signal.SIGSTOP)

FAULTS = {
    "SIGTERM": lambda: os.kill(os.getpid(), signal.SIGTERM),
    "SIGKILL": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "SIGINT": lambda: os.kill(os.getpid(), signal.SIGINT),
    "helper": lambda: subprocess.run(["sh", "-c", "kill -TERM $$"], check=True),
    "suspended": suspend,
    "quota": lambda: refuse(errno.EDQUOT),
}

@csbench.solver
def unlucky(A, y, *, support, fault: str, once: bool):
    if len(support) == 3 and not (HERE / "mended").exists():
        if once:
            (HERE / "mended").touch()
        FAULTS[fault]()
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)

    def run(fault, once):
        study = SMALL | {
            "k": [2, 3],
            "timeout": 2,
            "solvers": [{"name": "unlucky", "fault": fault, "once": once}],
        }
        return csbench.run(study, tmp_path / "out", workers=1, plugins=[tmp_path / "plugin.py"])

    return run


@pytest.mark.parametrize("fault", ["SIGTERM", "SIGKILL", "SIGINT", "helper", "suspended", "quota"])
def test_a_passing_fault_leaves_no_trace(run, tmp_path, fault):
    frame = run(fault, once=True)
    assert (tmp_path / "mended").exists()
    assert frame.success.tolist() == [True] * 6 and frame.message.isna().all()


def test_a_lasting_fault_stops_the_run_and_stores_no_miss(run, tmp_path):
    with pytest.raises(RunError, match=r"(?s)quota exceeded.*not counted against any solver"):
        run("quota", once=False)
    assert not stored(tmp_path / "out") or rows(tmp_path / "out").success.all()
    (tmp_path / "mended").touch()
    assert run("quota", once=False).success.tolist() == [True] * 6


def test_a_solver_that_always_kills_itself_is_to_blame(run):
    assert run("SIGKILL", once=False).query("k == 3").status.tolist() == ["crashed"] * 3


def test_a_nanny_leaves_the_solver_the_environment_of_a_local_run(tmp_path):
    def confide(A, y):
        import os

        settings = ("MALLOC", "OMP_NUM", "MKL_NUM", "OPENBLAS_NUM", "PYTHONHASHSEED")
        raise csbench.Skip(str(sorted(item for item in os.environ.items() if item[0].startswith(settings))))

    def inherited():
        import os

        return os.environ["MALLOC_TRIM_THRESHOLD_"]

    study = SMALL | {"trials": 1, "solvers": [confide]}
    local = csbench.run(study, tmp_path / "local", workers=1).message[0]
    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster, set_as_default=False) as client:
        assert f"'{client.submit(inherited).result()}'" not in local
        assert csbench.run(study, tmp_path / "nanny", client=client).message[0] == local


def test_the_manifest_names_the_libraries_that_a_plugin_imports(tmp_path):
    def wavy(A, y):
        import pywt

        return pywt.threshold(A.T @ y, 0.1)

    csbench.run(SMALL | {"solvers": [wavy]}, tmp_path, workers=1)
    (host,) = json.loads((tmp_path / "_manifest.json").read_text())["hosts"].values()
    assert {name.lower(): version for name, version in host["versions"].items()}["pywavelets"] == version(
        "pywavelets"
    )


def test_an_arm_processor_is_named_by_its_codes():
    cores = [
        f"processor\t: {i}\nCPU implementer\t: 0x41\nCPU part\t: {part}\n"
        for i, part in enumerate(("0xd05", "0xd0b"))
    ]
    assert cpu_model("\n".join(cores)).endswith("implementer 0x41, part 0xd05 + 0xd0b")
    assert cpu_model("processor\t: 0\nmodel name\t: A: B\n") == "A: B"


def test_memory_is_read_without_the_privileges_that_macos_asks_for(monkeypatch):
    def denied(_):
        raise psutil.AccessDenied

    monkeypatch.setattr(psutil.Process, "memory_full_info", denied)
    own = psutil.Process()
    assert processes.private_bytes(own.pid) == pytest.approx(own.memory_info().rss, rel=0.1)
