"""The solver `lp-rls`: lp-regularized least squares along singular vectors, from Pant 2012, Section 3.2.

Numbers in parentheses are equations of the thesis, and the steps are those of its Table 3.1.
"""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share
from csbench_plugins.solvers._continuation import ContinuationLog
from csbench_plugins.solvers._line_search import fixed_point_search
from csbench_plugins.solvers._objectives import RegularizedObjective
from csbench_plugins.solvers._penalties import BlockPenalty
from csbench_plugins.solvers.regularized._rls_schedule import ScheduleOptions, sparse_schedule
from csbench_plugins.solvers.regularized._scaling import measure_scales, zero_recovery

#: The longest signal that the solver takes. At this length, its two n x n matrices need 1 GB.
_MAX_SIGNAL_LENGTH = 8192


@csbench.solver(cite="Pant 2012, Table 3.1")
def lp_rls(
    A: np.ndarray,
    y: np.ndarray,
    *,
    noise_std: float | None = None,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam: Positive | None = None,
    lam_first: Positive | None = None,
    lam_last: Positive | None = None,
    stages: Count = 30,
    steps: Count = 20,
    tol: NonNegative | None = None,
    search_rounds: Count = 20,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """lp-regularized least squares in the null space and its complement, for noisy measurements.

    Starting from x = 0, and for a decreasing sequence of eps, it solves

        minimise  |A x - y|^2 / 2 + lam sum_i (x_i^2 + eps^2)^(p/2).

    It finds the best move along each right singular vector of A on its own, and searches along the sum of
    these moves, by the fixed-point search of `ualp`. The default eps and lambda, and the meaning of
    `converged`, are as in `lp-rls-cg`. Products with the singular vectors are not counted in `products`.

    Departures from print:
    - The thesis's line search names a vector that it never defines. It is read as the search direction.
    - A stage takes up to 20 steps, because the printed 5 stop well short of the stage's minimum.

    Parameters
    ----------
    p
        The power in the penalty. Near 0 the penalty is like a count of nonzeros, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It decreases geometrically.
    lam
        The weight of the penalty, if it is to be the same in every stage.
    lam_first, lam_last
        The weight of the penalty in the first and the last stage, if it is to decrease geometrically.
    stages
        The number of values of eps, which the thesis calls T.
    steps
        The largest number of steps in a stage, which the thesis calls L.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's eps. The thesis has 0.
    search_rounds
        The largest number of rounds in one line search.
    """
    n = A.shape[1]
    if n > _MAX_SIGNAL_LENGTH:
        raise csbench.Skip(f"it needs all n x n singular vectors, and takes n up to {_MAX_SIGNAL_LENGTH}")

    # Steps 1 and 2: start from x = 0, and choose the values of eps and lambda.
    options = ScheduleOptions(eps_first, eps_last, lam, lam_first, lam_last, tol)
    system = measure_scales(A, y, noise_std, exact_fit=not noise_std and not options.sets_lam)
    if system.peak == 0:
        return zero_recovery(n)
    schedule = sparse_schedule(system, p, options, [steps] * stages)
    penalty = BlockPenalty(n, p)
    objective = RegularizedObjective(system.A, system.y, penalty)
    log = ContinuationLog(objective, callback)

    # Step 3: compute the SVD. The rows of V are a basis of the row space and of the null space together.
    V, data_curvatures = _right_singular_vectors(system.A)
    V_squared = V**2

    # Step 4: for each eps, take a few steps.
    for stage in schedule:
        penalty.set_parameters(stage.eps, stage.lam)
        for _ in range(stage.max_steps):
            # The best move along each singular vector is minus the slope over the curvature.
            slopes = V.dot(objective.gradient())
            curvatures = data_curvatures + V_squared.dot(penalty.factors)
            moves = -slopes / curvatures  # (3.14) to (3.16)
            d = moves.dot(V)  # (3.12b)

            line = objective.line_along(d, slope=float(moves.dot(slopes)))
            alpha = fixed_point_search(penalty, line, search_rounds)  # (3.18)
            step_length = objective.move(alpha, d)  # (3.11)

            log.record_step(step_length)
            if step_length <= stage.tol:
                break
        log.record_stage(stage)
    return log.recovery()


def _right_singular_vectors(A: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return all n right singular vectors of A as rows, and the square of the singular value of each."""
    m, n = A.shape
    _, singular_values, vectors = np.linalg.svd(A, full_matrices=m < n)
    null_space_size = n - len(singular_values)
    return vectors, np.pad(singular_values**2, (0, null_space_size))
