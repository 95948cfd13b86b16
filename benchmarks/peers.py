"""`bp` and `omp` against other libraries, on the same problems and at the same accuracy.

csbench is timed through `csbench.solve`, input checks included, on C-ordered matrices. Each peer gets its
preferred memory layout, made outside the clock, as is the unpacking of its answer.
The columns have unit length, as the peers assume.
"""

import statistics
import warnings
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import csbench
from benchmarks._measure import Ratio, cpu_seconds

Size = tuple[int, int, int]

SIZES: list[Size] = [(256, 100, 20), (256, 100, 45), (1024, 400, 100), (1024, 400, 180)]
_ACCURACY = 1e-5  # Beyond the phase transition, SPAMS ends about 1e-6 short whatever its penalty.


class Problem(NamedTuple):
    A: np.ndarray
    fortran: np.ndarray
    y: np.ndarray
    k: int


Solver = Callable[[Problem], Any]


def _problem(size: Size, trial: int) -> Problem:
    n, m, k = size
    rng = np.random.default_rng([*size, trial])
    A = rng.standard_normal((m, n))
    A /= np.linalg.norm(A, axis=0)
    y = A[:, rng.choice(n, k, replace=False)] @ rng.standard_normal(k)
    return Problem(A, np.asfortranarray(A), y, k)


def _ours(name: str, problem: Problem) -> np.ndarray:
    return csbench.solve(problem.A, problem.y, name, k=problem.k).x


def _spams_lasso(problem: Problem) -> Any:
    import spams

    path = {"lambda1": 1e-10, "mode": 2, "max_length_path": 20 * len(problem.y), "numThreads": 1}
    return spams.lasso(problem.y[:, None], D=problem.fortran, **path)


def _spams_omp(problem: Problem) -> Any:
    import spams

    return spams.omp(problem.y[:, None], problem.fortran, L=problem.k, numThreads=1)


def _sklearn_lars(problem: Problem) -> np.ndarray:
    from sklearn.linear_model import lars_path

    gain = 1e4  # It ends the path at an absolute penalty of 1e-7, which would cost it accuracy.
    path = lars_path(problem.fortran, gain * problem.y, method="lasso", max_iter=10**5, return_path=False)
    return path[2] / gain


def _sklearn_omp(problem: Problem) -> np.ndarray:
    from sklearn.linear_model import orthogonal_mp

    return orthogonal_mp(problem.fortran, problem.y, n_nonzero_coefs=problem.k)


def _l1_accuracy(problems: list[Problem], ours: list[np.ndarray], theirs: list[np.ndarray]) -> str:
    """The worst relative infeasibility or difference of objectives, between the two solvers."""
    errors = []
    for (A, _, y, _), *pair in zip(problems, ours, theirs, strict=True):
        errors += [np.linalg.norm(A @ x - y) / np.linalg.norm(y) for x in pair]
        errors.append(abs(np.abs(pair[1]).sum() / np.abs(pair[0]).sum() - 1))
    return f"optima agree to {max(errors):.0e}" + ("" if max(errors) <= _ACCURACY else " **unequal**")


def _greedy_accuracy(problems: list[Problem], ours: list[np.ndarray], theirs: list[np.ndarray]) -> str:
    """How often k steps explain y. SPAMS' OMP is the order-recursive variant, so its misses differ."""
    counts = [
        sum(
            np.linalg.norm(p.A @ x - p.y) <= _ACCURACY * np.linalg.norm(p.y)
            for p, x in zip(problems, xs, strict=True)
        )
        for xs in (ours, theirs)
    ]
    return f"{counts[0]} against {counts[1]} of {len(problems)} recovered"


def _dense(answer: Any) -> np.ndarray:
    return answer if isinstance(answer, np.ndarray) else answer.toarray()[:, 0]


def _solve_all(solver: Solver, problems: list[Problem]) -> list[Any]:
    return [solver(problem) for problem in problems]


def _race(name: str, peers: Mapping[str, Solver], size: Size, trials: int, rounds: int) -> dict[str, Ratio]:
    """Each peer's time over ours. The detail compares the answers."""
    problems = [_problem(size, trial) for trial in range(trials)]
    solvers: dict[str, Solver] = {name: partial(_ours, name), **peers}
    tasks = {label: partial(_solve_all, solver, problems) for label, solver in solvers.items()}
    answers = {label: list(map(_dense, task())) for label, task in tasks.items()}
    ms = {label: 1e3 * seconds / trials for label, seconds in cpu_seconds(tasks, rounds).items()}
    accuracy = _l1_accuracy if name == "bp" else _greedy_accuracy
    return {
        peer: Ratio(
            f"{name}: times as fast as {peer} at {'/'.join(map(str, size))}",
            ms[peer] / ms[name],
            f"{ms[name]:.3g} ms against {ms[peer]:.3g} ms; "
            + accuracy(problems, answers[name], answers[peer]),
            at_least=_TARGETS.get((name, peer, size)),
        )
        for peer in peers
    }


_TARGETS = {("bp", "SPAMS", size): 1.0 for size in SIZES} | {("bp", "bp-cvxpy", SIZES[0]): 100.0}
_MEAN_TARGETS = {"bp": 3.0, "omp": 1.5}
_LIBRARIES: dict[str, dict[str, Solver]] = {
    "bp": {"SPAMS": _spams_lasso, "scikit-learn": _sklearn_lars},
    "omp": {"SPAMS": _spams_omp, "scikit-learn": _sklearn_omp},
}
_REFERENCES: dict[str, Solver] = {"HiGHS": partial(_ours, "bp-lp"), "bp-cvxpy": partial(_ours, "bp-cvxpy")}


def _against_libraries(name: str, quick: bool) -> list[Ratio]:
    races = [
        _race(
            name,
            _LIBRARIES[name],
            size,
            (20 if size[0] < 1000 else 4) // (4 if quick else 1),
            1 if quick else 5,
        )
        for size in SIZES
    ]
    ratios = []
    for peer in _LIBRARIES[name]:
        each = [race[peer] for race in races]
        mean = statistics.geometric_mean(ratio.value for ratio in each)
        target = _MEAN_TARGETS[name] if peer == "SPAMS" else None
        ratios += [*each, Ratio(f"{name}: times as fast as {peer}, geometric mean", mean, at_least=target)]
    return ratios


def _against_references(quick: bool) -> list[Ratio]:
    """These take seconds a problem at n = 1024, so they get fewer problems and rounds."""
    plans = [(SIZES[0], 3, 1)] if quick else [(s, *((8, 3) if s[0] < 1000 else (1, 1))) for s in SIZES]
    return [ratio for plan in plans for ratio in _race("bp", _REFERENCES, *plan).values()]


def measure(quick: bool) -> list[Ratio]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn")  # It warns as the residual reaches zero.
        return [
            *_against_libraries("bp", quick),
            *_against_references(quick),
            *_against_libraries("omp", quick),
        ]
