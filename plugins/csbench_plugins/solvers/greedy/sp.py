"""Subspace pursuit (SP), a greedy solver for a known sparsity k."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.greedy._support_search import SupportSearch
from csbench_plugins.solvers.greedy._thresholding import largest_entries


@csbench.solver(cite="Dai & Milenkovic 2009", complex_data=True, added=("whiten",))
def sp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int,
    max_iterations: Count = 300,
    patience: Count = 30,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Subspace pursuit.

    It looks for the x with k nonzero entries that minimises |A x - y|. Each step fits y on the support and
    the k columns that best match the residual, keeps the k largest entries, and fits again.

    Unlike in the paper, it works on unit columns and keeps one of each group of parallel columns. A nearly
    singular fit leaves out its weakest directions. It does not stop when the residual first rises, but goes
    on until it repeats itself or runs out of `patience`, and returns its best fit.

    It has converged at zero residual or at a fixed point, unless its best fit was nearly singular.

    Parameters
    ----------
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
        # 1. Merge the support with the k columns that are most correlated with the residual.
        candidates = largest_entries(search.correlations(), search.k)
        merged_support = np.union1d(search.x.nonzero()[0], candidates)
        # 2. Fit y by least squares on the merged support.
        merged_fit = search.fit(merged_support)
        # 3. Keep the columns of the k largest entries.
        support = search.prune(merged_fit).support
        # 4. Fit y on those columns alone, and update the residual.
        search.move_to(search.fit(support))
    return search.recovery()
