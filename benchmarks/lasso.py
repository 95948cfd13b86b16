"""`lasso` against the fastest of celer, skglm, scikit-learn and SPAMS, at a relative duality gap of 1e-6.

csbench is timed through `csbench.solve`, input checks included. Each peer gets its preferred layout and its
leanest entry point. Their tolerances mean different things, so each gets the loosest power of ten at which
its answer has that gap; the search for it is off the clock. The columns have unit length.
"""

import math
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import csbench
from benchmarks._measure import Ratio, cpu_seconds

GAP = 1e-6
SHARES = (0.1, 0.01, 0.001)
_TOLERANCES = [10.0**-power for power in range(3, 13)]
#: A peer is dropped from a case once a run that is not yet accurate takes this many times the best one's.
_HOPELESS = 1.5


class Problem(NamedTuple):
    A: Any
    by_columns: Any
    y: np.ndarray
    lam: float


def design(kind: str, m: int, n: int, rng: np.random.Generator) -> Any:
    if kind == "sparse":
        A = scipy.sparse.random(m, n, 20 / m, "csc", rng=rng, data_rvs=rng.standard_normal)
        return scipy.sparse.csc_matrix(A.multiply(1 / np.sqrt(A.multiply(A).sum(axis=0))))
    A = rng.standard_normal((m, n))
    if kind == "AR(1)":
        for j in range(1, n):
            A[:, j] = 0.9 * A[:, j - 1] + math.sqrt(1 - 0.9**2) * A[:, j]
    return A / np.linalg.norm(A, axis=0)


def problem(kind: str, m: int, n: int, share: float) -> Problem:
    """m / 10 normal entries, under noise of 26 dB."""
    rng = np.random.default_rng([m, n])
    A, x = design(kind, m, n, rng), np.zeros(n)
    x[rng.choice(n, m // 10, replace=False)] = rng.standard_normal(m // 10)
    y = A @ x
    y += 0.05 * np.linalg.norm(y) / math.sqrt(m) * rng.standard_normal(m)
    return Problem(A, A if kind == "sparse" else np.asfortranarray(A), y, share * np.abs(A.T @ y).max())


def relative_gap(p: Problem, x: np.ndarray) -> float:
    r = p.y - p.A @ x
    z = r * min(1, p.lam / np.abs(p.A.T @ r).max())
    return 1 - (z @ p.y - z @ z / 2) / (r @ r / 2 + p.lam * np.abs(x).sum())


def _ours(p: Problem) -> np.ndarray:
    return csbench.solve(p.A, p.y, "lasso", lam=p.lam).x


def _celer(p: Problem, tol: float) -> np.ndarray:
    from celer import celer_path

    alphas = [p.lam / len(p.y)]
    return celer_path(p.by_columns, p.y, "lasso", alphas=alphas, tol=tol, max_iter=200, prune=1)[1][:, 0]


def _skglm(p: Problem, tol: float) -> np.ndarray:
    from skglm import Lasso

    alpha = p.lam / len(p.y)  # Its tolerance is on the gradient, in the units of alpha.
    return Lasso(alpha, tol=tol * alpha, max_iter=200, fit_intercept=False).fit(p.by_columns, p.y).coef_


def _sklearn(p: Problem, tol: float) -> np.ndarray:
    from sklearn.linear_model import lasso_path

    lean = {"precompute": False, "copy_X": False, "check_input": False}
    return lasso_path(p.by_columns, p.y, alphas=[p.lam / len(p.y)], tol=tol, max_iter=10**5, **lean)[1][:, 0]


def _spams(p: Problem, tol: float) -> np.ndarray:
    import spams

    path = {"lambda1": p.lam, "mode": 2, "max_length_path": 20 * len(p.y), "numThreads": 1}
    return spams.lasso(p.y[:, None], D=p.by_columns, **path).toarray()[:, 0]


Peer = Callable[[Problem, float], np.ndarray]
#: SPAMS' homotopy takes dense matrices only.
SPARSE_PEERS: dict[str, Peer] = {"skglm": _skglm, "celer": _celer, "scikit-learn": _sklearn}
DENSE_PEERS: dict[str, Peer] = {"SPAMS": _spams, **SPARSE_PEERS}


def contenders(p: Problem, peers: dict[str, Peer]) -> dict[str, Callable[[], object]]:
    """The peers that could be the fastest, each at the loosest tolerance that reaches the gap."""
    found, seconds = {}, {}
    for name, peer in peers.items():
        peer(p._replace(lam=0.9 * np.abs(p.A.T @ p.y).max()), _TOLERANCES[0])  # It may have to compile.
        for tol in _TOLERANCES:
            start = time.process_time()
            x = peer(p, tol)
            spent = time.process_time() - start
            if relative_gap(p, x) <= GAP:
                found[name], seconds[name] = partial(peer, p, tol), spent
            if name in found or spent > _HOPELESS * min(seconds.values(), default=math.inf):
                break
    return {name: task for name, task in found.items() if seconds[name] <= 2 * min(seconds.values())}


def _race(kind: str, size: tuple[int, int], share: float, rounds: int) -> Ratio:
    p, dense = problem(kind, *size, share), kind != "sparse"
    x = _ours(p)
    peers = contenders(p, DENSE_PEERS if dense else SPARSE_PEERS)
    seconds = cpu_seconds({"lasso": partial(_ours, p), **peers}, rounds)
    fastest, gap = min(peers, key=seconds.__getitem__), relative_gap(p, x)
    return Ratio(
        f"lasso: times as fast as the fastest peer, {kind} {size[0]} x {size[1]}, lam at {share}",
        seconds[fastest] / seconds["lasso"] if gap <= GAP else math.nan,
        f"{1e3 * seconds['lasso']:.3g} ms against {1e3 * seconds[fastest]:.3g} ms for {fastest}; "
        f"{np.count_nonzero(x)} nonzeros, gap {abs(gap):.0e}",
        at_least=1.0 if dense else None,
    )


def _with_mean(name: str, ratios: list[Ratio], target: float) -> list[Ratio]:
    mean = math.exp(statistics.fmean(math.log(ratio.value) for ratio in ratios))
    return [*ratios, Ratio(f"lasso: {name} designs, geometric mean", mean, at_least=target)]


def measure(quick: bool) -> list[Ratio]:
    small, large = ((60, 300), (100, 1000)) if quick else ((400, 2000), (2000, 20_000))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # The peers warn of tolerances that they cannot reach.
        dense = [_race(kind, small, s, 1 if quick else 7) for kind in ("Gaussian", "AR(1)") for s in SHARES]
        sparse = [_race("sparse", large, share, 1 if quick or share < 0.01 else 3) for share in SHARES]
    return _with_mean("dense", dense, 2.0) + _with_mean("sparse", sparse, 1.0)
