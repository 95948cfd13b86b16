"""Trouble with Numba's cache costs a compilation, and never an answer."""

import errno
import subprocess
import sys
from pathlib import Path

import numba
import pytest
from running.sweeps import SMALL

import csbench
from csbench.components import numba_cache


def double(value):
    return 2 * value


@pytest.fixture
def hits(tmp_path, monkeypatch):
    """Compiles `double` as a new process would, and says whether the cache served it."""
    monkeypatch.setattr(numba_cache, "_folder", lambda: tmp_path)

    def hits(value=2):
        compiled = numba.njit(double)
        numba_cache.cache_safely(compiled, double)
        assert compiled(value) == 2 * value
        return sum(compiled.stats.cache_hits.values())

    return hits


@pytest.mark.parametrize("damage", [lambda b: b"", lambda b: b[:-9], lambda b: b[:999] + b"?" + b[1000:]])
def test_a_damaged_file_is_made_again(hits, tmp_path, damage):
    assert hits() == 0
    (file,) = tmp_path.iterdir()
    file.write_bytes(damage(file.read_bytes()))
    assert [hits(), hits()] == [0, 1]


def test_a_full_disk_means_no_cache(hits, tmp_path, monkeypatch):
    def over_quota(path, content):
        path.touch()
        raise OSError(errno.EDQUOT, "Disk quota exceeded")

    monkeypatch.setattr(Path, "write_bytes", over_quota)
    assert [hits(), hits()] == [0, 0]
    assert not list(tmp_path.iterdir())


def test_types_cpus_and_versions_have_files_of_their_own(hits, tmp_path, monkeypatch):
    assert [hits(2), hits(2.5)] == [0, 0]
    monkeypatch.setattr(numba, "__version__", "0.1")
    assert hits() == 0
    monkeypatch.setattr(numba.core.codegen.JITCPUCodegen, "magic_tuple", lambda _: ("another", "cpu", ""))
    assert hits() == 0
    monkeypatch.undo()
    assert len(list(tmp_path.iterdir())) == 4


CACHED = """
import numba, csbench
from constants import STEP

@numba.njit(cache=True)
def step():
    return STEP

@csbench.solver
def cached(A, y):
    return csbench.Recovery(A.T @ y, iterations=step(), products=len(step.stats.cache_hits))
"""


def test_a_users_cache_follows_edits_to_other_files(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "cached.py").write_text(CACHED)
    found = []
    for number, step in enumerate([1, 22, 22]):
        (tmp_path / "constants.py").write_text(f"STEP = {step}")
        study = SMALL | {"trials": 1, "solvers": ["cached"], "plugins": [tmp_path / "cached.py"]}
        (row,) = csbench.run(study, tmp_path / str(number), workers=1).itertuples()
        found.append((row.iterations, row.products))
    assert found == [(1, 0), (22, 0), (22, 1)]


EAGER = """
import subprocess, sys
from csbench.components.numba_cache import cache_all_safely

cache_all_safely()
assert "numba" not in sys.modules
assert b"LOCATOR" not in subprocess.check_output(["env"])
import numba

@numba.njit("f8(f8)", cache=True)
def double(value):
    return 2 * value

@numba.guvectorize("f8[:], f8[:]", "(n)->()", cache=True)
def first(values, out):
    out[0] = values[0]

print(double(1), first([3.0, 4.0]), len(double.stats.cache_hits))
"""


def test_a_users_damaged_cache_is_made_again_also_for_code_that_compiles_at_import(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    (tmp_path / "eager.py").write_text(EAGER)

    def output():
        return subprocess.check_output([sys.executable, tmp_path / "eager.py"], text=True).strip()

    assert output() == "2.0 3.0 0"
    for file in (tmp_path / "csbench").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert [output(), output()] == ["2.0 3.0 0", "2.0 3.0 1"]
    assert not list(tmp_path.rglob("*.nbi"))  # Numba's own cache would have written an index.
