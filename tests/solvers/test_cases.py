"""Every built-in solver, with its default options, on one matrix of awkward but easy problems."""

import functools
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from solvers.problems import error

import csbench
from csbench.components.registry import installed

pytestmark = pytest.mark.filterwarnings("error")

SOLVERS = {
    solver.name: solver
    for solver in installed().of_kind("solver")
    if solver.function.__module__.startswith("csbench_plugins.")
    and not solver.required & solver.options.keys()
}
every_solver = pytest.mark.parametrize("name", SOLVERS)
#: The relative error that counts as recovery.
EXACT = 1e-3
#: Looser bounds: `tvp-rls-cg` ends with some smoothing left, and rounding can move `lp-lq`'s early stops.
#: The solvers that call a denoiser take too few steps for more digits, since each step may be costly.
ROUGH = {"tvp-rls-cg": 5e-3, "lp-lq": 5e-3, "pnp": 5e-3, "d-amp": 5e-3, "nonlocal": 5e-3}

M, N, SHAPE, BLOCK = 40, 64, (8, 8), 2
#: A 2 x 2 patch of an image: sparse in entries, in blocks and in its gradient, so easy for every family.
SUPPORT = np.array([18, 19, 26, 27])


@dataclass(frozen=True)
class Case:
    A: np.ndarray
    x: np.ndarray
    noise: np.ndarray | float = 0.0

    @property
    def y(self):
        return self.A @ self.x + self.noise

    def hints(self):
        support, whole = np.flatnonzero(self.x), len(self.x) == N
        return {
            "k": len(support),
            "support": support,
            "noise_std": float(np.sqrt(np.mean(np.abs(self.noise) ** 2))),
            "block_size": BLOCK if whole else 1,
            "shape": SHAPE if whole else (len(self.x), 1),
        }


def normal(*shape, seed=0):
    return np.random.default_rng([seed, *shape]).standard_normal(shape)


def easy(m=M):
    x = np.zeros(N)
    x[SUPPORT] = 1.0, 1.4, 0.7, 1.2
    return Case(normal(m, N) / np.sqrt(m), x)


def noisy(m=M):
    return replace(easy(m), noise=0.02 * normal(m) / np.sqrt(m))


def altered(change):
    return replace(easy(), A=change(easy().A))


def with_columns(places, values):
    A = easy().A
    A[:, places] = values(A)
    return replace(easy(), A=A)


def orthonormal(A):
    return np.linalg.qr(A.conj().T)[0].conj().T


def products_only(A):
    return LinearOperator(A.shape, A.dot, A.conj().T.dot, dtype=A.dtype)


def solve(name, case, form=np.asarray, *, told=True):
    """The solver's answer, after the checks that hold for every case. `told=False` withholds what it can."""
    solver = SOLVERS[name]
    hints = {key: value for key, value in case.hints().items() if told or key in solver.required}
    A, y = case.A.copy("K"), case.y
    found = csbench.solve(form(A), y, name, **hints)
    assert np.array_equal(A, case.A)
    assert np.array_equal(y, case.y)
    assert np.array_equal(hints.get("support", []), case.hints()["support"] if "support" in hints else [])
    assert found.x.shape == case.x.shape
    assert np.isfinite(found.x).all()
    return found.x


def solve_or_skip(name, case):
    try:
        return solve(name, case)
    except csbench.Skip as skip:
        assert len(str(skip).split()) > 2
        return None


def wanted(name, case):
    """The signal; but `l2` is there to ignore sparsity."""
    return np.linalg.pinv(case.A) @ case.y if name == "l2" else case.x


RECOVERABLE = {
    "plain": easy(),
    "fortran order": altered(np.asfortranarray),
    "orthonormal rows": altered(orthonormal),
    "uneven columns": altered(lambda A: A * np.random.default_rng(0).permutation(np.geomspace(0.4, 2.5, N))),
    "uneven rows": altered(lambda A: A * np.geomspace(0.4, 2.5, M)[:, None]),
    "zero columns": with_columns([0, 1, 45], lambda A: 0),
    "repeated columns": with_columns([0, 1, 45], lambda A: A[:, [50, 50, 7]]),
    "zero rows": altered(lambda A: np.insert(A, [0, 9, 9, M], 0, axis=0)),
    "repeated rows": altered(lambda A: np.vstack([A, A[:3], -2 * A[:1]])),
    "m = n": easy(N),
    "m > n": easy(N + 26),
}
SCALES = {"y * 1e-8": (1, 1e-8), "y * 1e8": (1, 1e8), "A * 1e-3": (1e-3, 1), "A * 1e3": (1e3, 1)}
UNDETERMINED = {
    "m = 1": replace(easy(), A=normal(1, N)),
    "n = 1": Case(normal(5, 1), np.array([2.0])),
    "m = n = 1": Case(np.array([[-3.0]]), np.array([2.0])),
    "rank 1": altered(lambda A: np.outer(A[:, 0], A[0])),
    "very uneven columns": altered(lambda A: A * 10 ** np.random.default_rng(0).uniform(-2, 2, N)),
}


