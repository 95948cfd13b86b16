"""The lasso, and weights and signs in every l1 solver, against CVXPY on each form that A can take."""

import functools

import cvxpy as cp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from solvers.problems import error, gaussian_problem

import csbench
from csbench_plugins.solvers.l1 import _method_choice, bp, lasso
from csbench_plugins.solvers.l1._problem import L1Solution

pytestmark = pytest.mark.filterwarnings("error")

norm = np.linalg.norm
M, N, LAM, RADIUS = 20, 40, 0.05, 0.1
FORMS = {"dense": np.asarray, "sparse": csr_array, "operator": aslinearoperator}
OPTIONS = {"bp": {}, "bpdn": {"radius": RADIUS}, "lasso": {"lam": LAM}, "fista": {"lam": LAM, "tol": 1e-7}}
WEIGHTS = np.r_[0, 0, 0, np.random.default_rng(0).uniform(0.2, 5, N - 3)]


@pytest.fixture
def never_written_out(monkeypatch):
    monkeypatch.setattr(_method_choice, "_MAX_SMALL_ENTRIES", 0)


@functools.cache
def system(field):
    rng = np.random.default_rng(1)
    A, x = rng.standard_normal((M, N)) * (rng.random((M, N)) < 0.6), np.zeros(N)
    if field == "complex":
        A = A[: M // 2] + 1j * A[M // 2 :]
    x[[1, 5, 9, 17, 20, 21, 30, 38]] = rng.uniform(0.1, 2, 8)
    return A, A @ x


@functools.cache
def optimum(kind, field, weighted, nonnegative):
    A, y = system(field)
    x = cp.Variable(N, nonneg=True) if nonnegative else cp.Variable(N, complex=field == "complex")
    cost, misfit = (WEIGHTS if weighted else np.ones(N)) @ cp.abs(x), A @ x - y
    if kind == "lasso":
        return cp.Problem(cp.Minimize(cp.sum_squares(misfit) / 2 + LAM * cost)).solve("CLARABEL")
    fits = misfit == 0 if kind == "bp" else cp.norm(misfit) <= RADIUS
    return cp.Problem(cp.Minimize(cost), [fits]).solve("CLARABEL")


def assert_optimal(name, form, field, weighted, nonnegative):
    (A, y), weights, iterates = system(field), WEIGHTS if weighted else None, []
    found = csbench.solve(
        form(A), y, name, weights=weights, nonnegative=nonnegative, callback=iterates.append, **OPTIONS[name]
    )
    value, misfit = (WEIGHTS if weighted else np.ones(N)) @ np.abs(found.x), norm(A @ found.x - y)
    if "lam" in OPTIONS[name]:
        name, value = "lasso", misfit**2 / 2 + LAM * value
    else:
        assert misfit <= OPTIONS[name].get("radius", 0) + 1e-6 * norm(y)
    assert found.converged
    assert value == pytest.approx(optimum(name, field, weighted, nonnegative), rel=1e-5)
    assert not nonnegative or found.x.min() >= 0
    assert len(iterates) == found.iterations
    assert error(iterates[-1], found.x) < 1e-9
    return found


@pytest.mark.parametrize("name", OPTIONS)
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("field", ["real", "complex"])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_it_reaches_the_optimum_of_cvxpy(name, form, field, weighted, nonnegative, never_written_out):
    assert_optimal(name, FORMS[form], field, weighted, nonnegative)


@pytest.mark.parametrize("name", ["bp", "bpdn", "lasso"])
@pytest.mark.parametrize("failing", [["active_set"], ["active_set", "homotopy"]])
@pytest.mark.parametrize("nonnegative", [False, True])
def test_each_method_on_a_matrix_can_stand_in_for_those_before(name, failing, nonnegative, monkeypatch):
    def fail(problem):
        return L1Solution(np.zeros(N), problem.y, is_optimal=False, method="failed")

    for method in failing:
        monkeypatch.setattr(lasso, method, fail)
    if "homotopy" in failing:
        monkeypatch.setattr(bp, "homotopy", fail)
    found = assert_optimal(name, np.asarray, "real", True, nonnegative)
    last_resort = {"bp": "simplex", "bpdn": "primal-dual", "lasso": "continuation"}
    assert found.method == (last_resort[name] if "homotopy" in failing else "homotopy")


@pytest.mark.parametrize("name", ["bp", "bpdn", "lasso"])
def test_the_method_that_gave_the_answer_is_recorded(name):
    def method(A, y):
        found = csbench.solve(A, y, name, **OPTIONS[name])
        assert found.converged
        return found.method

    A, y, x = gaussian_problem(600, 300, 40, 0)
    assert method(A, y) == ("active-set" if name == "lasso" else "homotopy")
    assert method(aslinearoperator(A), A[:, 7]) == "homotopy"
    assert method(aslinearoperator(A), A @ np.sign(x)) == "continuation"
    assert method(A, 1j * y) == "continuation"
    assert method(A, 0 * y) == "zero"


def test_an_orthogonal_operator_is_inverted_by_its_adjoint():
    rng = np.random.default_rng(0)
    A, x = 3 * np.linalg.qr(rng.standard_normal((N, N)))[0], rng.standard_normal(N)
    found = csbench.solve(aslinearoperator(A), A @ x, "bp")
    assert (found.method, found.converged) == ("adjoint", True)
    assert error(found.x, x) < 1e-12


@settings(derandomize=True, deadline=None, max_examples=120)
@given(
    st.integers(1, 40), st.integers(1, 90), st.floats(-6, 0.2), st.sampled_from(list(FORMS)), st.booleans()
)
@example(15, 83, -4.09375, "dense", False)  # The gap is small already at the last lambda but one.
def test_the_lasso_meets_its_optimality_conditions_despite_ties(m, n, power, form, whole):
    rng = np.random.default_rng([m, n])
    A = rng.integers(-1, 2, (m, n)) if whole else rng.standard_normal((m, n)) * 10 ** rng.uniform(-1, 1, n)
    y = rng.integers(1, 4, m)
    lam = 10**power * max(np.abs(A.T @ y).max(), 1)
    found = csbench.solve(FORMS[form](A), y, "lasso", lam=lam)
    pull, active = A.T @ (y - A @ found.x) / lam, found.x != 0
    assert found.converged
    assert np.abs(pull).max() <= 1 + 1e-6
    np.testing.assert_allclose(pull[active], np.sign(found.x[active]), atol=1e-6)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("noise_std", [None, 0.01])
def test_lasso_and_fista_share_their_default_lam(form, noise_std):
    A, y, _ = gaussian_problem(600, 300, 30, 0, noise=0.03 if noise_std else 0)
    exact, rough = (
        csbench.solve(FORMS[form](A), y, name, noise_std=noise_std) for name in ("lasso", "fista")
    )
    assert exact.converged
    assert error(exact.x, rough.x) < 1e-4


@pytest.mark.parametrize("name", OPTIONS)
def test_a_limit_on_steps_is_kept_and_reported(name, never_written_out):
    A, y = system("real")
    found = csbench.solve(aslinearoperator(A), y, name, max_iterations=7, **OPTIONS[name])
    assert (found.iterations, found.converged) == (7, False)


@pytest.mark.parametrize("n", [2048, 2100, 8192, 2**17])
def test_coherent_columns_are_fetched_as_needed_at_any_size(n):
    lengths, x = np.sqrt(np.arange(n, 0, -1)), np.zeros(n)
    A = LinearOperator((n, n), lambda x: np.cumsum(x / lengths), lambda y: np.cumsum(y[::-1])[::-1] / lengths)
    rng = np.random.default_rng(0)
    x[rng.choice(n, 12, replace=False)] = rng.standard_normal(12)
    found = csbench.solve(A, A @ x, "bp")
    assert found.converged
    assert error(found.x, x) < 1e-9
    assert found.products < 500


@pytest.mark.parametrize("form", FORMS)
def test_data_that_no_nonnegative_x_fits_get_the_nonnegative_least_squares_fit(form):
    from scipy.optimize import nnls

    rng = np.random.default_rng(2)
    A, y = rng.standard_normal((30, 20)), rng.standard_normal(30)
    found = csbench.solve(FORMS[form](A), y, "bp", nonnegative=True)
    assert found.converged
    assert error(found.x, nnls(A, y)[0]) < 1e-9


@pytest.mark.parametrize("name", OPTIONS)
def test_a_known_support_of_weight_zero_is_fitted_without_bias(name):
    A, y, x = gaussian_problem(100, 30, 20, 0)
    found = csbench.solve(A, y, name, weights=x == 0, **({} if name == "bpdn" else OPTIONS[name]))
    assert found.converged
    assert error(found.x, x) < 1e-5


def test_weights_come_from_a_file(tmp_path):
    A, y = system("real")
    np.savetxt(tmp_path / "w.csv", WEIGHTS)
    from_file, from_list = (
        csbench.solve(A, y, weights=w).x for w in (str(tmp_path / "w.csv"), list(WEIGHTS))
    )
    assert error(from_file, from_list) < 1e-12 < error(from_file, csbench.solve(A, y).x)


@pytest.mark.parametrize(
    ("weights", "complaint"),
    [
        (np.ones(3), "3 entries, but x has n = 40"),
        (-WEIGHTS, "zero or more"),
        (WEIGHTS + np.nan, "finite"),
        (WEIGHTS * 1j, "real"),
        (np.zeros(N), "all zero"),
    ],
)
def test_bad_weights_are_refused(weights, complaint):
    with pytest.raises(csbench.InputError, match=complaint):
        csbench.solve(*system("real"), "lasso", weights=weights)
