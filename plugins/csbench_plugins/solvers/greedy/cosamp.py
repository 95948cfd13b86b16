"""Compressive sampling matching pursuit (CoSaMP), a greedy solver for a known sparsity k."""

from collections.abc import Callable

import numpy as np

import csbench
from csbench.toolkit import Count
from csbench_plugins.solvers._whitening import whiten_rows
from csbench_plugins.solvers.greedy._support_search import SupportSearch
from csbench_plugins.solvers.greedy._thresholding import largest_entries

#: The merged support should hold no more than this fraction of m columns.
_MAX_MERGED_FRACTION = 0.7


@csbench.solver(cite="Needell & Tropp 2009", complex_data=True, added=("whiten",))
def cosamp(
    A: np.ndarray,
    y: np.ndarray,
    *,
    k: int,
    max_iterations: Count = 300,
    patience: Count = 30,
    whiten: bool = False,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """Compressive sampling matching pursuit.

    It looks for the x with k nonzero entries that minimises |A x - y|. Each step fits y on the support and
    the 2k columns that best match the residual, and keeps the k largest entries.

    Unlike in the paper, it adds fewer than 2k columns where the fit would use over 70% of m columns, because
    a nearly square fit amplifies whatever it cannot explain. Its other departures from the paper, and the
    meaning of `converged`, are those of `sp`.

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
    candidate_count = _candidate_count(search.k, *A.shape)

    while search.should_continue():
        # 1. Find the 2k columns that are most correlated with the residual.
        candidates = largest_entries(search.correlations(), candidate_count)
        # 2. Merge them with the current support.
        merged_support = np.union1d(search.x.nonzero()[0], candidates)
        # 3. Fit y by least squares on the merged support.
        merged_fit = search.fit(merged_support)
        # 4. Keep the k largest entries, and update the residual.
        search.move_to(search.prune(merged_fit))
    return search.recovery()


def _candidate_count(k: int, m: int, n: int) -> int:
    """Return how many columns a step adds: 2k if there is room, and otherwise at least a quarter of k."""
    room = int(_MAX_MERGED_FRACTION * m) - k
    allowed = max(room, k // 4, 1)
    return min(2 * k, allowed, n)
