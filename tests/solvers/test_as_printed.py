"""Each solver of the four papers against a plain transcription of its paper, iterate by iterate."""

import numpy as np
import pytest
from solvers import printed_others, printed_pant
from solvers.problems import error, gaussian_problem

import csbench

pytestmark = pytest.mark.parametrize("seed", range(3))

#: The thesis's settings, in its letters and as options.
NOISY = {"p": 0.1, "eps_1": 1, "eps_T": 1e-2, "T": 80}
NOISY_OPTIONS = {"p": 0.1, "eps_first": 1, "eps_last": 1e-2, "stages": 80, "steps": 3, "tol": 1e-25}
EXACT = NOISY | {"eps_T": 1e-5, "lam_1": 1, "lam_T": 1e-10}
EXACT_OPTIONS = NOISY_OPTIONS | {"eps_last": 1e-5, "lam_first": 1, "lam_last": 1e-10}


def orthonormal_problem(seed, k=8, std=0.0):
    rng, x = np.random.default_rng(seed), np.zeros(64)
    A = np.linalg.qr(rng.standard_normal((64, 32)))[0].T
    x[:k] = rng.standard_normal(k)
    return A, A @ x + std * rng.standard_normal(32)


def assert_follows(printed, A, y, name, *, within=1e-7, **options):
    """The solver makes the transcription's iterates, and returns its own last with its count of products."""
    ours, counts = [], []

    def record(x, products=None):
        ours.append(x)
        counts.append(products)

    found = csbench.solve(A, y, name, callback=record, **options)
    assert counts[0] < counts[-1] == found.products
    assert len(ours) == found.iterations > 3
    np.testing.assert_array_equal(ours[-1], found.x)
    theirs = list(printed)
    assert len(ours) == len(theirs)
    assert max(map(error, ours, theirs)) < within


def test_nral0(seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed)
    printed = printed_pant.nral0(A, y, sigma_T=1e-4, r=1 / 3, tau=0.01, epsilon=0.09)
    assert_follows(printed, A, y, "nral0", sigma_last=1e-4, margin=0.01, offset=0.09)


@pytest.mark.parametrize("search", ["fixed-point", "fletcher"])
def test_ualp(search, seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed)
    printed = printed_pant.ualp(A, y, p=0.1, eps_T=1e-5, T=9, inexact=search == "fletcher")
    assert_follows(printed, A, y, "ualp", eps_last=1e-5, line_search=search)


@pytest.mark.parametrize("delta", [None, 1e-5])
def test_ualp_cg(delta, seed):
    A, y = orthonormal_problem(seed)
    printed = printed_pant.ualp_cg(A, y, p=0.1, eps_T=1e-5, T=80, E_t=1e-10, delta=delta)  # Above rounding.
    assert_follows(printed, A, y, "ualp-cg", eps_last=1e-5, tol=1e-10, floor=delta)


def test_lp_rls(seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed, noise=0.01)  # Its singular vectors are unique.
    printed = printed_pant.lp_rls(A, y, p=0.1, lam=0.0008, eps_1=0.8, eps_T=0.01, T=30, L=5)
    assert_follows(printed, A, y, "lp-rls", lam=0.0008, eps_first=0.8, eps_last=0.01, steps=5, tol=0)


def test_lp_rls_cg_on_noisy_data(seed):
    A, y = orthonormal_problem(seed, std=0.01)
    printed = printed_pant.lp_rls_cg(A, y, lam_1=0.007, lam_T=0.007, **NOISY)
    assert_follows(printed, A, y, "lp-rls-cg", lam=0.007, floor=1e-5, **NOISY_OPTIONS)


def test_lp_rls_cg_on_exact_data(seed):
    A, y = orthonormal_problem(seed)
    assert_follows(printed_pant.lp_rls_cg(A, y, **EXACT), A, y, "lp-rls-cg", floor=1e-5, **EXACT_OPTIONS)


def test_lp_rls_bisect(seed):
    A, y = orthonormal_problem(seed, std=0.01)
    printed = printed_pant.lp_rls_bisect(
        A, y, sigma=0.01, lam_l=0, lam_u=0.02, E_to=2e-3, **NOISY | {"T": 12}
    )
    search = {"noise_std": 0.01, "lam_high": 0.02, "lam_tol": 2e-3, "discount": False, "floor": 1e-5}
    assert_follows(printed, A, y, "lp-rls-bisect", **search, **NOISY_OPTIONS | {"stages": 12})


