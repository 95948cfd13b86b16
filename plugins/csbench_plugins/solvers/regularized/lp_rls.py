"""lp-RLS."""

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share
from csbench_plugins.solvers._continuation import minimize
from csbench_plugins.solvers._directions import Direction
from csbench_plugins.solvers._line_search import fixed_point
from csbench_plugins.solvers._objectives import Regularized
from csbench_plugins.solvers._penalties import Blocks, Penalty
from csbench_plugins.solvers.regularized._setting import Given, Setting

#: The longest signal: two n x n matrices then take 1 GB.
_LONGEST = 8192


def _singular_directions(A: np.ndarray, penalty: Penalty) -> Direction:
    """The sum of the best steps along each right singular vector, each taken alone (3.12 to 3.16)."""
    m, n = A.shape
    _, values, vectors = np.linalg.svd(A, full_matrices=m < n)
    bends, squares = np.pad(values**2, (0, n - len(values))), vectors**2

    def direction(g: np.ndarray, last_step: float) -> tuple[np.ndarray, float]:
        slopes = vectors.dot(g)
        moves = -slopes / (bends + squares.dot(penalty.factors))
        return moves.dot(vectors), float(moves.dot(slopes))

    return direction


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
) -> csbench.Recovery:
    """lp-regularized least squares in the null space and its complement, for noisy measurements.

    Minimises |A x - y|^2 / 2 + lam sum (x_i^2 + eps^2)^(p/2) as eps falls, with `steps` steps a stage.
    Directions come from the full SVD of A, and step lengths from the fixed-point search. Products with
    the singular vectors are not counted in `products`.

    Departures from print: d_v of 3.19 is d of 3.12b. The printed 5 steps a stage stop well short of
    each minimum. By default eps and lambda follow the schedule of `lp-rls-cg`.
    """
    n = A.shape[1]
    if n > _LONGEST:
        raise csbench.Skip(f"it needs all n x n singular vectors, and takes n up to {_LONGEST}")
    given = Given(eps_first, eps_last, lam, lam_first, lam_last)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    penalty = Blocks(n, p)
    objective, direction = (
        Regularized(setting.A, setting.y, penalty),
        _singular_directions(setting.A, penalty),
    )
    schedule = setting.stages(p, given, [steps] * stages)
    return minimize(objective, schedule, direction, fixed_point(search_rounds), tol)
