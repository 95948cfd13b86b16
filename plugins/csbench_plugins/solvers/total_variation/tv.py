"""The solver `tv`: the image of least total variation that fits the data.

It chooses between two methods, whose loops are in this file. Their steps are in `_admm` and `_primal_dual`.
"""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

import csbench
from csbench.toolkit import Count, NonNegative, Positive, adjoint, norm, orthonormalize
from csbench_plugins.solvers._data_constraint import attainable_constraint, noise_radius
from csbench_plugins.solvers._image_differences import row_width
from csbench_plugins.solvers.total_variation._admm import TvAdmm
from csbench_plugins.solvers.total_variation._blocks import whiten_blocks
from csbench_plugins.solvers.total_variation._fourier import diagonalize_by_fft
from csbench_plugins.solvers.total_variation._primal_dual import TvPrimalDual

#: The number of iterations between two checks of the stopping test.
_CHECK_INTERVAL = 10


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
    acquisition: Mapping[str, Any] | None = None,
    radius: NonNegative | None = None,
    tol: Positive = 1e-4,
    max_iterations: Count = 5000,
    callback: Callable[..., object] | None = None,
) -> csbench.Recovery:
    """The least total variation with |A x - y| <= radius, for images and 1-D signals.

    Let D_i x be the two differences from pixel i to the pixels below it and on its right. The problem is

        minimise  sum_i |D_i x|_2  subject to  |A x - y| <= radius.

    That is the isotropic total variation. Without `shape`, the signal is 1-D. If A does not measure the mean
    of the image, the answer has mean zero.

    The problem is Romberg's, but the method is not his log-barrier method. An operator is tested for whether
    A'A is a periodic convolution, as it is for any Fourier samples on a grid. If so, the method is ADMM,
    which satisfies the constraint exactly in each step. A step takes two FFTs, which count as products. For
    any other A, the method is the primal-dual iteration of Chambolle & Pock. If there is no noise, and A is
    dense or measures blocks, its rows are orthonormalised first.

    Parameters
    ----------
    radius
        The bound on |A x - y|. The default is noise_std sqrt(m), or zero without that hint.
    tol
        The solver stops, and has converged, when the relative primal and dual residuals are below this, and
        so is the fraction of the variation that they could account for. In the primal-dual iteration, the
        dual variable must also have come to rest.
    max_iterations
        The largest number of steps.
    """
    m, n = A.shape
    width = row_width(shape, n)
    radius = noise_radius(m, noise_std, radius)
    is_dense = isinstance(A, np.ndarray)
    if is_dense and radius:
        y, radius = attainable_constraint(A, y, radius)
    elif is_dense:
        A, y = orthonormalize(A, y)

    zero_answer = csbench.Recovery(np.zeros(n, y.dtype), iterations=0, converged=True)
    if norm(y) <= radius:  # x = 0 satisfies the constraint.
        return zero_answer
    back_projection = adjoint(A)(y)
    if not back_projection.any():  # No x fits the data better than x = 0.
        return zero_answer

    monitor = _TvMonitor(A, tol, max_iterations, callback)
    gram = None if is_dense else diagonalize_by_fft(A, width)
    if gram is not None:
        return _run_admm(TvAdmm(gram, y, radius, back_projection), monitor)
    if acquisition and "block_matrix" in acquisition and not is_dense and not radius:
        A, y = whiten_blocks(A, y, shape, acquisition)
        back_projection = adjoint(A)(y)
    return _run_primal_dual(TvPrimalDual(A, y, radius, width, back_projection), monitor)


def _run_admm(admm: TvAdmm, monitor: "_TvMonitor") -> csbench.Recovery:
    """Run ADMM, which splits the differences D x off as a field d of their own."""
    while True:
        admm.update_image()  # The x that fits the data, and whose D x is closest to d - u.
        admm.update_field_and_dual()  # d = shrink(D x + u), and u = u + D x - d.

        monitor.record_iteration(admm.x, admm.products)
        if monitor.is_check_due():
            residuals = admm.residuals()
            monitor.record_error(residuals.largest)
            if monitor.is_finished():
                return monitor.recovery(admm.x, admm.products)
            admm.balance(residuals)


def _run_primal_dual(method: TvPrimalDual, monitor: "_TvMonitor") -> csbench.Recovery:
    """Run the primal-dual iteration, with the dual variables p for D x and z for the data."""
    while True:
        method.update_image()  # x = x - tau (D' p + A' z), and x_bar lies twice that step away.
        method.update_difference_dual()  # p = project(p + sigma D x_bar).
        method.update_data_dual()  # z = shrink(z + rho (A x_bar - y)).

        monitor.record_iteration(method.x, method.products)
        if monitor.is_check_due():
            residuals = method.residuals()
            monitor.record_error(residuals.largest)
            if monitor.is_finished():
                return monitor.recovery(method.x, method.products)
            method.adapt(residuals)


class _TvMonitor:
    """The bookkeeping that both loops share: iterations, the callback, the stopping test and the result."""

    def __init__(
        self, A: Any, tol: float, max_iterations: int, callback: Callable[..., object] | None
    ) -> None:
        self._A = A
        self._tol = tol
        self._max_iterations = max_iterations
        self._callback = callback
        self._iterations = 0
        self._errors: list[float] = []

    def record_iteration(self, x: np.ndarray, method_products: int) -> None:
        """Count an iteration, and pass its image to the callback."""
        self._iterations += 1
        if self._callback:
            self._callback(x.flatten(), products=self._total_products(method_products))

    def is_check_due(self) -> bool:
        """Tell whether to measure the residuals now. The last iteration is always checked."""
        return self._iterations % _CHECK_INTERVAL == 0 or self._iterations >= self._max_iterations

    def record_error(self, error: float) -> None:
        """Note the largest residual of a check."""
        self._errors.append(error)

    def is_finished(self) -> bool:
        """Tell whether the last check met the tolerance, or the iterations have run out."""
        return self._errors[-1] <= self._tol or self._iterations >= self._max_iterations

    def recovery(self, x: np.ndarray, method_products: int) -> csbench.Recovery:
        """Return this image with the counts and the trace."""
        return csbench.Recovery(
            x.flatten(),
            iterations=self._iterations,
            products=self._total_products(method_products),
            converged=self._errors[-1] <= self._tol,
            trace={"optimality": self._errors},
        )

    def _total_products(self, method_products: int) -> int:
        """Add the products that an operator has counted for itself to those that the method counted."""
        return method_products + getattr(self._A, "products", 0)
