"""l2/p-RLS for block-sparse signals: plain, with known blocks, and reweighted."""

from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, Share, Whole
from csbench_plugins.solvers._continuation import Callback, Descent, minimize
from csbench_plugins.solvers._directions import fletcher_reeves
from csbench_plugins.solvers._line_search import fixed_point
from csbench_plugins.solvers._objectives import Regularized
from csbench_plugins.solvers._penalties import Blocks, Reweighted
from csbench_plugins.solvers.regularized._setting import Given, Setting

#: The default `steps` on orthogonal rows.
_STEPS = 10


class _ReweightedBlocks(Reweighted):
    """Blocks whose weights are 1 in the first stage, and then follow the last stage's solution (4.23)."""

    def begin_stage(self, x: np.ndarray, eps: float, lam: float) -> None:
        super().begin_stage(x, eps, lam)
        if x.any():
            self.reweight(x)


def _require_whole_blocks(n: int, block_size: int) -> None:
    if n % block_size:
        raise csbench.Skip(f"n = {n} is not a multiple of block_size = {block_size}")


@csbench.solver(cite="Pant 2012, Table 4.1 and Section 4.4", matrix_free=True)
def l2p_rls(
    A: Any,
    y: np.ndarray,
    *,
    block_size: int,
    known: np.ndarray | None = None,
    noise_std: float | None = None,
    p: Share = 0.1,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam: Positive | None = None,
    lam_first: Positive | None = None,
    lam_last: Positive | None = None,
    stages: Count = 80,
    steps: Whole | None = None,
    tol: NonNegative | None = None,
    search_rounds: Count = 20,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """l2/p-regularized least squares for block-sparse signals; known blocks go unpenalised.

    Minimises |A x - y|^2 / 2 + lam sum_blocks (|x_b|^2 + eps^2)^(p/2) as eps and lambda fall, by
    Fletcher-Reeves steps with the fixed-point search of `ualp`. A block that holds a `known` entry is left
    out of the sum. The defaults and `converged` are those of `lp-rls-cg`, but eps starts
    sqrt(`block_size`) times higher.

    Departures from print:
    - On orthogonal rows `steps` is 10, as in the thesis's experiment with known blocks. The 3 of its other
      experiments recovers fewer signals near the limit.
    - With known blocks, the printed line search lacks a factor A' and skips every nonzero block. Here it
      is the search for the stated objective, which skips only the known ones.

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
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage; the thesis's E_t. By default it is 1e-3 of the stage's eps.
    search_rounds
        The most rounds of one line search.
    """
    n, given = A.shape[1], Given(eps_first, eps_last, lam, lam_first, lam_last)
    _require_whole_blocks(n, block_size)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    penalty = Blocks(n, p, block_size)
    if known is not None:
        penalty.terms.weights[np.asarray(known, np.intp) // block_size] = 0
    schedule = setting.stages(p, given, setting.steps(steps, stages, _STEPS), block_size)
    descent = Descent(Regularized(setting.A, setting.y, penalty), tol, callback)
    return minimize(descent, schedule, fletcher_reeves(n), fixed_point(search_rounds))


@csbench.solver(cite="Pant 2012, Table 4.2", matrix_free=True)
def l2p_rls_wt(
    A: Any,
    y: np.ndarray,
    *,
    block_size: int,
    noise_std: float | None = None,
    p: Share = 0.1,
    offset: Positive | None = None,
    eps_first: Positive | None = None,
    eps_last: Positive | None = None,
    lam: Positive | None = None,
    lam_first: Positive | None = None,
    lam_last: Positive | None = None,
    stages: Count = 80,
    steps: Whole | None = None,
    tol: NonNegative | None = None,
    search_rounds: Count = 20,
    callback: Callback | None = None,
) -> csbench.Recovery:
    """`l2p-rls` with its blocks reweighted at each stage, so that it settles sooner.

    From the second stage on, a block's term is weighed by 1 / (its last length + `offset`).

    Departure from print: the thesis gives no value for the offset, and a tiny one recovers nothing. By
    default it is 0.1, with lengths measured against the shortest solution's largest entry.

    Parameters
    ----------
    p
        The power in the penalty. Nearer 0 it is more like a count, and at 1 it is convex.
    offset
        What is added to a block's length in its weight, in the units of x; the thesis's delta.
    eps_first, eps_last
        The smoothing in the first and the last stage, in the units of x. It falls geometrically.
    lam
        The weight of the penalty, the same in every stage.
    lam_first, lam_last
        That weight in the first and the last stage, if it is to fall geometrically.
    stages
        How many values of eps there are; the thesis's T.
    steps
        Stage t takes at most `steps` + t/4 + 1 steps.
    tol
        A step this short ends a stage; the thesis's E_t. By default it is 1e-3 of the stage's eps.
    search_rounds
        The most rounds of one line search.
    """
    n, given = A.shape[1], Given(eps_first, eps_last, lam, lam_first, lam_last)
    _require_whole_blocks(n, block_size)
    setting = Setting(A, y, noise_std, exact=not noise_std and not given.fixes_lam)
    if not setting.peak:
        return setting.zero()
    penalty = _ReweightedBlocks(n, p, block_size)
    penalty.offset, penalty.unit = offset or 0.1 * setting.peak, 1.0 if given.fixes_lam else setting.peak
    schedule = setting.stages(p, given, setting.steps(steps, stages, _STEPS), block_size)
    descent = Descent(Regularized(setting.A, setting.y, penalty), tol, callback)
    return minimize(descent, schedule, fletcher_reeves(n), fixed_point(search_rounds))
