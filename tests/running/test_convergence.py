"""Convergence curves, against an iteration whose error is known in closed form."""

import numpy as np
import pytest
from running.sweeps import SMALL

import csbench
from csbench.errors import InputError, RunError
from csbench.storage.store import Store

#: With as many rows as columns, A has an inverse.
STUDY = SMALL | {"m": 24, "convergence": True}


def creeping(A, y, *, callback, steps: int = 400):
    """Its error after i steps is 0.95^i."""
    truth = np.linalg.solve(A, y)
    for step in range(1, steps + 1):
        x = (1 - 0.95**step) * truth
        if callback:
            assert callback(x, products=2 * step) is None
    return csbench.Recovery(x, iterations=steps, products=2 * steps)


def test_a_curve_holds_the_true_errors_thinned_and_ends_at_its_row(tmp_path):
    frame = csbench.run(STUDY | {"solvers": [creeping, "l2"]}, tmp_path, workers=1)
    curves = csbench.convergence(tmp_path)
    assert {"label", "problem_id", "iteration", "cpu_time", "products", "rel_error"} <= set(curves)
    for row in frame.itertuples():
        curve = curves[(curves.label == row.label) & (curves.problem_id == row.problem_id)]
        assert curve.rel_error.iloc[-1] == pytest.approx(row.rel_error, abs=1e-12)
        assert curve.cpu_time.iloc[-1] == row.cpu_time and curve.cpu_time.is_monotonic_increasing
        if row.label == "l2":
            assert len(curve) == 1
            continue
        assert 20 <= len(curve) <= 60 and curve.iteration.iloc[[0, -1]].tolist() == [1, 400]
        assert curve.rel_error.tolist() == pytest.approx(0.95 ** curve.iteration.to_numpy(float), abs=1e-10)
        assert (curve.products == 2 * curve.iteration).all()


def test_an_operators_products_are_counted_and_the_answer_is_unchanged(tmp_path):
    study = {"trials": 1, "n": 64, "m": 32, "k": 3, "measurement": "dct", "solvers": ["fista"]}
    plain = csbench.run(study, tmp_path / "plain", workers=1)
    traced = csbench.run(study | {"convergence": True}, tmp_path / "traced", workers=1)
    assert traced.rel_error.tolist() == plain.rel_error.tolist()
    curve = csbench.convergence(tmp_path / "traced")
    assert curve.products.is_monotonic_increasing and curve.products.iloc[-1] == plain.products.iloc[0]
    assert curve.rel_error.iloc[0] > 100 * curve.rel_error.iloc[-1]
    with pytest.raises(InputError, match="convergence = true"):
        csbench.convergence(tmp_path / "plain")


def test_curves_resume_with_their_rows(tmp_path, monkeypatch):
    def run(steps, trials):
        csbench.run(
            STUDY | {"solvers": [{"name": creeping, "steps": steps}]}, tmp_path, trials=trials, workers=1
        )
        return csbench.convergence(tmp_path)

    def append(store, table, real=Store.append):
        if store.folder == tmp_path:
            raise OSError(28, "No space left on device")
        real(store, table)

    first = run(5, 2)
    with monkeypatch.context() as patch, pytest.raises(RunError):  # Curves reach the disk, and rows do not.
        patch.setattr(Store, "append", append)
        run(5, 3)
    assert csbench.convergence(tmp_path).equals(first)
    grown = run(5, 3)
    assert len(grown) == 15 and grown.iloc[:10].equals(first)
    assert run(7, 1).iteration.tolist() == [1, 2, 3, 4, 5, 6, 7]
    assert run(5, 3).equals(grown)


def test_a_fault_with_the_callback_costs_the_curve_and_not_the_row(tmp_path):
    def misshapen(A, y, *, callback):
        if callback:
            callback(y[:3])
        return np.linalg.solve(A, y)

    def brittle(A, y, *, callback=None):
        assert callback is None
        return np.linalg.solve(A, y)

    frame = csbench.run(STUDY | {"trials": 1, "solvers": [misshapen, brittle]}, tmp_path, workers=1)
    assert frame.success.all() and frame.message.str.contains("callback").all()
    assert len(csbench.convergence(tmp_path)) == 2
