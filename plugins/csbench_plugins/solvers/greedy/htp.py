"""Hard thresholding pursuit (HTP), a greedy solver for a known sparsity k."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count, Positive
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.greedy._support_search import SupportSearch
from csbench_plugins.solvers.greedy._thresholding import largest_entries


@csbench.solver(cite="Foucart 2011", complex_data=True, added=("whiten",))
def htp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int,
    step: Positive = 1.0,
    max_iterations: Count = 300,
    patience: Count = 30,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Hard thresholding pursuit.

    It looks for the x with k nonzero entries that minimises |A x - y|. Each step finds the k largest entries
    of x + step A^H (y - A x), and fits y on their columns.

    Its departures from the paper, and the meaning of `converged`, are those of `sp`.

    Parameters
    ----------
    step
        The length of the gradient step, for unit columns.
    max_iterations
        The most steps.
    patience
        It gives up after this many steps without a better fit.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """
    if whiten:
        A, y, _ = whiten_rows(A, y)
    search = SupportSearch(A, y, k, max_iterations, patience, callback)

    while search.should_continue():
        # 1. Take a gradient step, and choose its k largest entries as the support.
        gradient_step = search.x + step * search.correlations()
        support = largest_entries(gradient_step, search.k)
        # 2. Fit y by least squares on that support, and update the residual.
        search.move_to(search.fit(support))
    return search.recovery()