@pytest.mark.parametrize("rounds", [1, 20])
def test_tvp_rls_cg(rounds, seed):
    (A, _), image = orthonormal_problem(seed), np.full((4, 16), 40.0)
    image[1:, 5:11] = 200
    y = A @ image.ravel()
    schedule = {
        "eps_first": 256,
        "eps_last": 1,
        "lam_first": 256,
        "lam_last": 0.1,
        "stages": 20,
        "tol": 1e-25,
    }
    printed = printed_pant.tvp_rls_cg(A, y, image.shape, 0.5, 256, 1, 256, 0.1, T=20, rounds=rounds)
    assert_follows(printed, A, y, "tvp-rls-cg", shape=image.shape, search_rounds=rounds, **schedule)


@pytest.mark.parametrize(
    ("name", "settings", "options"),
    [
        ("l2p-rls", {}, {}),
        ("l2p-rls", {"known": [1]}, {"known": [4, 5, 6, 7]}),
        ("l2p-rls-wt", {"delta": 0.1}, {"offset": 0.1}),
    ],
)
def test_l2p_rls(name, settings, options, seed):
    A, y = orthonormal_problem(seed, k=12)
    printed = printed_pant.l2p_rls(A, y, 4, **EXACT, **settings)
    assert_follows(printed, A, y, name, block_size=4, **EXACT_OPTIONS, **options)


@pytest.mark.parametrize("p", [1, 0.95, 0.5])
def test_lp_aux(p, seed):
    A, y, _ = gaussian_problem(64, 40, 16, seed)
    assert_follows(printed_others.lp_aux(A, y, p, 1e-3), A, y, "lp-aux", p=p, stop="absolute")


@pytest.mark.parametrize("q", [1, 2, 3, 6])
def test_lp_lq(q, seed):
    A, y, _ = gaussian_problem(60, 40, 8, seed, noise=0.05)
    printed = printed_others.lp_lq(A, y, 0.6, q, most=4, max_iterations=12)  # More steps amplify rounding.
    schedule = {"factor": 0.1, "delta_last": 1e-6, "shrink": "on-progress", "max_iterations": 12}
    assert_follows(printed, A, y, "lp-lq", q=q, cg_steps=4, **schedule)


@pytest.mark.parametrize("q", [0.6, 3])
def test_lp_lq_direct(q, seed):
    A, y, _ = gaussian_problem(60, 40, 8, seed, noise=0.01, impulses=2)
    printed = printed_others.lp_lq_direct(A, y, 0.6, q, lam=0.5, deltas=np.repeat(0.5 ** np.arange(8), 3))
    assert_follows(printed, A, y, "lp-lq-direct", q=q, lam=0.5, delta_last=0.01)


@pytest.mark.parametrize("penalty", printed_others.RELAXATIONS)
def test_ialz(penalty, seed):
    A, y = orthonormal_problem(seed)
    printed = printed_others.ialz(A, y, penalty, rho=2, gamma=0.5, s_last=1e-2)
    within = 1e-4 if penalty == "gaussian" else 1e-7  # Its weights span twelve digits.
    assert_follows(printed, A, y, "ialz", within=within, penalty=penalty, s_first=1, s_last=1e-2)


@pytest.mark.parametrize("penalty", printed_others.RELAXATIONS)
def test_pgd(penalty, seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed)
    printed = printed_others.pgd(A, y, penalty, rho=2, gamma=0.5, s_last=1e-2, steps=10)
    assert_follows(printed, A, y, "pgd", penalty=penalty, s_first=1, s_last=1e-2, steps=10)


@pytest.mark.parametrize("p", [0, 0.1])
def test_irls(p, seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed)
    assert_follows(printed_others.irls(A, y, p), A, y, "irls", p=p, eps_first=1, eps_last=1e-8)


def test_sl0(seed):
    A, y, _ = gaussian_problem(64, 32, 8, seed)
    printed = printed_others.sl0(A, y, 2 * 0.5 ** np.arange(9), L=3, mu=2)
    assert_follows(printed, A, y, "sl0", sigma_first=2, sigma_last=0.01, factor=0.5)


def test_lp_lq_stops_each_fit_by_cross_validation(seed):
    A, y, _ = gaussian_problem(60, 20, 3, seed, noise=0.3)
    first = next(printed_others.lp_lq(A, y, 0.6, 2, most=19, max_iterations=1))
    assert error(csbench.solve(A, y, "lp-lq", cg_steps=19, max_iterations=1).x, first) < 1e-6
