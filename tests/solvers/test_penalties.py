"""Smoothed penalties against their formulas, and line searches and directions against their theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench_plugins.solvers._directions import Bfgs, FletcherReeves
from csbench_plugins.solvers._line_search import SearchLine, fixed_point_search, fletcher_search
from csbench_plugins.solvers._penalties import BlockPenalty, squares_to_factors
from csbench_plugins.solvers._schedules import geometric_sequence, growing_step_limits, shrinking_sequence
from csbench_plugins.solvers.regularized._tv_penalty import TotalVariationPenalty

N, EPS, LAM = 12, 0.4, 0.7
quick = settings(derandomize=True, deadline=None, max_examples=60)
#: A whole number is a block size, and a pair is an image's shape.
groupings = st.sampled_from([1, 3, 12, (3, 4), (1, 12), (12, 1)])
powers = st.sampled_from([0.0, 0.1, 0.5, 1.0])
seeds = st.integers(0, 10**6)


def squared_groups(x, grouping):
    if isinstance(grouping, int):
        return (x.reshape(-1, grouping) ** 2).sum(axis=1)
    image = x.reshape(grouping)
    down, across = np.diff(image, axis=0, append=image[-1:]), np.diff(image, axis=1, append=image[:, -1:])
    return (down**2 + across**2).ravel()


class Section:
    """A penalty plus a random quadratic, seen along a descent direction from a random point."""

    def __init__(self, grouping, p, seed):
        rng = np.random.default_rng(seed)
        self.grouping, self.p = grouping, p
        self.x, self.plus, self.d = rng.standard_normal((3, N))
        if isinstance(grouping, int):
            self.penalty = BlockPenalty(N, p, grouping)
            self.penalty.weights[:] = rng.uniform(0, 2, N // grouping)
        else:
            self.penalty = TotalVariationPenalty(N, p, grouping[1])
        self.penalty.set_parameters(EPS, LAM)
        self.gradient = np.empty(N)
        self.penalty.gradient(self.x, self.plus, self.gradient)
        self.d *= -np.sign(self.gradient @ self.d) * 10 ** rng.uniform(-2, 1)
        self.slope, self.bend = self.gradient @ self.d, rng.uniform(0.5, 2) * self.d @ self.d

    def formula(self, x):
        q = squared_groups(x, self.grouping)
        terms = (q + EPS**2) ** (self.p / 2) if self.p else 1 - np.exp(-q / (2 * EPS**2))
        return LAM * self.penalty.weights @ terms + self.plus @ x

    def rise(self, t):
        return self.formula(self.x + t * self.d) - self.formula(self.x) + self.bend * t * t / 2

    def slope_at(self, t):
        return (self.rise(t + 1e-6) - self.rise(t - 1e-6)) / 2e-6

    def step(self, search, rounds):
        return search(self.penalty, SearchLine(self.x, self.d, self.slope, self.bend), rounds)


@pytest.mark.parametrize("p", [0.1, 0.5, 1.0])
def test_the_vectorised_power_has_twelve_digits(p):
    squares = np.append(10 ** np.random.default_rng(0).uniform(-100, 100, 5000), [0, 0.5, 1, 2, 2**0.5])
    expected = 3 * p * (squares + 1e-120) ** (p / 2 - 1)
    squares_to_factors(squares, p, 1e-60, 3.0)
    np.testing.assert_allclose(squares, expected, rtol=1e-12)


def test_the_vectorised_gaussian_vanishes_far_out():
    squares = np.append(np.linspace(0, 100, 1000), [1e4, 1e300])
    expected = np.exp(-squares / 2)
    squares_to_factors(squares, 0.0, 1.0, 1.0)
    np.testing.assert_allclose(squares, expected, rtol=1e-12, atol=1e-29)


@quick
@given(groupings, powers, seeds)
def test_the_gradient_matches_finite_differences(grouping, p, seed):
    line = Section(grouping, p, seed)
    expected = [(line.formula(line.x + h) - line.formula(line.x - h)) / 2e-6 for h in 1e-6 * np.eye(N)]
    np.testing.assert_allclose(line.gradient, expected, atol=1e-7)


@quick
@given(groupings, powers, seeds, st.floats(-3, 3))
def test_the_quadratic_lies_above_and_the_groups_are_right(grouping, p, seed, t):
    line = Section(grouping, p, seed)
    assert (
        line.rise(t) <= t * line.slope + t * t / 2 * (line.bend + line.penalty.bound_curvature(line.d)) + 1e-9
    )
    groups = line.penalty.groups(line.x).reshape(len(line.penalty.weights), -1)
    np.testing.assert_allclose((groups**2).sum(axis=1), squared_groups(line.x, grouping))


@quick
@given(groupings, powers, seeds)
def test_each_round_of_the_fixed_point_search_descends(grouping, p, seed):
    line = Section(grouping, p, seed)
    steps = [line.step(fixed_point_search, rounds) for rounds in (1, 2, 3, 50)]
    assert steps[0] > 0
    assert line.rise(steps[0]) <= steps[0] * line.slope / 2 + 1e-12
    assert (np.diff([line.rise(t) for t in steps]) <= 1e-12).all()


@quick
@given(groupings, seeds)
def test_the_fixed_point_is_the_minimum_of_a_convex_line(grouping, seed):
    line = Section(grouping, 1.0, seed)
    t = line.step(fixed_point_search, 50)
    assert line.slope_at(0.9 * t) < 0 < line.slope_at(1.1 * t)


@quick
@given(groupings, powers, seeds)
def test_fletchers_step_meets_the_wolfe_conditions(grouping, p, seed):
    line = Section(grouping, p, seed)
    t = line.step(fletcher_search, 20)
    assert t > 0
    assert line.rise(t) <= 0.1 * t * line.slope + 1e-12
    assert line.slope_at(t) >= 0.1 * line.slope - 1e-7


def test_conjugate_directions_minimise_a_quadratic_in_n_steps():
    H, x = np.diag(np.arange(1.0, 7)), np.ones(6)
    conjugate_gradients = FletcherReeves(6)
    for _ in range(6):
        d = conjugate_gradients.direction(H @ x)
        t = -conjugate_gradients.slope / (d @ H @ d)
        x += t * d
    assert np.abs(x).max() < 1e-10


def test_bfgs_gives_the_directions_of_the_textbook_matrix():
    rng, n, penalty = np.random.default_rng(0), 30, BlockPenalty(30, 1.0)
    penalty.factors[:] = 4.0
    bfgs, inverse, g = Bfgs(n, penalty), np.eye(n) / 4, rng.standard_normal(n)
    for step in range(40):  # More steps than it first has room for; every fifth has negative curvature.
        d = bfgs.direction(g)
        np.testing.assert_allclose(d, -inverse @ g, rtol=1e-8, atol=1e-12)
        assert bfgs.slope == pytest.approx(g @ d)
        t = rng.uniform(0.05, 0.2)
        bfgs.record_step(t)
        s = t * d
        change = s * rng.uniform(1, 5, n) * (1 if step % 5 else -1)
        if step % 5:
            left = np.eye(n) - np.outer(s, change) / (s @ change)
            inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ change)
        g = g + change


def test_schedules():
    assert geometric_sequence(1, 1e-3, 4) == pytest.approx([1, 0.1, 0.01, 1e-3])
    assert geometric_sequence(1, 1e-3, 1) == [1e-3]
    assert list(shrinking_sequence(8, 1.5, 0.5)) == [8, 4, 2, 1]
    assert growing_step_limits(3, 10) == [4, 5, 5, 5, 5, 6, 6, 6, 6, 7]  # t/4 rounds up at t = 2, 6 and 10.
