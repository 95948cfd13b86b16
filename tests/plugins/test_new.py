import runpy
import tomllib

import pytest

import csbench
from csbench.cli.new import command as new
from csbench.components.registry import discover


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("name", ["My_Solver", "lambda", "3d-omp", "numpy", "np", "min", "test-1", "x"])
def test_any_name_gives_a_working_solver_of_that_name(tmp_path, monkeypatch, name):
    new(name)
    (path,) = tmp_path.glob(f"{name}/*/solver.py")
    assert csbench.check(discover([path]).components["solver", name].function)["easy recovery"] == "passed"
    assert tomllib.loads((tmp_path / name / "study.toml").read_text())["solvers"][0] == name
    monkeypatch.syspath_prepend(tmp_path / name)
    tests = runpy.run_path(tmp_path / name / "tests" / "test_solver.py")
    assert len([key for key in tests if key.startswith("test")]) == 2
    tests["test_recovers_a_sparse_vector"]()


@pytest.mark.parametrize("name", ["", "../up", "two words", 'a"b', "-x", "x" * 65, "OMP", "plugins"])
def test_an_unusable_name_creates_nothing(tmp_path, name):
    with pytest.raises(csbench.InputError, match=r"cannot be a name|choose another"):
        new(name)
    assert not list(tmp_path.iterdir())


def test_existing_work_is_kept(tmp_path):
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "README.md").write_text("my notes")
    with pytest.raises(csbench.InputError, match="already exists"):
        new("mine")
    assert [path.read_text() for path in (tmp_path / "mine").iterdir()] == ["my notes"]
