"""On a simulated Windows, all but a sweep works, and a sweep says where to go."""

import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

#: NumPy and psutil go by the platform's name, so they load before POSIX is taken away.
WINDOWS = """
import os, signal, sys
import numpy, psutil
sys.modules.update(dict.fromkeys(["fcntl", "resource", "termios", "pwd", "grp"]))
for name in "fork killpg setsid getuid geteuid waitid sysconf uname getloadavg sched_getaffinity".split():
    if hasattr(os, name):
        delattr(os, name)
for name in "SIGKILL SIGHUP SIGALRM SIGVTALRM SIGPIPE setitimer".split():
    delattr(signal, name)
"""
COMMAND = "from csbench.cli import main; main(sys.argv[1:])"


@pytest.fixture
def on_windows(tmp_path):
    shutil.copytree(Path(__file__).parent / "data" / "format-1", tmp_path / "old")

    def run(code, *arguments):
        command = [sys.executable, "-c", WINDOWS + code, *arguments]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)

    return run


def test_results_are_read_and_shown(tmp_path, on_windows):
    done = on_windows("""
import csbench
from csbench.cli import application
from csbench_dashboard.app import create_app
from csbench_dashboard.library import FolderLibrary

print(len(csbench.load("old")), "rows")
for line in "report old", "report old --out r.html", "compare old bp omp", "figure curves old --out f.pdf":
    application()(line.split(), standalone_mode=False)
print("status", create_app(FolderLibrary(["old"])).server.test_client().get("/_dash-layout").status_code)
""")
    assert done.returncode == 0, done.stderr
    assert "120 rows" in done.stdout and "irls[p=0.5]" in done.stdout and "status 200" in done.stdout
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")


def test_a_signal_is_recovered(tmp_path, on_windows):
    A = np.random.default_rng(0).standard_normal((10, 20))
    np.savez(tmp_path / "data.npz", A=A, y=2 * A[:, 3])
    done = on_windows(COMMAND, "solve", "data.npz", "--out", "x.npy")
    assert done.returncode == 0, done.stderr
    assert np.load(tmp_path / "x.npy") == pytest.approx(2 * np.eye(20)[3], abs=1e-6)


@pytest.mark.parametrize("line", ["run demo", "run demo --dry-run", "demo", "reproduce"])
def test_a_sweep_names_wsl(tmp_path, on_windows, line):
    done = on_windows(COMMAND, *line.split())
    assert done.returncode == 2 and "WSL" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "results").exists()
