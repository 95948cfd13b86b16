"""lp-RLS."""

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share
from csbench_plugins.solvers._continuation import Callback, Descent, minimize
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
        moves = -slopes / (bends + squares.dot(penalty.terms.factors))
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
    callback: Callback | None = None,
) -> csbench.Recovery:
    """lp-regularized least squares in the null space and its complement, for noisy measurements.

    It has the problem, the default eps and lambda and the `converged` of `lp-rls-cg`. A direction is the
    sum of the best moves along each right singular vector of A, and its length comes from the fixed-point
    search of `ualp`. Products with the singular vectors are not counted in `products`.

    Departures from print:
    - The line search names a vector that is never defined. It is read as the direction.
    - A stage has up to 20 steps, since the printed 5 stop well short of its minimum.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    lam
        The weight of the penalty, the same in every stage.
    lam_first, lam_last
        That weight in the first and the last stage, if it is to fall geometrically.
    stages
        How many values of eps there are; the thesis's T.
    steps
        The most steps in a stage; the thesis's L.
    tol
        A step this short ends a stage. By default it is 1e-3 of the stage's eps; the thesis has 0.
    search_rounds
        The most rounds of one line search.
    """
    n = A.shape[1]
    if n > _LONGEST:
        raise csbench.Skip(f"it needs all n x n singular vectors, and takes n up to {_LONGEST}")
    given = Given(eps_first, eps_last, lam, lam_first, lam_last)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    penalty = Blocks(n, p)
    descent = Descent(Regularized(setting.A, setting.y, penalty), tol, callback)
    schedule = setting.stages(p, given, [steps] * stages)
    return minimize(descent, schedule, _singular_directions(setting.A, penalty), fixed_point(search_rounds))
