"""Times `bp` and `omp` against other libraries (the peers), on the same problems and at the same accuracy.

csbench is timed through `csbench.solve`, input checks included, on C-ordered matrices. Each peer gets the
memory layout that it prefers. Neither making that layout nor unpacking the peer's answer is timed.
The columns of A have unit length, as the peers assume.
"""

import statistics
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import csbench
from benchmarks._measure import Result, median_cpu_seconds


class ProblemSize(NamedTuple):
    """The length n of the signal, the number m of measurements, and the sparsity k."""

    n: int
    m: int
    k: int

    @property
    def is_large(self) -> bool:
        """Whether problems of this size take so long that fewer of them are solved."""
        return self.n >= 1000


@dataclass(frozen=True)
class NoiselessProblem:
    """A problem y = A x in which x has k nonzero entries. `A_fortran` is A in column-major order."""

    A: np.ndarray
    A_fortran: np.ndarray
    y: np.ndarray
    k: int


#: A function that solves a problem. It returns a vector, or a sparse matrix with one column.
Solver = Callable[[NoiselessProblem], Any]

#: For each n, one sparsity below the phase transition of basis pursuit and one beyond it.
SIZES = [
    ProblemSize(256, 100, 20),
    ProblemSize(256, 100, 45),
    ProblemSize(1024, 400, 100),
    ProblemSize(1024, 400, 180),
]

#: The relative error up to which answers count as equal. Beyond the phase transition, SPAMS stops about 1e-6
#: short of the optimum, whatever its penalty.
_ACCURACY = 1e-5

#: The least speed-up that is required, by our solver, the peer and the size.
_TARGETS = {
    **{("bp", "SPAMS", size): 1.0 for size in SIZES},
    **{("omp", "SPAMS", size): 1.0 for size in SIZES},
    ("bp", "bp-cvxpy", SIZES[0]): 100.0,
}

#: The least geometric mean of the speed-ups at all sizes, by our solver and the peer.
_MEAN_TARGETS = {("bp", "SPAMS"): 3.0, ("omp", "SPAMS"): 1.5}


