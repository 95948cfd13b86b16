"""Times `lasso` against the fastest of celer, skglm, scikit-learn and SPAMS (the peers).

Every solver must reach a relative duality gap of 1e-6. The peers' tolerances mean different things, so each
gets the loosest power of ten at which its answer has that gap. The search for that tolerance is not timed.

csbench is timed through `csbench.solve`, input checks included. Each peer gets the memory layout that it
prefers, and is called through its leanest function. The columns of A have unit length.
"""

import math
import statistics
import time
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse

import csbench
from benchmarks._measure import Result, Task, median_cpu_seconds

_MAX_GAP = 1e-6

#: The penalties, as fractions of the smallest penalty at which the solution is zero.
_PENALTY_FRACTIONS = (0.1, 0.01, 0.001)

#: The tolerances that a peer is tried with, the loosest first.
_TOLERANCES = [10.0**-power for power in range(3, 13)]

#: A peer is dropped when a run that is still inaccurate takes this many times as long as the fastest peer.
_GIVE_UP_FACTOR = 1.5

#: An accurate peer is timed only if its first run took at most this many times as long as the fastest one.
_CONTENDER_FACTOR = 2

_NONZEROS_PER_SPARSE_COLUMN = 20
_NEIGHBOUR_CORRELATION = 0.9  # Of the columns of an AR(1) matrix.
_RELATIVE_NOISE = 0.05  # An SNR of 26 dB.


@dataclass(frozen=True)
class LassoProblem:
    """Minimise |A x - y|^2 / 2 + lam |x|_1. `A_by_columns` is A in column-major order, for the peers."""

    A: Any
    A_by_columns: Any
    y: np.ndarray
    lam: float

    @property
    def alpha(self) -> float:
        """The penalty in the convention of scikit-learn, which divides the squared error by m."""
        return self.lam / len(self.y)


#: A function that solves a problem to a given tolerance.
Peer = Callable[[LassoProblem, float], np.ndarray]


def measure(quick: bool) -> list[Result]:
    """Time `lasso` against its peers, on dense and on sparse matrices."""
    dense_shape = (60, 300) if quick else (400, 2000)
    sparse_shape = (100, 1000) if quick else (2000, 20_000)
    dense_results = []
    sparse_results = []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The peers warn of tolerances that they cannot reach.
        for kind in ("Gaussian", "AR(1)"):
            for fraction in _PENALTY_FRACTIONS:
                dense_results.append(_compare(kind, dense_shape, fraction, rounds=1 if quick else 7))
        for fraction in _PENALTY_FRACTIONS:
            is_slow = fraction < 0.01
            rounds = 1 if quick or is_slow else 3
            sparse_results.append(_compare("sparse", sparse_shape, fraction, rounds))
    return [
        *dense_results,
        _geometric_mean("dense", dense_results, target=2.0),
        *sparse_results,
        _geometric_mean("sparse", sparse_results, target=1.0),
    ]


# The comparison


def _compare(kind: str, shape: tuple[int, int], penalty_fraction: float, rounds: int) -> Result:
    """Measure the speed-up of `lasso` over the fastest peer. It is NaN if our answer is not accurate."""
    m, n = shape
    problem = _draw_problem(kind, m, n, penalty_fraction)
    x = _csbench_lasso(problem)
    gap = _relative_gap(problem, x)

    is_dense = kind != "sparse"
    peers: dict[str, Peer] = {"skglm": _skglm, "celer": _celer, "scikit-learn": _sklearn}
    if is_dense:  # The homotopy of SPAMS takes only dense matrices.
        peers = {"SPAMS": _spams, **peers}
    contenders = _find_contenders(problem, peers)
    seconds = median_cpu_seconds({"lasso": partial(_csbench_lasso, problem), **contenders}, rounds)
    fastest = min(contenders, key=lambda name: seconds[name])

    return Result(
        f"lasso: times as fast as the fastest peer, {kind} {m} x {n}, lam at {penalty_fraction}",
        seconds[fastest] / seconds["lasso"] if gap <= _MAX_GAP else math.nan,
        f"{1e3 * seconds['lasso']:.3g} ms against {1e3 * seconds[fastest]:.3g} ms for {fastest}; "
        f"{np.count_nonzero(x)} nonzeros, gap {abs(gap):.0e}",
        at_least=1.0 if is_dense else None,
    )


def _find_contenders(problem: LassoProblem, peers: Mapping[str, Peer]) -> dict[str, Task]:
    """Return a call of each peer that could be the fastest, at the loosest tolerance that reaches the gap."""
    easy_problem = replace(problem, lam=0.9 * _largest_penalty(problem.A, problem.y))
    tasks: dict[str, Task] = {}
    seconds = {}
    fastest_seconds = math.inf
    for name, peer in peers.items():
        peer(easy_problem, _TOLERANCES[0])  # The first call may have to compile.
        for tol in _TOLERANCES:
            start = time.process_time()
            x = peer(problem, tol)
            elapsed = time.process_time() - start
            if _relative_gap(problem, x) <= _MAX_GAP:
                tasks[name] = partial(peer, problem, tol)
                seconds[name] = elapsed
                fastest_seconds = min(fastest_seconds, elapsed)
                break
            if elapsed > _GIVE_UP_FACTOR * fastest_seconds:
                break
    return {
        name: task for name, task in tasks.items() if seconds[name] <= _CONTENDER_FACTOR * fastest_seconds
    }


