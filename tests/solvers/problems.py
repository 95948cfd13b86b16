"""Seeded problems for the solvers' tests."""

import numpy as np


def gaussian_problem(n, m, k, seed, *, noise=0.0, impulses=0):
    """A with unit columns, y and x. `noise` is relative to rms(y), and `impulses` outliers are 5 rms(y)."""
    rng = np.random.default_rng(seed)
    A, x = rng.standard_normal((m, n)), np.zeros(n)
    A /= np.linalg.norm(A, axis=0)
    x[rng.choice(n, k, replace=False)] = rng.standard_normal(k)
    disturbance = noise * rng.standard_normal(m)
    disturbance[:impulses] += rng.choice([-5, 5], impulses)
    return A, A @ x + disturbance * np.linalg.norm(A @ x) / np.sqrt(m), x


def error(found, wanted):
    return np.linalg.norm(found - wanted) / np.linalg.norm(wanted)
