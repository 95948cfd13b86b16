"""The greedy and thresholding methods, and the screened scan under them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.linalg import aslinearoperator

import csbench
from csbench_plugins.measurements.dense import conditioned, oversampled_dct
from csbench_plugins.signals.sparse import sparse
from csbench_plugins.solvers._screening import approximate_cosines, screen_matrix
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.greedy._niht_steps import move_largest_to_front

norm = np.linalg.norm
quick = settings(derandomize=True, deadline=None, max_examples=60)
seeds = st.integers(0, 10**6)


def problem(seed, m, n, k, complex_data=False, decades=0.0):
    """Columns span 2 * `decades` decades in length, and x makes up for it."""
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((m, n)), rng.standard_normal(n)
    if complex_data:
        A, x = A + 1j * rng.standard_normal((m, n)), x + 1j * rng.standard_normal(n)
    x[rng.permutation(n)[k:]] = 0
    lengths = 10 ** rng.uniform(-decades, decades, n)
    return A * lengths, x / lengths


def textbook_omp(A, y, steps, block_size=1):
    unit, blocks = A / norm(A, axis=0), np.arange(A.shape[1]) // block_size
    x, chosen = np.zeros(A.shape[1], A.dtype), []
    for _ in range(steps):
        chosen.append(np.bincount(blocks, np.abs(unit.conj().T @ (y - A @ x)) ** 2).argmax())
        support = np.isin(blocks, chosen)
        x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x


@quick
@given(seed=seeds, m=st.integers(1, 300), n=st.integers(1, 70), flat=st.booleans())
def test_the_scan_keeps_within_its_error_bound(seed, m, n, flat):
    A, _ = problem(seed, m, n, 0, decades=5)
    A = np.sign(A) if flat else A  # Equal entries all round the same way: the worst case.
    r, cosines = A[:, 0].copy(), np.empty(n, np.float32)
    bound = approximate_cosines(screen_matrix(A).quantized, r, norm(r), cosines)
    assert np.abs(cosines - r @ A / norm(A, axis=0) / norm(r)).max() <= bound < 1e-3


@quick
@given(
    seed=seeds,
    m=st.integers(12, 45),
    k=st.integers(0, 12),
    complex_data=st.booleans(),
    order=st.sampled_from("CF"),
)
def test_omp_is_the_textbook_method(seed, m, k, complex_data, order):
    A, x = problem(seed, m, 70, 70, complex_data, decades=2)
    found = csbench.solve(np.asarray(A, order=order), A @ x, "omp", k=k)
    np.testing.assert_allclose(found.x, textbook_omp(A, A @ x, k), rtol=1e-7)
    assert found.iterations == k


def test_omp_tells_apart_columns_that_its_scan_cannot():
    rng = np.random.default_rng(0)
    A = rng.standard_normal((30, 1)) + 1e-7 * rng.standard_normal((30, 50))
    y = rng.standard_normal(30)
    np.testing.assert_allclose(csbench.solve(A, y, "omp", k=1).x, textbook_omp(A, y, 1))


@quick
@given(seed=seeds, block_size=st.integers(1, 6), complex_data=st.booleans())
def test_bomp_is_the_textbook_method(seed, block_size, complex_data):
    A, x = problem(seed, 40, 83, 83, complex_data, decades=1)
    y = A @ x
    found = csbench.solve(A, y, "bomp", block_size=block_size, noise_std=0.8 * norm(y) / np.sqrt(40))
    assert found.iterations > 0
    np.testing.assert_allclose(found.x, textbook_omp(A, y, found.iterations, block_size), rtol=1e-7)


@pytest.mark.parametrize("complex_data", [False, True])
def test_omp_without_k_stops_at_zero_residual_or_at_the_noise(complex_data):
    A, x = problem(1, 80, 160, 8, complex_data)
    exact = csbench.solve(A, A @ x, "omp")
    np.testing.assert_allclose(exact.x, x, atol=1e-12)
    assert exact.iterations == 8
    noise = 1e-3 * problem(2, 1, 80, 80, complex_data)[1]
    noisy = csbench.solve(A, A @ x + noise, "omp", noise_std=norm(noise) / np.sqrt(80))
    assert 8 <= np.count_nonzero(noisy.x) <= 10
    assert norm(noisy.x - x) < 1e-3


@pytest.mark.parametrize("solver", ["cosamp", "sp", "htp", "niht"])
@pytest.mark.parametrize("complex_data", [False, True])
def test_thresholding_recovers_whatever_the_column_lengths(solver, complex_data):
    A, x = problem(3, 60, 128, 10, complex_data, decades=2)
    found = csbench.solve(A, A @ x, solver, k=10)
    assert found.converged
    np.testing.assert_allclose(found.x, x, rtol=1e-5)


@pytest.mark.parametrize(("solver", "k"), [("cosamp", 30), ("sp", 30), ("htp", 25), ("niht", 25)])
def test_thresholding_recovers_most_problems_not_far_below_the_l1_transition(solver, k):
    problems = [problem(seed, 100, 256, k) for seed in range(30)]
    assert sum(norm(csbench.solve(A, A @ x, solver, k=k).x - x) < 1e-5 for A, x in problems) >= 24


@pytest.mark.parametrize("solver", ["cosamp", "sp", "htp", "niht"])
def test_noisy_data_give_nearly_the_fit_on_the_true_support(solver):
    A, x = problem(4, 80, 160, 8)
    y = A @ np.sign(x) + 0.05 * np.random.default_rng(4).standard_normal(80)
    oracle = np.zeros(160)
    oracle[x != 0] = np.linalg.lstsq(A[:, x != 0], y)[0]
    assert norm(csbench.solve(A, y, solver, k=8).x - np.sign(x)) < 2 * norm(oracle - np.sign(x))


@pytest.mark.parametrize("solver", ["omp", "cosamp", "sp", "htp", "niht"])
def test_parallel_columns_take_one_place_between_them(solver):
    A, x = problem(6, 60, 100, 6)
    A, y = np.hstack([A, -3 * A[:, x != 0]]), A @ x
    assert norm(A @ csbench.solve(A, y, solver, k=6).x - y) < 1e-6 * norm(y)


@pytest.mark.parametrize("decades", [0, 2])
def test_niht_is_matrix_free(decades):
    A, x = problem(5, 100, 256, 12, decades=decades)
    np.testing.assert_allclose(csbench.solve(aslinearoperator(A), A @ x, "niht", k=12).x, x, rtol=1e-5)


@quick
@given(seed=seeds, k=st.integers(1, 25))
def test_niht_never_raises_the_residual(seed, k):
    A, x = problem(seed, 30, 64, 64)
    found = csbench.solve(A, A @ x, "niht", k=k, max_iterations=50)
    residuals = found.trace["residual"]
    assert (np.diff(residuals) <= 1e-12 * residuals[0]).all()
    assert residuals[-1] == pytest.approx(norm(A @ (x - found.x)), abs=1e-9)


@quick
@given(sizes=st.lists(st.integers(0, 9), min_size=1, max_size=40), share=st.floats(0, 1))
def test_nihts_selection_agrees_with_sorting_even_on_ties(sizes, share):
    sizes, k = np.array(sizes, float), max(1, round(share * len(sizes)))
    pool = np.arange(len(sizes))
    move_largest_to_front(pool, sizes.copy(), k)
    assert sorted(pool) == list(range(len(sizes)))
    assert sorted(sizes[pool[:k]]) == sorted(sizes)[-k:]


@pytest.mark.parametrize("solver", ["omp", "bomp", "cosamp", "sp", "htp", "niht"])
def test_whitening_undoes_an_ill_conditioned_mixing_of_the_rows(solver):
    A, x = conditioned(100, 256, np.random.default_rng(0), condition=1e4), problem(0, 100, 256, 15)[1]
    assert norm(csbench.solve(A, A @ x, solver, k=15).x - x) > 0.01
    assert norm(csbench.solve(A, A @ x, solver, k=15, whiten=True).x - x) < 1e-5


@pytest.mark.parametrize("solver", ["iht", "niht"])
def test_products_are_counted_after_whitening_has_written_an_operator_out(solver):
    A, x = problem(0, 30, 64, 3)
    dense = csbench.solve(A, A @ x, solver, k=3, whiten=True)
    written_out = csbench.solve(aslinearoperator(A), A @ x, solver, k=3, whiten=True)
    assert written_out.products == dense.products + 30 + 2  # One for each row, and two to test the rows.


def test_whitening_carries_the_noise_level_along():
    rng = np.random.default_rng(0)
    A, noises = conditioned(20, 40, rng, condition=30), 0.1 * rng.standard_normal((500, 20))
    found = [whiten_rows(A, noise, 0.1) for noise in noises]
    assert np.sqrt(np.mean([z**2 for _, z, _ in found])) == pytest.approx(found[0][2], rel=0.05)


@pytest.mark.parametrize("solver", ["cosamp", "sp", "htp"])
def test_a_nearly_singular_fit_stays_bounded_and_has_not_converged(solver):
    for rng in map(np.random.default_rng, range(3)):
        A, x = oversampled_dct(100, 2000, rng, refinement=20), sparse(2000, 15, rng, separation=40)
        found = csbench.solve(A, A @ x, solver, k=15)
        assert norm(found.x) < 12 * norm(x)
        assert not found.converged


@pytest.mark.parametrize("solver", ["omp", "sp", "htp"])
def test_cancelling_columns_are_kept_only_if_they_fit_exactly(solver):
    A, x = np.array([[1.0, 1.0], [1e-3, -1e-3], [0, 0]]), np.array([1.0, -1.0])
    exact = csbench.solve(A, A @ x, solver, k=2)
    assert exact.converged
    assert exact.x == pytest.approx(x)
    assert not csbench.solve(A, A @ x + [1e-4, 0, 1e-4], solver, k=2).converged