def _relative_gap(problem: LassoProblem, x: np.ndarray) -> float:
    """Return the duality gap of x, divided by its objective."""
    residual = problem.y - problem.A @ x
    primal_objective = residual @ residual / 2 + problem.lam * np.abs(x).sum()
    # Shrinking the residual until |A^T z| <= lam makes it a feasible point z of the dual problem.
    z = residual * min(1, problem.lam / np.abs(problem.A.T @ residual).max())
    dual_objective = z @ problem.y - z @ z / 2
    return 1 - dual_objective / primal_objective


def _geometric_mean(kind: str, results: list[Result], target: float) -> Result:
    mean = math.exp(statistics.fmean(math.log(result.value) for result in results))
    return Result(f"lasso: {kind} designs, geometric mean", mean, at_least=target)


# The problems


def _draw_problem(kind: str, m: int, n: int, penalty_fraction: float) -> LassoProblem:
    """Draw a noisy problem whose true signal has m / 10 Gaussian entries."""
    rng = np.random.default_rng([m, n])
    A = _draw_matrix(kind, m, n, rng)
    k = m // 10
    values = rng.standard_normal(k)
    x = np.zeros(n)
    x[rng.choice(n, k, replace=False)] = values

    y = A @ x
    noise_std = _RELATIVE_NOISE * np.linalg.norm(y) / math.sqrt(m)
    y += noise_std * rng.standard_normal(m)
    A_by_columns = A if kind == "sparse" else np.asfortranarray(A)
    return LassoProblem(A, A_by_columns, y, penalty_fraction * _largest_penalty(A, y))


def _draw_matrix(kind: str, m: int, n: int, rng: np.random.Generator) -> Any:
    """Draw a matrix with columns of unit length. Its `kind` is "Gaussian", "AR(1)" or "sparse"."""
    if kind == "sparse":
        density = _NONZEROS_PER_SPARSE_COLUMN / m
        A = scipy.sparse.random(m, n, density, "csc", rng=rng, data_rvs=rng.standard_normal)
        column_lengths = np.sqrt(A.multiply(A).sum(axis=0))
        return scipy.sparse.csc_matrix(A.multiply(1 / column_lengths))

    A = rng.standard_normal((m, n))
    if kind == "AR(1)":
        innovation_std = math.sqrt(1 - _NEIGHBOUR_CORRELATION**2)
        for j in range(1, n):
            A[:, j] = _NEIGHBOUR_CORRELATION * A[:, j - 1] + innovation_std * A[:, j]
    return A / np.linalg.norm(A, axis=0)


def _largest_penalty(A: Any, y: np.ndarray) -> float:
    """Return the penalty above which the solution is zero."""
    return np.abs(A.T @ y).max()


# The solvers


def _csbench_lasso(problem: LassoProblem) -> np.ndarray:
    return csbench.solve(problem.A, problem.y, "lasso", lam=problem.lam).x


def _celer(problem: LassoProblem, tol: float) -> np.ndarray:
    from celer import celer_path

    _, solutions, _ = celer_path(
        problem.A_by_columns, problem.y, "lasso", alphas=[problem.alpha], tol=tol, max_iter=200, prune=1
    )
    return solutions[:, 0]


def _skglm(problem: LassoProblem, tol: float) -> np.ndarray:
    from skglm import Lasso

    # Its tolerance is on the gradient, which has the units of alpha.
    estimator = Lasso(problem.alpha, tol=tol * problem.alpha, max_iter=200, fit_intercept=False)
    return estimator.fit(problem.A_by_columns, problem.y).coef_


def _sklearn(problem: LassoProblem, tol: float) -> np.ndarray:
    from sklearn.linear_model import lasso_path

    no_extra_work = {"precompute": False, "copy_X": False, "check_input": False}
    _, solutions, _ = lasso_path(
        problem.A_by_columns, problem.y, alphas=[problem.alpha], tol=tol, max_iter=10**5, **no_extra_work
    )
    return solutions[:, 0]


def _spams(problem: LassoProblem, tol: float) -> np.ndarray:
    """Follow the lasso path with SPAMS. That is exact, so it has no use for the tolerance."""
    import spams

    max_steps = 20 * len(problem.y)
    Y = problem.y[:, None]
    solutions = spams.lasso(
        Y, D=problem.A_by_columns, lambda1=problem.lam, mode=2, max_length_path=max_steps, numThreads=1
    )
    return solutions.toarray()[:, 0]
