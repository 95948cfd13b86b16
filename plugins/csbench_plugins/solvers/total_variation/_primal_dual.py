"""The steps of the primal-dual method of Chambolle and Pock (2011) for total variation, for any A.

The solver `tv` runs the loop. With D x for the image's differences, the method seeks the saddle point

    min over x,  max over p and z  of  <p, D x> + <z, A x - y> - radius |z|,

where the dual field p has a length of at most 1 at each pixel. It takes a descent step in x, and then ascent
steps in p and z. Here the steps are over-relaxed, their sizes adapt, and the method restarts from averages.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from csbench.toolkit import adjoint, forward, kernel, norm, spectral_norm
from csbench_plugins.solvers._arithmetic import abs2
from csbench_plugins.solvers._image_differences import add_adjoint_differences, differences

#: The factor of over-relaxation. The plain method has 1.
_RELAXATION = 1.9
#: Convergence needs tau (sigma |D|^2 + rho |A|^2) < 1, for the step sizes tau of x, sigma of p and rho of z.
#: The data term gets this fraction of the bound, and the differences get the rest.
_DATA_FRACTION = 0.3
#: The norm of A is estimated from below, so rho is reduced by this factor.
_STEP_SAFETY = 0.99
#: The first tau, as a fraction of the root mean square of the first image.
_FIRST_RELATIVE_TAU = 0.1
#: At the end of an epoch, tau is multiplied or divided by at most this number.
_MAX_TAU_CHANGE = 2.0
#: An epoch lasts for this fraction of the iterations so far.
_EPOCH_FRACTION = 0.13
#: If an epoch held at least this many checks, the method restarts from the average of the states at them.
_MIN_STATES_AVERAGED = 5
#: The drift of z is about this many times the square root of the error that it indicates.
_DRIFT_SCALE = 3.0
#: Differences below this fraction of the first image's norm count as those of a flat image.
_FLAT_IMAGE = 1e-6
#: A floor under a residual that is used as a divisor.
_MIN_RESIDUAL = 1e-12


@dataclass(frozen=True)
class TvPrimalDualResiduals:
    """Three relative measures of how far the method is from the solution.

    Attributes
    ----------
    primal
        The violation of the optimality condition for x, which is D' p + A' z = 0.
    dual
        The violation of the conditions for p and z, or, if that is larger, the fraction of the total
        variation that the remaining misfit could account for.
    drift
        The error that the movement of z indicates. Where A has very weak directions, as in tomography, x can
        rest far from the solution while both residuals are small. Only z shows that, by continuing to move.
    """

    primal: float
    dual: float
    drift: float

    @property
    def largest(self) -> float:
        return max(self.primal, self.dual, self.drift)


class TvPrimalDual:
    """The variables of the primal-dual method, and the steps that update them.

    Attributes
    ----------
    x
        The image, as a flat vector.
    p
        The dual variable of the differences, with the shape (2, n).
    z
        The dual variable of the data constraint.
    products
        The number of products with A so far, if A is a dense matrix. An operator counts its own.
    """

    def __init__(self, A: Any, y: np.ndarray, radius: float, width: int, back_projection: np.ndarray) -> None:
        """Start from the scaled `back_projection`, which is A' y, and from dual variables of zero."""
        m, n = A.shape
        self._forward = forward(A)
        self._adjoint = adjoint(A)
        self._y = y
        self._radius = radius
        self._width = width
        self._A_norm = spectral_norm(A)
        self._D_norm_squared = 8 if 1 < width < n else 4  # A bound: 4 for each dimension of the signal.
        self._product_cost = 1 if isinstance(A, np.ndarray) else 0
        self.products = self._product_cost  # The back projection took one.

        # The three variables are views of one vector, so that they can be averaged together.
        self._state = np.zeros(3 * n + m, y.dtype)
        self.x = self._state[:n]
        self.p = self._state[n : 3 * n].reshape(2, n)
        self.z = self._state[3 * n :]
        self.x[:] = back_projection / self._A_norm**2
        self._flat_norm = _FLAT_IMAGE * norm(self.x)
        self._set_step_sizes(_FIRST_RELATIVE_TAU * norm(self.x) / math.sqrt(n))

        # What the last iteration computed. The residuals are measured from these.
        self._x_gradient = np.zeros_like(self.x)
        self._extrapolated_x = np.empty_like(self.x)
        self._field = np.empty_like(self.p)
        self._field_norm = 0.0
        self._variation = 0.0
        self._p_step_norm = 0.0
        self._z_step = np.zeros_like(self.z)

        # The current epoch.
        self._checks = 0
        self._checks_in_epoch = 0
        self._state_sum = np.zeros_like(self._state)
        self._z_at_epoch_start = self.z.copy()
        self._z_drift = 1.0

    def update_image(self) -> None:
        """Take the descent step in x, and extrapolate to the point at which p and z will ascend."""
        self._x_gradient = np.array(self._adjoint(self.z))
        self.products += self._product_cost
        add_adjoint_differences(self.p, self._width, self._x_gradient)
        _descend_and_extrapolate(self.x, self._x_gradient, self._tau, self._extrapolated_x)

    def update_difference_dual(self) -> None:
        """Take the ascent step in p, and project it onto the unit ball at each pixel."""
        differences(self._extrapolated_x, self._width, self._field)
        self._p_step_norm, self._field_norm, self._variation = _ascend_and_project(
            self.p, self._field, self._sigma
        )

    def update_data_dual(self) -> None:
        """Take the ascent step in z. With a radius, the result is shrunk towards zero by rho * radius."""
        misfit = self._forward(self._extrapolated_x) - self._y
        self.products += self._product_cost
        if self._radius:
            ascended = self.z + self._rho * misfit
            shrinkage = self._rho * self._radius
            self._z_step = ascended * (1 - shrinkage / max(norm(ascended), shrinkage)) - self.z
        else:
            self._z_step = self._rho * misfit
        self.z += _RELAXATION * self._z_step

    def residuals(self) -> TvPrimalDualResiduals:
        """Measure how far the last iteration was from the solution."""
        sqrt_n = math.sqrt(len(self.x))
        p_residual = self._p_step_norm / self._sigma
        misfit = norm(self._z_step) / self._rho
        dual_residual = math.hypot(p_residual, misfit / self._A_norm) / max(self._field_norm, self._flat_norm)
        # Along the weak directions of A, a small misfit can save much variation: up to |z| times its norm.
        saved_fraction = norm(self.z) * misfit / max(self._variation, self._flat_norm * sqrt_n)
        return TvPrimalDualResiduals(
            primal=norm(self._x_gradient) / sqrt_n,
            dual=max(dual_residual, saved_fraction),
            drift=(self._z_drift / _DRIFT_SCALE) ** 2,
        )

    def adapt(self, residuals: TvPrimalDualResiduals) -> None:
        """Add the current state to the epoch's average, and end the epoch if it has lasted long enough."""
        self._state_sum += self._state
        self._checks += 1
        self._checks_in_epoch += 1
        if self._checks_in_epoch >= _EPOCH_FRACTION * self._checks:
            self._end_epoch(residuals)

    def _end_epoch(self, residuals: TvPrimalDualResiduals) -> None:
        """Restart from the epoch's average, balance the step sizes, and measure the drift of z."""
        # The iterates circle the solution, so their average is closer to it.
        if self._checks_in_epoch >= _MIN_STATES_AVERAGED:
            self._state[:] = self._state_sum / self._checks_in_epoch

        # The side with the larger residual gets larger steps.
        imbalance = math.sqrt(residuals.primal / max(residuals.dual, _MIN_RESIDUAL))
        self._set_step_sizes(self._tau * min(_MAX_TAU_CHANGE, max(1 / _MAX_TAU_CHANGE, imbalance)))

        # The drift is the relative distance that z would cover in the whole run, at this epoch's speed.
        z_change = norm(self.z - self._z_at_epoch_start) / max(norm(self.z), 1 / self._A_norm)
        self._z_drift = z_change * self._checks / self._checks_in_epoch

        self._z_at_epoch_start[:] = self.z
        self._state_sum[:] = 0
        self._checks_in_epoch = 0

    def _set_step_sizes(self, tau: float) -> None:
        """Set the step size of x, and give p and z the largest step sizes that then ensure convergence."""
        self._tau = tau
        self._sigma = (1 - _DATA_FRACTION) / (self._D_norm_squared * tau)
        self._rho = _STEP_SAFETY * _DATA_FRACTION / (self._A_norm**2 * tau)