def test_the_matrix_covers_every_family():
    assert installed().problems == []
    assert {"bp", "omp", "irls", "ualp", "lp-rls", "tv", "vamp", "l2"} <= SOLVERS.keys()


@every_solver
@pytest.mark.parametrize("case", RECOVERABLE)
def test_an_easy_signal_is_recovered(name, case):
    case = RECOVERABLE[case]
    assert error(solve(name, case), wanted(name, case)) < ROUGH.get(name, EXACT)


@every_solver
def test_optional_hints_may_be_withheld(name):
    assert error(solve(name, easy(), told=False), wanted(name, easy())) < ROUGH.get(name, EXACT)


@functools.cache
def unscaled_noisy_answer(name):
    return solve(name, noisy())


@every_solver
@pytest.mark.parametrize("scales", SCALES)
def test_scaled_data_give_the_scaled_answer(name, scales):
    of_A, of_y = SCALES[scales]
    clean = Case(of_A * easy().A, of_y / of_A * easy().x)
    assert error(solve(name, clean), wanted(name, clean)) < ROUGH.get(name, EXACT)
    # Noise leaves an error of 1e-2 or so, which any absolute constant in the solver would change.
    found = solve(name, replace(clean, noise=of_y * noisy().noise))
    assert error(found * of_A / of_y, unscaled_noisy_answer(name)) < ROUGH.get(name, EXACT)


@every_solver
@pytest.mark.parametrize("m", [M, N + 26])
def test_slight_noise_gives_a_slight_error(name, m):
    case = noisy(m)
    assert error(solve(name, case), wanted(name, case)) < 10 * error(case.y, case.A @ case.x)


@every_solver
def test_a_repeated_column_of_the_support_shares_its_entry(name):
    case = with_columns([0], lambda A: A[:, SUPPORT[:1]])
    x, truth = solve(name, case).copy(), wanted(name, case).copy()
    for v in (x, truth):
        v[0], v[SUPPORT[0]] = 0, v[0] + v[SUPPORT[0]]
    assert error(x, truth) < ROUGH.get(name, EXACT)


@every_solver
@pytest.mark.parametrize("case", UNDETERMINED)
def test_a_degenerate_system_is_fitted_or_skipped(name, case):
    outlier = name == "lp-lq-direct" and case == "m = n = 1"  # It may disbelieve any one measurement.
    case = UNDETERMINED[case]
    if (x := solve_or_skip(name, case)) is not None:
        assert error(case.A @ x, case.y) < (1 if outlier else 0.1)
        assert np.linalg.norm(x) < 100 * np.linalg.norm(case.x)


@every_solver
@pytest.mark.parametrize("case", ["y = 0", "k = 0", "A = 0"])
def test_nothing_measured_gives_zero(name, case):
    case = {
        "y = 0": replace(easy(), noise=-easy().y),
        "k = 0": replace(easy(), x=np.zeros(N)),
        "A = 0": replace(noisy(), A=np.zeros((M, N))),
    }[case]
    x = solve_or_skip(name, case)
    assert x is None or np.abs(x).max() < 1e-8


@every_solver
def test_pure_noise_is_not_amplified(name):
    case = replace(noisy(), x=np.zeros(N))
    assert np.linalg.norm(solve(name, case)) < 3 * np.linalg.norm(np.linalg.pinv(case.A) @ case.y)


@pytest.mark.parametrize("name", [name for name, solver in SOLVERS.items() if solver.matrix_free])
@pytest.mark.parametrize("rows", [np.asarray, orthonormal])
@pytest.mark.parametrize("case", [easy, noisy])
def test_an_operator_gives_the_answer_of_its_matrix(name, rows, case):
    case = replace(case(), A=rows(case().A))
    assert error(solve(name, case, products_only), solve(name, case)) < ROUGH.get(name, EXACT)


