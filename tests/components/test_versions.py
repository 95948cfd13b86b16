"""A plugin's version changes when, and only when, what it runs changes."""

import subprocess
import sys

import pytest

import csbench
from csbench.components.registry import discover, installed
from csbench.components.versions import version_of

PLUGIN = '''
import functools
import numba
import numpy as np
import scipy.sparse
import csbench

SCALE, TABLE, WEIGHTS = 10, {"a": [11]}, np.array([12.0])

SPARSE, UNSEEDED = scipy.sparse.csr_array([[20.0]]), np.random.default_rng()

class Step:
    size = 13
    def take(self):
        return 14

@functools.cache
def cached():
    return 15

@numba.njit
def compiled():
    return 16

def by_name(name):
    import looked_up
    return getattr(looked_up, name)()

def unused():
    return 99

@csbench.solver
def mine(A, y, steps=17):
    """A summary."""
    from beside_the_plugin import far
    parts = SCALE, TABLE, WEIGHTS, Step().take(), cached(), compiled(), far()  # remark
    return parts, [18 for _ in y], np.sin(y), SPARSE, UNSEEDED, by_name("chosen")
'''
BESIDE = "def near(): return 19\ndef far(): return near()\ndef idle(): return 98"


@pytest.fixture
def version(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def version(old="", new=""):
        (tmp_path / "p.py").write_text(PLUGIN.replace(old, new))
        (tmp_path / "beside_the_plugin.py").write_text(BESIDE.replace(old, new))
        (tmp_path / "looked_up.py").write_text("def chosen(): return 21".replace(old, new))
        return version_of(discover([tmp_path / "p.py"]).get("solver", "mine"))

    return version


@pytest.mark.parametrize("change", [*((str(value), "7") for value in range(10, 22)), ("sin(", "cos(")])
def test_what_the_solver_uses_counts(version, change):
    assert version(*change) != version()


@pytest.mark.parametrize("change", [("99", "7"), ("98", "7"), ("A summary", "More"), ("remark", "\n\n")])
def test_the_rest_does_not(version, change):
    assert version(*change) == version()


def test_built_ins_have_the_same_versions_in_every_process_used_or_not():
    csbench.solve([[1, 2]], [4], "bp")
    code = (
        "from csbench.components import registry, versions\n"
        "backwards = sorted(registry.installed().components.items(), reverse=True)\n"
        "print([versions.version_of(c) for _, c in backwards][::-1])"
    )
    fresh = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert fresh.strip() == str([version_of(c) for _, c in sorted(installed().components.items())])


def test_what_an_installed_plugin_remembers_is_not_new_code(tmp_path):
    (tmp_path / "keeper-1.dist-info").mkdir()
    (tmp_path / "keeper-1.dist-info" / "METADATA").write_text("Name: keeper\nVersion: 1\n")
    (tmp_path / "keeper-1.dist-info" / "entry_points.txt").write_text("[csbench]\nkeeper = keeper\n")
    (tmp_path / "keeper.py").write_text(
        "import csbench\nSEEN, calls = {}, 0\n@csbench.solver\ndef keeper(A, y):\n"
        "    global calls\n    calls += 1\n    return SEEN.setdefault(A.shape, A[0])"
    )
    code = (
        "import csbench\ncsbench.solve([[1, 2]], [4], 'keeper')\n"
        "study = dict(trials=1, n=4, m=2, k=1, solvers=['keeper'])\n"
        "print(csbench.run(study, workers=1).status.item())"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=tmp_path)
    assert done.stdout == "ok\n", done.stderr
