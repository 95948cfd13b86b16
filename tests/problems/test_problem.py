"""A problem keeps its shapes and its facts, and gives solvers the flat forms."""

import numpy as np
import pytest
from generators.studies import built

import csbench
from csbench.components import component
from csbench.components.declaration import as_component
from csbench.hints import HINTS, Hint
from csbench.problems.problem import Split
from csbench.problems.user_data import problem_from_data
from csbench.solving.call import SolverCall
from csbench.solving.configuration import ConfiguredSolver


def test_an_image_keeps_its_shape_and_its_mask():
    problem = built(signal={"name": "image", "size": 16}, measurement="samples", delta=0.5)
    mask = problem.acquisition["mask"]
    assert problem.signal.shape == problem.shape == (16, 16)
    assert problem.split is Split.TEST
    assert sorted(np.abs(problem.y) / np.abs(problem.y).max()) == pytest.approx(
        sorted(problem.flat_signal[mask.ravel()] / problem.flat_signal[mask.ravel()].max())
    )
    assert problem.A @ problem.x_true == pytest.approx(problem.y)


def test_snapshots_keep_their_axis_and_share_one_matrix():
    rng = np.random.default_rng(0)
    A, Psi, Y = rng.standard_normal((3, 5)), rng.standard_normal((5, 7)), rng.standard_normal((3, 4))
    problem = problem_from_data(A, Y, basis=Psi)
    assert (problem.measurements.shape, problem.snapshots) == ((3, 4), 4)
    assert problem.snapshot(2).y.tolist() == Y[:, 2].tolist()
    assert problem.snapshot(2).A is problem.snapshot(3).A
    assert pytest.approx(A @ Psi) == problem.A


def test_one_declaration_makes_a_new_hint(monkeypatch):
    peak = Hint("peak", "The range of the signal.", read=lambda problem: problem.peak, convert=lambda v, n: v)
    monkeypatch.setitem(HINTS, "peak", peak)
    monkeypatch.setitem(component.INPUTS, "solver", tuple(HINTS))  # As importing csbench afresh would.

    def flat(A, y, *, peak):
        return np.full(A.shape[1], peak)

    problem = built(signal={"name": "image", "size": 8}, m=16)
    assert set(SolverCall(ConfiguredSolver(as_component("solver", flat)), problem).run().x) == {255}
    assert csbench.solve([[1, 0]], [1], flat, peak=3).x.tolist() == [3, 3]
