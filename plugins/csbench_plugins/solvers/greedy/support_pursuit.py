"""CoSaMP, subspace pursuit and hard thresholding pursuit: three rules for revising a support."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import csbench
from csbench.toolkit import Count, Positive, adjoint, least_squares, norm, truncated_svd
from csbench_plugins.solvers._columns import column_scale_factors
from csbench_plugins.solvers._whitening import whitened
from csbench_plugins.solvers.greedy._thresholding import MOST_GAIN, largest


class Fitted(NamedTuple):
    """A support and the values on it. They are not `sound` if they come from a nearly singular fit."""

    support: np.ndarray
    values: np.ndarray
    sound: bool


#: From unit columns, y, k, the current x and its gradient A^H (y - A x), the next x.
Revision = Callable[[np.ndarray, np.ndarray, int, np.ndarray, np.ndarray], Fitted]

_ZERO_RESIDUAL = 1e-12
_MERGED_SHARE = 0.7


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

    Each step fits y on the support and the 2k columns that best match the residual, and keeps the k
    largest entries. It adds fewer than 2k where the fit would use over 70% of m columns, since a nearly
    square fit amplifies whatever it cannot explain.

    Its other departures from print, and `converged`, are those of `sp`.

    Parameters
    ----------
    max_iterations
        The most steps.
    patience
        It gives up after this many steps without a better fit.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        room = int(_MERGED_SHARE * len(y)) - k
        return _pruned(A, y, k, x, largest(gradient, min(2 * k, max(room, k // 4, 1), len(x))))

    return _iterate(revise, A, y, k, limits=(max_iterations, patience), whiten=whiten, callback=callback)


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

    Each step fits y on the support and the k columns that best match the residual, keeps the k largest
    entries, and fits again.

    Unlike in print, it works on unit columns and keeps one of each set of parallel ones. A nearly singular
    fit leaves out its weakest directions. It does not stop at the first rise of the residual, but goes on
    until it repeats itself or loses `patience`, and returns its best fit. It has converged at zero residual
    or at a fixed point, unless that fit was nearly singular.

    Parameters
    ----------
    max_iterations
        The most steps.
    patience
        It gives up after this many steps without a better fit.
    whiten
        First make the rows of A orthonormal. That rescues an ill-conditioned A, but amplifies noise.
    """

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        return _refitted(A, y, _pruned(A, y, k, x, largest(gradient, k)).support)

    return _iterate(revise, A, y, k, limits=(max_iterations, patience), whiten=whiten, callback=callback)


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

    Each step keeps the k largest entries of x + step A^H (y - A x), and fits y on their columns.

    Its departures from print, and `converged`, are those of `sp`.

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

    def revise(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, gradient: np.ndarray) -> Fitted:
        return _refitted(A, y, largest(x + step * gradient, k))

    return _iterate(revise, A, y, k, limits=(max_iterations, patience), whiten=whiten, callback=callback)


def _refitted(A: np.ndarray, y: np.ndarray, support: np.ndarray) -> Fitted:
    support = np.sort(support)
    columns, length = A[:, support], norm(y)
    values = least_squares(columns, y)
    if norm(values) <= MOST_GAIN * length:
        return Fitted(support, values, sound=True)
    if len(support) < len(y) and norm(y - columns @ values) <= _ZERO_RESIDUAL * length:
        return Fitted(support, values, sound=True)  # Nothing is left for it to amplify.
    U, s, Vh = truncated_svd(columns)
    parts = adjoint(U)(y) / s
    parts[np.cumsum(np.abs(parts) ** 2) > (MOST_GAIN * length) ** 2] = 0
    return Fitted(support, adjoint(Vh)(parts), sound=False)


def _pruned(A: np.ndarray, y: np.ndarray, k: int, x: np.ndarray, added: np.ndarray) -> Fitted:
    merged, values, sound = _refitted(A, y, np.union1d(x.nonzero()[0], added))
    kept = largest(values, min(k, len(values)))
    return Fitted(merged[kept], values[kept], sound)


def _iterate(
    revise: Revision,
    A: np.ndarray,
    y: np.ndarray,
    k: int,
    *,
    limits: tuple[int, int],
    whiten: bool,
    callback: Callable[..., object] | None,
) -> csbench.Recovery:
    if whiten:
        A, y, _ = whitened(A, y)
    scale = column_scale_factors(A)
    A = A * scale
    back, k, (max_iterations, patience) = adjoint(A), min(k, len(y)), limits
    best = x = np.zeros(A.shape[1], y.dtype)
    residual, norms, best_at, best_is_sound = y, [norm(y)], 0, True
    settled = repeating = not (k and norms[0])
    while not (settled or repeating) and len(norms) <= min(max_iterations, best_at + patience):
        support, values, sound = revise(A, y, k, x, back(residual))
        x = np.zeros_like(x)
        x[support] = values
        residual = y - A @ x
        length = norm(residual)
        if callback:
            callback(x * scale, products=2 * len(norms))
        # A residual's length that was met before marks a fixed point or a cycle.
        settled = length <= _ZERO_RESIDUAL * norms[0] or length == norms[-1]
        repeating = length in norms
        if length < norms[best_at]:
            best, best_at, best_is_sound = x, len(norms), sound
        norms.append(length)
    return csbench.Recovery(
        best * scale,
        iterations=len(norms) - 1,
        products=2 * (len(norms) - 1),
        converged=settled and best_is_sound,
        trace={"residual": norms[1:]},
    )