def measure(quick: bool) -> list[Result]:
    """Time `bp` and `omp` against all their peers."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="sklearn")  # It warns when the residual reaches zero.
        return [
            *_compare_at_all_sizes("bp", {"SPAMS": _spams_lasso, "scikit-learn": _sklearn_lars}, quick),
            *_compare_with_general_solvers(quick),
            *_compare_at_all_sizes("omp", {"SPAMS": _spams_omp, "scikit-learn": _sklearn_omp}, quick),
        ]


def measure_against_spams(quick: bool) -> list[Result]:
    """Time `bp` and `omp` against SPAMS alone."""
    return [
        *_compare_at_all_sizes("bp", {"SPAMS": _spams_lasso}, quick),
        *_compare_at_all_sizes("omp", {"SPAMS": _spams_omp}, quick),
    ]


# The comparisons


def _compare_at_all_sizes(name: str, peers: Mapping[str, Solver], quick: bool) -> list[Result]:
    """Measure the speed-up of our solver `name` over each peer, at each size and in the geometric mean."""
    results_by_size = []
    for size in SIZES:
        trials = 4 if size.is_large else 20
        if quick:
            trials //= 4
        results_by_size.append(_compare(name, peers, size, trials, rounds=1 if quick else 5))

    results = []
    for peer in peers:
        speed_ups = [by_peer[peer] for by_peer in results_by_size]
        mean = Result(
            f"{name}: times as fast as {peer}, geometric mean",
            statistics.geometric_mean(speed_up.value for speed_up in speed_ups),
            at_least=_MEAN_TARGETS.get((name, peer)),
        )
        results += [*speed_ups, mean]
    return results


def _compare_with_general_solvers(quick: bool) -> list[Result]:
    """Time `bp` against HiGHS and CVXPY. They take seconds for a large problem, so they get few problems."""
    peers = {"HiGHS": partial(_csbench_solve, "bp-lp"), "bp-cvxpy": partial(_csbench_solve, "bp-cvxpy")}
    if quick:
        return list(_compare("bp", peers, SIZES[0], trials=3, rounds=1).values())
    results: list[Result] = []
    for size in SIZES:
        trials = 1 if size.is_large else 8
        rounds = 1 if size.is_large else 3
        results += _compare("bp", peers, size, trials, rounds).values()
    return results


def _compare(
    name: str, peers: Mapping[str, Solver], size: ProblemSize, trials: int, rounds: int
) -> dict[str, Result]:
    """Return, for each peer, its time divided by that of our solver `name`, and how their answers compare."""
    problems = [_draw_problem(size, trial) for trial in range(trials)]
    solvers: dict[str, Solver] = {name: partial(_csbench_solve, name), **peers}
    tasks = {label: partial(_solve_all, solver, problems) for label, solver in solvers.items()}
    answers = {label: _as_vectors(task()) for label, task in tasks.items()}
    seconds = median_cpu_seconds(tasks, rounds)
    describe_accuracy = _describe_l1_accuracy if name == "bp" else _describe_greedy_accuracy

    results = {}
    for peer in peers:
        our_ms = 1e3 * seconds[name] / trials
        peer_ms = 1e3 * seconds[peer] / trials
        accuracy = describe_accuracy(problems, answers[name], answers[peer])
        results[peer] = Result(
            f"{name}: times as fast as {peer} at {size.n}/{size.m}/{size.k}",
            peer_ms / our_ms,
            f"{our_ms:.3g} ms against {peer_ms:.3g} ms; {accuracy}",
            at_least=_TARGETS.get((name, peer, size)),
        )
    return results


def _draw_problem(size: ProblemSize, trial: int) -> NoiselessProblem:
    rng = np.random.default_rng([*size, trial])
    A = rng.standard_normal((size.m, size.n))
    A /= np.linalg.norm(A, axis=0)
    support = rng.choice(size.n, size.k, replace=False)
    y = A[:, support] @ rng.standard_normal(size.k)
    return NoiselessProblem(A, np.asfortranarray(A), y, size.k)


def _solve_all(solver: Solver, problems: list[NoiselessProblem]) -> list[Any]:
    return [solver(problem) for problem in problems]


def _as_vectors(answers: list[Any]) -> list[np.ndarray]:
    """Convert the sparse matrices that SPAMS returns to vectors."""
    return [answer if isinstance(answer, np.ndarray) else answer.toarray()[:, 0] for answer in answers]


# The solvers


def _csbench_solve(name: str, problem: NoiselessProblem) -> np.ndarray:
    return csbench.solve(problem.A, problem.y, name, k=problem.k).x


def _spams_lasso(problem: NoiselessProblem) -> Any:
    """Solve basis pursuit by following the lasso path down to a penalty of almost zero."""
    import spams

    max_steps = 20 * len(problem.y)
    Y = problem.y[:, None]
    return spams.lasso(Y, D=problem.A_fortran, lambda1=1e-10, mode=2, max_length_path=max_steps, numThreads=1)


def _spams_omp(problem: NoiselessProblem) -> Any:
    import spams

    return spams.omp(problem.y[:, None], problem.A_fortran, L=problem.k, numThreads=1)


def _sklearn_lars(problem: NoiselessProblem) -> np.ndarray:
    """Solve basis pursuit by following the lasso path to its end."""
    from sklearn.linear_model import lars_path

    # scikit-learn ends the path at an absolute penalty of 1e-7. Scaling y up keeps its answer accurate.
    scale = 1e4
    scaled_y = scale * problem.y
    _, _, scaled_x = lars_path(problem.A_fortran, scaled_y, method="lasso", max_iter=10**5, return_path=False)
    return scaled_x / scale


def _sklearn_omp(problem: NoiselessProblem) -> np.ndarray:
    from sklearn.linear_model import orthogonal_mp

    return orthogonal_mp(problem.A_fortran, problem.y, n_nonzero_coefs=problem.k)


# The accuracy of the answers


def _describe_l1_accuracy(
    problems: list[NoiselessProblem], our_answers: list[np.ndarray], peer_answers: list[np.ndarray]
) -> str:
    """Report the largest relative residual of either solver, or relative difference of their l1 norms."""
    errors = []
    for problem, our_x, peer_x in zip(problems, our_answers, peer_answers, strict=True):
        errors.append(_relative_residual(problem, our_x))
        errors.append(_relative_residual(problem, peer_x))
        errors.append(abs(np.abs(peer_x).sum() / np.abs(our_x).sum() - 1))
    text = f"optima agree to {max(errors):.0e}"
    return text if max(errors) <= _ACCURACY else f"{text} **unequal**"


def _describe_greedy_accuracy(
    problems: list[NoiselessProblem], our_answers: list[np.ndarray], peer_answers: list[np.ndarray]
) -> str:
    """Report how often each solver fits y in k steps.

    The counts may differ, because the OMP of SPAMS is the order-recursive variant.
    """
    our_count = _count_exact_fits(problems, our_answers)
    peer_count = _count_exact_fits(problems, peer_answers)
    return f"{our_count} against {peer_count} of {len(problems)} recovered"


def _count_exact_fits(problems: list[NoiselessProblem], answers: list[np.ndarray]) -> int:
    residuals = map(_relative_residual, problems, answers)
    return sum(residual <= _ACCURACY for residual in residuals)


def _relative_residual(problem: NoiselessProblem, x: np.ndarray) -> float:
    return float(np.linalg.norm(problem.A @ x - problem.y) / np.linalg.norm(problem.y))
