"""Small real sweeps, each run at most once in a test session."""

import functools

import numpy as np
import pytest

import csbench


def train(A, *, examples):
    X, Y = examples(200)
    return np.linalg.lstsq(Y, X)[0]


@csbench.solver(setup=train)
def learned(A, y, *, state):
    return y @ state


@csbench.solver
def descent(A, y, *, callback):
    """Halves its distance to the answer of least norm at each step."""
    answer = np.linalg.lstsq(A, y)[0]
    for step in range(1, 31):
        if callback:
            callback(answer * (1 - 0.5**step))
    return csbench.Recovery(answer * (1 - 0.5**30), iterations=30, products=60)


@csbench.solver
def ridge(A, y, *, lam: float = 1.0):
    return A.T @ np.linalg.solve(A @ A.T + lam * np.eye(len(y)), y)


@csbench.solver
def blank(A, y):
    return np.full(A.shape[1], np.nan)


STUDIES = {
    # As m = n, the answer of least norm is exact.
    "curves": {"n": 16, "m": 16, "k": 3, "trials": 6, "solvers": [descent, "l2"], "convergence": True},
    "images": {
        "signal": {"name": "image", "image": "phantom", "size": 16},
        "measurement": "samples",
        "m": [64, 128, 192],
        "trials": 2,
        "solvers": ["l2", ridge, blank],
    },
    "tuned": {
        **{"n": 32, "m": 16, "k": [2, 4], "trials": 8, "fixed_matrix": True, "tuning": {"trials": 4}},
        "noise": {"name": "gaussian", "snr_db": 40},
        "solvers": [{"name": ridge, "tune": {"lam": [0.01, 1, 100]}}, learned, "oracle"],
    },
    "searched": {
        **{"n": 40, "m": [16, 28], "k": range(1, 28), "trials": 12, "solvers": ["l2", "omp", "bp-lp"]},
        "search": {"along": "k", "width": 6},
    },
}


@functools.cache
def _folder(home, name):
    csbench.run(STUDIES[name], out=home / "real" / name, workers=1)
    return home / "real" / name


@pytest.fixture
def real(tmp_path_factory):
    """The results folder of one of `STUDIES`, by name. Tests must not change it."""
    return functools.partial(_folder, tmp_path_factory.getbasetemp())
