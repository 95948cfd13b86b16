"""Smoothed penalties against their formulas, and line searches and directions against their theory."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench_plugins.solvers._continuation import geometric, growing, shrinking
from csbench_plugins.solvers._directions import Bfgs, fletcher_reeves
from csbench_plugins.solvers._line_search import Line, fixed_point, fletcher
from csbench_plugins.solvers._penalties import Blocks, to_factors
from csbench_plugins.solvers.regularized._variation import Variation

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
            self.penalty = Blocks(N, p, grouping)
            self.penalty.terms.weights[:] = rng.uniform(0, 2, N // grouping)
        else:
            self.penalty = Variation(N, p, grouping[1])
        self.penalty.begin_stage(self.x, EPS, LAM)
        self.gradient = np.empty(N)
        self.penalty.gradient(self.x, self.plus, self.gradient)
        self.d *= -np.sign(self.gradient @ self.d) * 10 ** rng.uniform(-2, 1)
        self.slope, self.bend = self.gradient @ self.d, rng.uniform(0.5, 2) * self.d @ self.d

    def formula(self, x):
        q = squared_groups(x, self.grouping)
        terms = (q + EPS**2) ** (self.p / 2) if self.p else 1 - np.exp(-q / (2 * EPS**2))
        return LAM * self.penalty.terms.weights @ terms + self.plus @ x

    def rise(self, t):
        return self.formula(self.x + t * self.d) - self.formula(self.x) + self.bend * t * t / 2

    def slope_at(self, t):
        return (self.rise(t + 1e-6) - self.rise(t - 1e-6)) / 2e-6

    def step(self, search):
        return search(self.penalty, Line(self.x, self.d, self.slope, self.bend))


@pytest.mark.parametrize("p", [0.1, 0.5, 1.0])
def test_the_vectorised_power_has_twelve_digits(p):
    squares = np.append(10 ** np.random.default_rng(0).uniform(-100, 100, 5000), [0, 0.5, 1, 2, 2**0.5])
    expected = 3 * p * (squares + 1e-120) ** (p / 2 - 1)
    to_factors(squares, p, 1e-60, 3.0)
    np.testing.assert_allclose(squares, expected, rtol=1e-12)


def test_the_vectorised_gaussian_vanishes_far_out():
    squares = np.append(np.linspace(0, 100, 1000), [1e4, 1e300])
    expected = np.exp(-squares / 2)
    to_factors(squares, 0.0, 1.0, 1.0)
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
    assert line.rise(t) <= t * line.slope + t * t / 2 * (line.bend + line.penalty.curvature(line.d)) + 1e-9
    groups = line.penalty.grouped(line.x).reshape(len(line.penalty.terms.weights), -1)
    np.testing.assert_allclose((groups**2).sum(axis=1), squared_groups(line.x, grouping))


@quick
@given(groupings, powers, seeds)
def test_each_round_of_the_fixed_point_search_descends(grouping, p, seed):
    line = Section(grouping, p, seed)
    steps = [line.step(fixed_point(rounds)) for rounds in (1, 2, 3, 50)]
    assert steps[0] > 0
    assert line.rise(steps[0]) <= steps[0] * line.slope / 2 + 1e-12
    assert (np.diff([line.rise(t) for t in steps]) <= 1e-12).all()


@quick
@given(groupings, seeds)
def test_the_fixed_point_is_the_minimum_of_a_convex_line(grouping, seed):
    line = Section(grouping, 1.0, seed)
    t = line.step(fixed_point(50))
    assert line.slope_at(0.9 * t) < 0 < line.slope_at(1.1 * t)


@quick
@given(groupings, powers, seeds)
def test_fletchers_step_meets_the_wolfe_conditions(grouping, p, seed):
    line = Section(grouping, p, seed)
    t = line.step(fletcher(20))
    assert t > 0
    assert line.rise(t) <= 0.1 * t * line.slope + 1e-12
    assert line.slope_at(t) >= 0.1 * line.slope - 1e-7


def test_conjugate_directions_minimise_a_quadratic_in_n_steps():
    H, x = np.diag(np.arange(1.0, 7)), np.ones(6)
    direction, t = fletcher_reeves(6), 0.0
    for _ in range(6):
        d, slope = direction(H @ x, t)
        t = -slope / (d @ H @ d)
        x += t * d
    assert np.abs(x).max() < 1e-10


def test_bfgs_gives_the_directions_of_the_textbook_matrix():
    rng, n, penalty = np.random.default_rng(0), 30, Blocks(30, 1.0)
    penalty.terms.factors[:] = 4.0
    direction, inverse, g, t = Bfgs(n, penalty), np.eye(n) / 4, rng.standard_normal(n), 0.0
    for step in range(40):  # More steps than it first has room for; every fifth has negative curvature.
        d, slope = direction(g, t)
        np.testing.assert_allclose(d, -inverse @ g, rtol=1e-8, atol=1e-12)
        assert slope == pytest.approx(g @ d)
        t = rng.uniform(0.05, 0.2)
        s = t * d
        change = s * rng.uniform(1, 5, n) * (1 if step % 5 else -1)
        if step % 5:
            left = np.eye(n) - np.outer(s, change) / (s @ change)
            inverse = left @ inverse @ left.T + np.outer(s, s) / (s @ change)
        g = g + change


def test_schedules():
    assert geometric(1, 1e-3, 4) == pytest.approx([1, 0.1, 0.01, 1e-3])
    assert geometric(1, 1e-3, 1) == [1e-3]
    assert list(shrinking(8, 1.5, 0.5)) == [8, 4, 2, 1]
    assert growing(3, 10) == [4, 5, 5, 5, 5, 6, 6, 6, 6, 7]  # t/4 rounds up at t = 2, 6 and 10.
