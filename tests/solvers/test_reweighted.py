"""The reweighted solvers and pgd, against theory, exact l1 and their papers' examples."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from solvers.problems import error, gaussian_problem

import csbench
from csbench_plugins.solvers.reweighted import ialz
from csbench_plugins.solvers.reweighted._relaxations import Relaxation
from csbench_plugins.solvers.reweighted._weighted_least_squares import WeightedLeastSquares

quick = settings(derandomize=True, deadline=None, max_examples=30, database=None)
every_penalty = pytest.mark.parametrize("penalty", ["rational", "gaussian", "power"])
both_methods = pytest.mark.parametrize("name", ["ialz", "pgd"])


def errors(name, sizes, trials, *, noise=0.0, impulses=0, **options):
    problems = [gaussian_problem(*sizes, seed, noise=noise, impulses=impulses) for seed in range(trials)]
    return np.array([error(csbench.solve(A, y, name, **options).x, x) for A, y, x in problems])


@quick
@given(st.integers(1, 8), st.integers(0, 8), st.sampled_from([0, 1j]), st.sampled_from("CF"), st.booleans())
def test_weighted_least_squares_meets_its_optimality_conditions(m, extra, unit, order, exact):
    rng, n = np.random.default_rng([m, extra]), m + extra
    A = np.asarray(rng.standard_normal((m, n)) + unit * rng.standard_normal((m, n)), order=order)
    y = rng.standard_normal(m) + unit * rng.standard_normal(m)
    spread, slack = rng.uniform(0.1, 3, n), rng.uniform(0.1, 3, m)
    if exact:
        wanted = np.sqrt(spread) * (np.linalg.pinv(A * np.sqrt(spread)) @ y)
    else:  # Majumdar and Ward's equation 17.
        weighted = A.conj().T / slack
        wanted = np.linalg.solve(np.diag(1 / spread) + weighted @ A, weighted @ y)
    assert error(WeightedLeastSquares(A, y).solve(spread, 0.0 if exact else slack), wanted) < 1e-7


@pytest.mark.parametrize("name", ["irls", "lp-aux"])
def test_p_of_one_reaches_the_linear_programs_optimum(name):
    A, y, _ = gaussian_problem(60, 20, 15, 0)
    x, best = csbench.solve(A, y, name, p=1).x, csbench.solve(A, y, "bp-lp").x
    assert error(A @ x, y) < 1e-6
    assert np.abs(x).sum() == pytest.approx(np.abs(best).sum(), rel=2e-3)


@pytest.mark.parametrize("name", ["irls", "ialz", "pgd"])
def test_signals_beyond_the_l1_transition_are_recovered(name):
    """On other seeds each recovers over 95%, and exact l1 under 10%."""
    assert np.mean(errors(name, (256, 100, 40), 12) < 1e-3) >= 0.6


def test_irls_follows_the_printed_schedule_when_given_it():
    A, y, _ = gaussian_problem(60, 30, 5, 0)
    found = csbench.solve(A, y, "irls", p=0, eps_first=1, eps_last=1e-8)
    assert found.converged
    assert np.unique(found.trace["eps"]) == pytest.approx(np.logspace(-8, 0, 9))


@pytest.mark.parametrize("p", [0.3, 0.95, 1.5])
def test_lp_aux_never_raises_the_lp_norm(p):
    A, y, _ = gaussian_problem(40, 16, 10, 1)
    norms = [np.sum(np.abs(csbench.solve(A, y, "lp-aux", p=p, max_iterations=t).x) ** p) for t in range(1, 9)]
    assert np.all(np.diff(norms) < 1e-6)
    assert norms[-1] < norms[0]


def test_lp_aux_stops_on_the_papers_root_mean_square_change():
    A, y, x = gaussian_problem(128, 88, 32, 1)
    early, tight = (csbench.solve(A, y, "lp-aux", p=1, stop=stop) for stop in ("absolute", "relative"))
    before = [csbench.solve(A, y, "lp-aux", p=1, max_iterations=early.iterations - t).x for t in (2, 1)]
    changes = np.linalg.norm(np.diff([*before, early.x], axis=0), axis=1) / np.sqrt(128)
    assert changes[1] < 1e-3 <= changes[0]
    assert error(tight.x, x) < 1e-5 < error(early.x, x)


@pytest.mark.parametrize("options", [{}, {"factor": 0.1, "delta_last": 1e-6, "shrink": "on-progress"}])
def test_lp_lq_beats_fitting_the_noise_exactly(options):
    exact = errors("irls", (150, 100, 25), 6, noise=0.03, p=0.6).mean()
    assert errors("lp-lq", (150, 100, 25), 6, noise=0.03, **options).mean() < 0.7 * exact


def test_lp_lq_has_converged_only_if_x_has_settled():
    A, y, _ = gaussian_problem(150, 100, 10, 0)
    assert csbench.solve(A, y, "lp-lq").converged
    assert csbench.solve(A, y, "lp-lq", delta_last=0.3).converged is False


def test_lp_lq_does_not_take_a_stall_for_convergence():
    A, y, _ = gaussian_problem(64, 32, 6, 0)
    for matrix in (A * np.logspace(-4, 4, 64), 1e100 * A):
        found = csbench.solve(matrix, y, "lp-lq")
        assert not found.converged or error(matrix @ found.x, y) < 0.5


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_lp_lq_takes_data_whose_squares_are_out_of_range(scale):
    A, y, x = gaussian_problem(64, 32, 6, 0)
    assert error(csbench.solve(A, scale * y, "lp-lq").x / scale, x) < 1e-4


@pytest.mark.parametrize("name", ["lp-lq", "lp-lq-direct"])
@pytest.mark.parametrize("q", [3, 6])
def test_the_papers_large_q_does_not_diverge(name, q):
    assert errors(name, (150, 100, 25), 3, noise=0.01, q=q).max() < errors("l2", (150, 100, 25), 3).min()


def test_a_small_q_ignores_impulses():
    robust, square = (
        errors("lp-lq-direct", (150, 100, 25), 6, noise=0.01, impulses=8, q=q) for q in (0.6, 2)
    )
    assert np.median(robust) < 0.02
    assert square.min() > 0.3


@every_penalty
def test_a_relaxations_weights_give_its_gradient(penalty):
    relaxation, x = Relaxation(penalty, 0.5), np.array([-1.3, 0.0, 0.2, 2.5])
    slopes = [
        (relaxation.evaluate(x + h, 0.8).value - relaxation.evaluate(x - h, 0.8).value) / 2e-6
        for h in 1e-6 * np.eye(4)
    ]
    assert relaxation.evaluate(x, 0.8).weights * x == pytest.approx(slopes, abs=1e-7)


@pytest.mark.parametrize(("penalty", "end"), [("rational", (4, 0)), ("gaussian", (4, 0)), ("power", (0, 2))])
def test_srinivasans_two_variable_example(monkeypatch, penalty, end):
    """Section 5: [1 2] x = 4, from (2, 1) and not from the minimum-norm solution."""

    class FromThePapersStart(ialz.FeasibleSet):
        def __init__(self, A, y):
            super().__init__(A, y)
            self.min_norm_solution = np.array([2.0, 1.0])

    monkeypatch.setattr(ialz, "FeasibleSet", FromThePapersStart)
    found = csbench.solve([[1, 2]], [4], "ialz", penalty=penalty, s_first=1, rho=10)
    assert found.x == pytest.approx(end, abs=1e-5)


@both_methods
@every_penalty
def test_descent_is_feasible_and_monotone_at_each_width(name, penalty):
    A, y, x = gaussian_problem(80, 40, 8, 0)
    found = csbench.solve(A, y, name, penalty=penalty)
    trace = {key: np.array(curve) for key, curve in found.trace.items()}
    assert found.converged is (name == "ialz")  # pgd hovers until its steps run out.
    assert error(found.x, x) < 1e-5
    assert {key: len(curve) for key, curve in trace.items()} == dict.fromkeys(
        ["change", "s", "objective", "l1"], found.iterations
    )
    assert np.all(np.diff(trace["objective"])[np.diff(trace["s"]) == 0] <= 0)
    assert trace["l1"][-1] == pytest.approx(np.abs(x).sum(), rel=1e-4)
    cut_short = csbench.solve(A, y, name, penalty=penalty, max_iterations=3)
    assert (cut_short.iterations, cut_short.converged) == (3, False)
    assert error(A @ cut_short.x, y) < 1e-8


def test_ialz_gains_on_its_start_where_entries_are_far_above_the_printed_width():
    """The weights must tell entries of 100 s from entries of 1000 s, as on an image."""
    problems = [gaussian_problem(80, 40, 3, seed) for seed in range(15)]
    found = (csbench.solve(A, 2000 * y, "ialz", s_first=1, rho=10, max_iterations=3) for A, y, _ in problems)
    assert np.median([error(each.x, 2000 * x) for each, (*_, x) in zip(found, problems, strict=True)]) < 0.1


@both_methods
def test_a_step_under_tol_ends_the_descent(name):
    A, y, _ = gaussian_problem(80, 40, 8, 0)
    early = csbench.solve(A, y, name, tol=1e-2)
    assert early.converged
    assert early.iterations < csbench.solve(A, y, name).iterations