@pytest.mark.parametrize("name", [name for name, solver in SOLVERS.items() if solver.complex_data])
def test_conjugate_fourier_columns_are_told_apart(name):
    x = easy().x + np.roll(easy().x, N // 2 - 13)  # Entries 18 and 19 face 46 and 45.
    case = Case(np.fft.fft(np.eye(N))[np.random.default_rng(0).permutation(N)[:48]], x + 0j)
    assert error(solve(name, case), wanted(name, case)) < ROUGH.get(name, EXACT)


@every_solver
@pytest.mark.parametrize("imaginary", [1j, 0], ids=["complex A", "real A"])
def test_complex_data_are_recovered_or_skipped_as_declared(name, imaginary):
    case = Case(
        easy().A + imaginary * normal(M, N, seed=1) / np.sqrt(M), easy().x * np.exp(1j * np.arange(N))
    )
    if not SOLVERS[name].complex_data:
        with pytest.raises(csbench.Skip, match="real data"):
            solve(name, case)
        return
    for form in (np.asarray, np.asfortranarray, products_only):
        assert error(solve(name, case, form), wanted(name, case)) < ROUGH.get(name, EXACT)


#: These hand the problem to LAPACK, HiGHS or CVXPY, and see no iterates.
HANDED_OVER = {"l2", "oracle", "bp-lp", "bp-cvxpy", "l21-socp"}
#: These run a fixed schedule and test nothing.
UNTESTED = {"sl0", "lp-lq-direct", "pnp", "nonlocal"}
#: The options that limit a solver's work.
LIMITS = ("max_iterations", "steps", "reweightings")


@pytest.mark.parametrize("name", sorted(SOLVERS.keys() - HANDED_OVER))
@pytest.mark.parametrize("form", [np.asarray, products_only])
def test_a_callback_gets_each_iterate_and_changes_nothing(name, form):
    assert SOLVERS[name].takes_callback
    case, iterates = replace(noisy(), A=30 * noisy().A), []
    run = functools.partial(csbench.solve, form(case.A), case.y, name, **case.hints())
    plain, watched = run(), run(callback=lambda x: iterates.append(x.copy()))
    assert error(watched.x, plain.x) < 1e-9
    assert (watched.iterations, watched.converged) == (plain.iterations, plain.converged)
    assert {x.shape for x in iterates} == {plain.x.shape}
    assert len(iterates) > 1
    assert error(iterates[-1], plain.x) < 0.01


@pytest.mark.parametrize(
    "name", ["bpdn", "lasso", "fista", "tv", "reweighted-l1", "omp", "sp", "niht", "vamp"]
)
def test_a_callback_is_told_the_products_so_far(name):
    case, solver, counts = noisy(), SOLVERS[name], []
    hints = {key: value for key, value in case.hints().items() if key in solver.inputs}
    found = solver.function(case.A, case.y, callback=lambda x, products: counts.append(products), **hints)
    assert counts == sorted(counts)
    assert counts[0] < counts[-1] == pytest.approx(found.products, abs=4)  # A certificate may follow.


@every_solver
def test_converged_is_true_of_an_easy_problem_unless_nothing_is_tested(name):
    case = easy()
    found = csbench.solve(case.A, case.y, name, **case.hints())
    hovers = name == "pgd"  # Its long steps never come to rest.
    assert found.converged is (None if name in UNTESTED else not hovers)


@pytest.mark.parametrize("name", [name for name, s in SOLVERS.items() if s.options.keys() & LIMITS])
@pytest.mark.parametrize("form", [np.asarray, products_only])
@pytest.mark.parametrize("limit", [1, 2, 4])
def test_converged_is_not_true_of_an_answer_that_a_limit_cut_short(name, form, limit):
    case = noisy()
    run = functools.partial(csbench.solve, form(case.A), case.y, name, **case.hints())
    for option in SOLVERS[name].options.keys() & LIMITS:
        found = run(**{option: limit})
        assert not found.converged or error(found.x, run().x) < EXACT


@every_solver
def test_converged_is_not_true_of_an_answer_that_has_blown_up(name):
    """Neighbouring columns are nearly parallel, so a careless fit has huge entries that cancel."""
    rng, x = np.random.default_rng(0), np.zeros(200)
    x[10::20] = rng.standard_normal(10)
    case = Case(np.cos(2 * np.pi * rng.random((30, 1)) * np.arange(200) / 20), x)
    found = csbench.solve(case.A, case.y, name, **case.hints())
    assert not found.converged or error(found.x, x) < 10
