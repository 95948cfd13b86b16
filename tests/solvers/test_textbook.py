"""The textbook solvers against plain transcriptions of their papers, CVXPY, and their convergence bounds."""

import itertools

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse.linalg import aslinearoperator
from solvers.problems import error, gaussian_problem

import csbench

pytestmark = pytest.mark.filterwarnings("error")

norm = np.linalg.norm
M, N, K, LAM, STEPS = 24, 50, 4, 0.7, 30
#: A tolerance that no solver meets before its limit on iterations.
NEVER = 1e-300
LASSO_SOLVERS = {"ista": {}, "fista": {"textbook": True}, "admm": {}}
both_fields = pytest.mark.parametrize("field", ["real", "complex"])


def problem(field):
    """A noisy problem whose columns differ in length, so that any hidden scaling would show."""
    rng = np.random.default_rng(0)
    A, x = rng.standard_normal((M, N)), np.zeros(N)
    if field == "complex":
        A = A + 1j * rng.standard_normal((M, N))
    A = A * rng.uniform(0.5, 2, N)
    x[:K] = rng.standard_normal(K)
    return A, A @ x + 0.1 * rng.standard_normal(M)


def shrink(v, threshold):
    return v * np.maximum(1 - threshold / np.abs(v), 0)


def keep_largest(v, k):
    return np.where(np.abs(v) >= np.sort(np.abs(v))[-k], v, 0)


def printed_ista(A, y):
    L, x = norm(A, 2) ** 2, np.zeros(N)
    while True:
        x = shrink(x + A.conj().T @ (y - A @ x) / L, LAM / L)
        yield x


def printed_fista(A, b):
    L, x, y, t = norm(A, 2) ** 2, np.zeros(N), np.zeros(N), 1
    while True:
        x_before, x = x, shrink(y - A.conj().T @ (A @ y - b) / L, LAM / L)
        t_before, t = t, (1 + np.sqrt(1 + 4 * t**2)) / 2
        y = x + (t_before - 1) / t * (x - x_before)
        yield x


def printed_admm(A, b, rho):
    z = u = np.zeros(A.shape[1])
    while True:
        x = np.linalg.solve(A.conj().T @ A + rho * np.eye(len(z)), A.conj().T @ b + rho * (z - u))
        z = shrink(x + u, LAM / rho)
        u = u + x - z
        yield z


def printed_iht(A, y, mu):
    x = np.zeros(N)
    while True:
        x = keep_largest(x + mu * A.conj().T @ (y - A @ x), K)
        yield x


def run(A, y, name, steps=STEPS, **options):
    """Return the result and the iterates of a fixed number of steps."""
    iterates = []
    result = csbench.solve(A, y, name, tol=NEVER, max_iterations=steps, callback=iterates.append, **options)
    return result, iterates


def assert_follows(printed, A, y, name, within=1e-10, **options):
    result, iterates = run(A, y, name, **options)
    assert (result.iterations, len(iterates), result.converged) == (STEPS, STEPS, False)
    np.testing.assert_array_equal(iterates[-1], result.x)
    np.testing.assert_allclose(iterates, list(itertools.islice(printed, STEPS)), atol=within, rtol=0)
    return result


def objective(A, y, x):
    return norm(A @ x - y) ** 2 / 2 + LAM * np.abs(x).sum()


def minimiser(A, y):
    x = cp.Variable(N, complex=np.iscomplexobj(A))
    cp.Problem(cp.Minimize(cp.sum_squares(A @ x - y) / 2 + LAM * cp.norm1(x))).solve("CLARABEL")
    return x.value


@both_fields
@pytest.mark.parametrize(("name", "printed"), [("ista", printed_ista), ("fista", printed_fista)])
def test_ista_and_fista_make_the_printed_iterates(name, printed, field):
    A, y = problem(field)
    options = {"lam": LAM, **LASSO_SOLVERS[name]}
    result = assert_follows(printed(A, y), A, y, name, **options)
    assert result.products == 2 * STEPS
    assert result.trace["residual"][-1] == pytest.approx(norm(y - A @ result.x))
    # An operator's L is an estimate, whose products count too.
    result = assert_follows(printed(A, y), aslinearoperator(A), y, name, within=1e-5, **options)
    assert 2 * STEPS < result.products < 2 * STEPS + 4 * M


