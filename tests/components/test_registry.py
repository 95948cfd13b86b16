import sys

import numpy as np
import pytest

import csbench
from csbench.components.registry import Registry, discover, installed

SOLVER = "import csbench\n@csbench.solver(name={name!r})\ndef f(A, y): return 0"


def test_built_ins_come_through_the_entry_point():
    registry = Registry()
    assert not registry.components
    registry.add_entry_points()
    assert not registry.problems
    assert registry.origin(registry.get("solver", "bp")).installed


def test_a_decorated_function_stays_callable_and_gets_a_name():
    @csbench.solver(cite="Nobody")
    def my_solver(A, y, *, k, steps: int = 3):
        return k * steps

    component = discover([my_solver]).get("solver", "MY_SOLVER")
    assert my_solver(None, None, k=2) == 6
    assert (component.name, component.inputs, list(component.options)) == ("my-solver", ("k",), ["steps"])


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("import no_such_module", "bad.py failed to load at line 1: ModuleNotFoundError"),
        ("raise SystemExit(1)", "bad.py failed to load"),
        ("def (", "SyntaxError"),
        ("x = 1", "bad.py defines nothing"),
        (SOLVER.format(name="bp"), "the solver 'bp' from"),
        ("import csbench\n@csbench.solver(matrixfree=True)\ndef f(A, y): ...", "did you mean 'matrix_free'"),
        ("import csbench\n@csbench.solver\ndef f(A): ...", "must take A and y first"),
    ],
)
def test_a_broken_or_clashing_plugin_is_named_and_the_rest_work(tmp_path, capsys, text, problem):
    (tmp_path / "bad.py").write_text(text)
    (tmp_path / "good.py").write_text(SOLVER.format(name="good"))
    registry = discover([tmp_path / "bad.py", tmp_path / "good.py"])
    assert problem in capsys.readouterr().err
    assert registry.get("solver", "good").function(0, 0) == 0
    assert registry.get("solver", "bp") is installed().get("solver", "bp")


def test_a_plugin_may_implement_the_hooks_itself(tmp_path):
    text = "import csbench\ndef loud(y): return 2 * y\n@csbench.hookimpl\ndef csbench_noises(): return [loud]"
    (tmp_path / "hooks.py").write_text(text)
    assert discover([tmp_path / "hooks.py"]).get("noise", "loud").function(np.ones(1)) == 2


def test_a_plugin_file_displaces_no_module_of_its_name(tmp_path):
    (tmp_path / "numpy.py").write_text("from numpy import zeros\n" + SOLVER.format(name="good"))
    assert discover([tmp_path / "numpy.py"]).get("solver", "good")
    assert sys.modules["numpy"] is np


@pytest.mark.parametrize("order", [1, -1])
def test_a_plugin_file_may_import_from_another(tmp_path, order):
    (tmp_path / "lender.py").write_text(SOLVER.format(name="lent"))
    (tmp_path / "borrower.py").write_text("from lender import f as lent\n" + SOLVER.format(name="own"))
    registry = discover([tmp_path / "borrower.py", tmp_path / "lender.py"][::order])
    assert not registry.problems
    assert registry.get("solver", "lent") and registry.get("solver", "own")


@pytest.mark.parametrize("name", ["admm", "d-amp", "iht", "ista", "nonlocal", "pnp"])
def test_a_plugin_that_is_older_than_a_built_in_keeps_its_name(tmp_path, name):
    (tmp_path / "mine.py").write_text(SOLVER.format(name=name))
    registry = discover([tmp_path / "mine.py"])
    assert not registry.problems
    assert registry.get("solver", name).function(None, None) == 0
