"""Least total variation."""

from collections.abc import Callable
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, adjoint, norm, orthonormalize
from csbench_plugins.solvers._data_constraint import attainable_constraint, noise_radius
from csbench_plugins.solvers._gradient import row_width
from csbench_plugins.solvers.total_variation._tv_fourier import Splitting, diagonalized
from csbench_plugins.solvers.total_variation._tv_saddle import Saddle

_CHECK_EVERY = 10


@csbench.solver(
    cite="Romberg 2008; Chambolle & Pock 2011; Goldstein & Osher 2009",
    matrix_free=True,
    complex_data=True,
    domain="signal",
)
def tv(
    A: Any,
    y: np.ndarray,
    *,
    shape: tuple[int, ...] | None = None,
    noise_std: float | None = None,
    radius: NonNegative | None = None,
    tol: Positive = 1e-4,
    max_iterations: Count = 5000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The least total variation with |A x - y| <= radius, for images and 1-D signals.

    The variation is isotropic: the sum over pixels of the length of the two forward differences. Without
    `shape` the signal is 1-D. If A is blind to constants, the answer has mean zero.

    The problem is Romberg's; the method is not his log-barrier one. An operator is probed for whether A'A
    is a periodic convolution, as for any Fourier samples on a grid. If so, ADMM meets the data exactly in
    each step by two FFTs, which count as products. Any other A gets Chambolle & Pock's primal-dual
    iteration; a dense one without noise has its rows orthonormalised first.

    Parameters
    ----------
    radius
        The bound on |A x - y|. It defaults to noise_std sqrt(m), and to zero if the noise is not given.
    tol
        It stops, and has converged, when the relative primal and dual residuals are below this, and so
        is the share of the variation that they could account for. The primal-dual iteration's dual must have
        come to rest too.
    max_iterations
        The most steps.
    """
    width, radius = row_width(shape, A.shape[1]), noise_radius(len(y), noise_std, radius)
    dense, rows = isinstance(A, np.ndarray), A
    if dense and radius:
        y, radius = attainable_constraint(A, y, radius)
    elif dense:
        rows, y = orthonormalize(A, y)
    if norm(y) <= radius or not (back_projection := adjoint(rows)(y)).any():
        return csbench.Recovery(np.zeros(A.shape[1], y.dtype), iterations=0, converged=True)
    method: Splitting | Saddle
    if not dense and (spectrum := diagonalized(A, width)):
        method = Splitting(spectrum, y, radius, back_projection)
    else:
        method = Saddle(rows, y, radius, width, back_projection)
    errors: list[float] = []
    for iteration in range(1, max_iterations + 1):
        method.step()
        if callback:
            callback(method.x.flatten(), products=method.products + getattr(A, "products", 0))
        if iteration % _CHECK_EVERY == 0 or iteration == max_iterations:
            errors.append(method.shortfall())
            if errors[-1] <= tol or iteration == max_iterations:
                break
            method.adapt()
    return csbench.Recovery(
        method.x.flatten(),
        iterations=iteration,
        products=method.products + getattr(A, "products", 0),
        converged=errors[-1] <= tol,
        trace={"optimality": errors},
    )