@both_fields
@pytest.mark.parametrize("columns", [N, M // 2], ids=["wide", "tall"])
def test_admm_makes_the_printed_iterates(field, columns):
    A, y = problem(field)
    A = A[:, :columns]
    result = assert_follows(printed_admm(A, y, rho=2.5), A, y, "admm", lam=LAM, rho=2.5)
    assert result.products == 2 * STEPS + 1


@both_fields
@pytest.mark.parametrize("step", [1.0, 0.5])
def test_textbook_iht_makes_the_printed_iterates(field, step):
    A, y = problem(field)
    printed = printed_iht(A, y, step / norm(A, 2) ** 2)
    assert assert_follows(printed, A, y, "iht", k=K, step=step, textbook=True).products == 2 * STEPS


@both_fields
def test_iht_makes_the_printed_iterates_on_unit_columns_while_its_step_is_safe(field):
    A, y = problem(field)
    A = A / norm(A, axis=0)
    assert_follows(printed_iht(A, y, 0.15), A, y, "iht", k=K, step=0.15)


@both_fields
def test_iht_halves_a_step_that_is_too_long_and_ends_at_the_best_fit_on_its_support(field):
    A, y = problem(field)
    result = csbench.solve(A, y, "iht", k=K, step=50)
    assert result.converged
    assert result.products > 2 * result.iterations
    assert (np.diff(result.trace["residual"]) <= 1e-8 * norm(y)).all()

    support = np.flatnonzero(result.x)
    values = cp.Variable(K, complex=field == "complex")
    cp.Problem(cp.Minimize(cp.sum_squares(A[:, support] @ values - y))).solve("CLARABEL")
    assert error(result.x[support], values.value) < 1e-5


@both_fields
@pytest.mark.parametrize("name", LASSO_SOLVERS)
def test_the_lasso_solvers_reach_the_optimum_of_cvxpy(name, field):
    A, y = problem(field)
    result = csbench.solve(A, y, name, lam=LAM, tol=1e-7, **LASSO_SOLVERS[name])
    assert result.converged
    assert objective(A, y, result.x) == pytest.approx(objective(A, y, minimiser(A, y)), rel=1e-7)


@pytest.mark.parametrize("name", LASSO_SOLVERS)
@pytest.mark.parametrize("tol", [1e-1, 1e-3])
def test_converged_means_that_the_optimality_conditions_hold_to_about_tol(name, tol):
    A, y = problem("real")
    result = csbench.solve(A, y, name, lam=LAM, tol=tol, **LASSO_SOLVERS[name])
    correlations, active = A.T @ (y - A @ result.x) / LAM, result.x != 0
    assert result.converged
    assert np.abs(correlations).max() <= 1 + 2 * tol
    np.testing.assert_allclose(correlations[active], np.sign(result.x[active]), atol=2 * tol)


@both_fields
def test_ista_and_fista_keep_within_the_bounds_of_beck_and_teboulle(field):
    """These are their Theorems 3.1 and 4.4, for x0 = 0 and the constant step size."""
    A, y = problem(field)
    best, k = minimiser(A, y), np.arange(1, 301)
    scale = norm(A, 2) ** 2 * norm(best) ** 2

    def gaps(name):
        _, iterates = run(A, y, name, len(k), lam=LAM, **LASSO_SOLVERS[name])
        return np.array([objective(A, y, x) for x in iterates]) - objective(A, y, best)

    ista, fista = gaps("ista"), gaps("fista")
    assert (ista <= scale / (2 * k)).all()
    assert (np.diff(ista) <= 0).all()
    assert (fista <= 2 * scale / (k + 1) ** 2).all()
    assert not (ista <= 2 * scale / (k + 1) ** 2).all()  # The second bound does need the momentum.


@pytest.mark.parametrize("name", LASSO_SOLVERS)
def test_with_noise_the_default_lam_is_that_of_lasso(name):
    A, y, _ = gaussian_problem(100, 50, 5, 0, noise=0.03)
    result = csbench.solve(A, y, name, noise_std=0.01, **LASSO_SOLVERS[name])
    assert error(result.x, csbench.solve(A, y, "lasso", noise_std=0.01).x) < 1e-4


def test_textbook_fista_takes_weights_and_signs():
    A, y = problem("real")
    options = {"lam": LAM, "tol": 1e-8, "weights": np.linspace(0, 2, N), "nonnegative": True}
    result = csbench.solve(A, y, "fista", textbook=True, **options)
    assert result.converged
    assert error(result.x, csbench.solve(A, y, "lasso", **options).x) < 1e-6