@kernel
def _descend_and_extrapolate(x: np.ndarray, gradient: np.ndarray, tau: float, out: np.ndarray) -> None:
    """Write x plus twice the plain step into `out`, and move x by the over-relaxed step."""
    for i in range(len(x)):
        out[i] = x[i] - 2 * tau * gradient[i]
        x[i] -= _RELAXATION * tau * gradient[i]


@kernel
def _ascend_and_project(p: np.ndarray, field: np.ndarray, sigma: float) -> tuple[float, float, float]:
    """Take the over-relaxed step from p towards the projection of p + sigma * field onto the unit balls.

    The same pass measures three numbers for the stopping test, and returns them: the norm of the plain step,
    the norm of the field, and the field's total variation.
    """
    p_vertical = p[0]
    p_horizontal = p[1]
    field_vertical = field[0]
    field_horizontal = field[1]
    squared_step = 0.0
    squared_field = 0.0
    variation = 0.0
    for i in range(len(p_vertical)):
        vertical = p_vertical[i] + sigma * field_vertical[i]
        horizontal = p_horizontal[i] + sigma * field_horizontal[i]
        projection_factor = 1 / math.sqrt(max(1.0, abs2(vertical) + abs2(horizontal)))
        vertical_step = projection_factor * vertical - p_vertical[i]
        horizontal_step = projection_factor * horizontal - p_horizontal[i]
        p_vertical[i] += _RELAXATION * vertical_step
        p_horizontal[i] += _RELAXATION * horizontal_step

        squared_step += abs2(vertical_step) + abs2(horizontal_step)
        pixel_square = abs2(field_vertical[i]) + abs2(field_horizontal[i])
        squared_field += pixel_square
        variation += math.sqrt(pixel_square)
    return math.sqrt(squared_step), math.sqrt(squared_field), variation
