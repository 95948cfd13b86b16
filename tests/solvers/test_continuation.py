"""SL0 and the solvers of Pant 2012: the thesis's examples, recovery beyond l1, noise, blocks and images."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import aslinearoperator

import csbench
from csbench_datasets import images
from csbench_plugins.measurements.dense import gaussian, orthonormalized
from csbench_plugins.measurements.transforms import dct_noiselet
from csbench_plugins.signals.sparse import block_sparse, sparse

NULL_SPACE = [("nral0", {}), ("ualp", {}), ("ualp", {"line_search": "fletcher"}), ("ualp-cg", {})]
EXACT = [("sl0", {}), *NULL_SPACE, ("lp-rls", {}), ("lp-rls-cg", {}), ("lp-rls-bisect", {})]
EXAMPLE = ([[0.1, 0.06]], [0.1])


def error(found, x):
    return np.linalg.norm(found.x - x) / np.linalg.norm(x)


def problem(seed, k, matrix=gaussian, std=0.0):
    rng = np.random.default_rng(seed)
    A, x = matrix(100, 256, rng), sparse(256, k, rng)
    return A, A @ x + std * rng.standard_normal(100), x


def block_problem(seed, blocks, known=0):
    rng = np.random.default_rng(seed)
    A, signal = gaussian(72, 256, rng), block_sparse(256, 4 * blocks, rng, known_blocks=known)
    return A, A @ signal.x, signal


@pytest.mark.parametrize(("name", "options"), NULL_SPACE)
def test_the_example_of_section_2_3_1_ends_at_the_global_minimum(name, options):
    x = csbench.solve(*EXAMPLE, name, **options).x
    assert (x - [0.7353, 0.4412]) @ [-0.5145, 0.8575] == pytest.approx(-0.5145, abs=1e-4)
    np.testing.assert_allclose(x, [1, 0], atol=1e-7)


@pytest.mark.parametrize("name", ["lp-rls", "lp-rls-cg", "l2p-rls"])
def test_the_example_of_section_3_3_2_ends_at_the_global_minimum(name):
    found = csbench.solve(*EXAMPLE, name, block_size=1, lam=0.0007, eps_first=1, eps_last=1e-5, tol=1e-25)
    np.testing.assert_allclose(found.x, [0.99296, 0], atol=1e-5)


@pytest.mark.parametrize(("name", "options"), EXACT)
def test_it_recovers_where_l1_mostly_fails(name, options):
    """On other seeds each recovers over 90%, and l1 under 10%."""
    problems = [problem(seed, 40) for seed in range(12)]
    assert sum(error(csbench.solve(A, y, name, **options), x) < 1e-5 for A, y, x in problems) >= 7


@pytest.mark.parametrize("name", ["ualp", "ualp-cg", "lp-rls-cg"])
def test_with_p_1_it_nears_the_l1_optimum(name):
    A, y, _ = problem(0, 60)
    found, best = csbench.solve(A, y, name, p=1), csbench.solve(A, y, "bp-lp")
    assert np.abs(found.x).sum() == pytest.approx(np.abs(best.x).sum(), rel=2e-3)


@pytest.mark.parametrize(("name", "options"), NULL_SPACE)
@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(1, 5), st.integers(1, 6), st.integers(0, 1000))
def test_the_printed_tolerance_does_not_lead_out_of_the_null_space(name, options, m, spare, seed):
    rng = np.random.default_rng(seed)
    A, y = rng.standard_normal((m, m + spare)), rng.standard_normal(m)
    np.testing.assert_allclose(A @ csbench.solve(A, y, name, tol=1e-25, **options).x, y, atol=1e-7)


@pytest.mark.parametrize("name", ["sl0", "nral0", "ualp", "ualp-cg", "lp-rls-cg"])
def test_an_operator_gives_the_matrixs_answer_for_as_many_products(name):
    A, y, x = problem(1, 30, orthonormalized)
    dense, free = csbench.solve(A, y, name), csbench.solve(aslinearoperator(A), y, name)
    assert max(error(dense, x), error(free, x)) < 1e-5
    assert 2 * dense.iterations <= dense.products <= 2 * dense.iterations + 1
    assert free.products == pytest.approx(dense.products, rel=0.05)


def test_lp_rls_cg_needs_no_orthogonal_rows_of_an_operator():
    A, y, x = problem(2, 35)
    found = csbench.solve(aslinearoperator(A), y, "lp-rls-cg")
    assert error(found, x) < 1e-5
    assert found.converged


@pytest.mark.parametrize("name", ["nral0", "ualp", "ualp-cg", "lp-rls", "lp-rls-cg", "l2p-rls"])
def test_running_out_of_steps_is_not_convergence(name):
    A, y, _ = problem(2, 20)
    assert csbench.solve(A, y, name, block_size=1).converged
    hurried = {"factor": 0.01} if name == "nral0" else {"stages": 3}
    assert csbench.solve(A, y, name, block_size=1, steps=1, **hurried).converged is False


def test_a_stall_is_not_convergence():
    """With so small a lambda the data term makes every step short, far from the minimum."""
    A, y, x = problem(2, 20, orthonormalized)
    found = csbench.solve(A, y, "lp-rls-cg", lam=1e-14, eps_last=1e-3, stages=3, steps=50)
    assert found.iterations < 10
    assert error(found, x) > 0.5
    assert found.converged is False


def test_sl0_recovers_complex_signals():
    rng = np.random.default_rng(0)
    A, x = gaussian(100, 256, rng, field="complex"), sparse(256, 45, rng, amplitudes="complex")
    assert error(csbench.solve(A, A @ x, "sl0"), x) < 1e-5


@pytest.mark.parametrize("matrix", [gaussian, orthonormalized])
@pytest.mark.parametrize("name", ["sl0", "lp-rls", "lp-rls-cg", "lp-rls-bisect"])
def test_knowing_the_noise_brings_it_near_the_oracle(name, matrix):
    A, y, x = problem(3, 15, matrix, std=0.01)
    told, untold = csbench.solve(A, y, name, noise_std=0.01), csbench.solve(A, y, name)
    oracle = csbench.solve(A, y, "oracle", support=np.flatnonzero(x))
    assert error(told, x) < min(4 * error(oracle, x), 0.85 * error(untold, x))
    scaled = csbench.solve(1e3 * A, 1e-5 * y, name, noise_std=1e-7)
    np.testing.assert_allclose(1e8 * scaled.x, told.x, atol=1e-3)


@pytest.mark.parametrize("name", ["lp-rls", "lp-rls-cg", "l2p-rls"])
def test_a_given_lambda_and_eps_are_those_of_the_stated_problem(name):
    A, y, _ = problem(4, 15, std=0.01)
    A, y = 3 * A, 50 * y
    x = csbench.solve(A, y, name, block_size=1, p=0.5, lam=20.0, eps_last=1.0, steps=100, tol=0).x
    pull = 20 * 0.5 * (x**2 + 1) ** -0.75 * x
    np.testing.assert_allclose(A.T @ (y - A @ x), pull, atol=1e-5)


def test_the_bisection_follows_the_residual():
    A, y, _ = problem(5, 15, orthonormalized, std=0.01)
    printed = {"lam_high": 0.005, "lam_tol": 1e-4, "discount": False, "eps_first": 1, "eps_last": 0.01}
    loud, quiet = (csbench.solve(A, y, "lp-rls-bisect", noise_std=std, **printed) for std in (0.1, 1e-5))
    assert loud.trace["lam"] == pytest.approx(0.005 * (1 - 0.5 ** np.arange(1, 8)))
    assert quiet.trace["lam"] == pytest.approx(0.005 * 0.5 ** np.arange(1, 8))
    with pytest.raises(csbench.InputError, match="below lam_low"):
        csbench.solve(A, y, "lp-rls-bisect", noise_std=0.01, lam_low=2, lam_high=1)


def block_successes(name, blocks, known=0):
    problems = [block_problem(seed, blocks, known) for seed in range(8)]
    return sum(
        error(csbench.solve(A, y, name, block_size=4, known=s.known), s.x) < 1e-4 for A, y, s in problems
    )


@pytest.mark.parametrize("name", ["l2p-rls", "l2p-rls-wt"])
def test_blocks_are_recovered_where_entries_are_not(name):
    """On other seeds the rates are over 95% and under 5%."""
    assert block_successes(name, 10) >= 5
    assert block_successes("lp-rls-cg", 10) <= 3
    with pytest.raises(csbench.Skip, match="multiple of block_size"):
        csbench.solve(np.eye(3, 5), np.ones(3), name, block_size=2)


def test_known_blocks_help():
    """On other seeds the rates are over 90% and under 5%."""
    assert block_successes("l2p-rls", 17, known=17) >= block_successes("l2p-rls", 17) + 3


def test_weighting_settles_sooner():
    A, y, _ = block_problem(0, 7)
    printed = {
        "block_size": 4,
        "eps_first": 1,
        "eps_last": 1e-5,
        "lam_first": 1,
        "lam_last": 1e-10,
        "tol": 1e-25,
    }
    plain = csbench.solve(A, y, "l2p-rls", **printed).trace["change"]
    weighted = csbench.solve(A, y, "l2p-rls-wt", offset=0.1, **printed).trace["change"]
    assert len(plain) == len(weighted) == 80
    assert (np.array(weighted) < plain)[20:60].all()


def image_error(name, m, std=0.0, **options):
    rng, pixels = np.random.default_rng(0), images.load(name, 64).ravel()
    A = dct_noiselet(m, 64 * 64, rng, (64, 64))
    y = A @ pixels + std * rng.standard_normal(m)
    return error(csbench.solve(A, y, "tvp-rls-cg", shape=(64, 64), **options), pixels)


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_power_below_one_recovers_the_phantom_from_fewer_measurements(rounds):
    assert image_error("phantom", 1000, search_rounds=rounds) < 0.01
    assert image_error("phantom", 1000, search_rounds=rounds, p=1) > 0.05


def test_tvp_uses_the_noise_level():
    assert image_error("camera", 2000, 10.0, noise_std=10.0) < 0.9 * image_error("camera", 2000, 10.0)
