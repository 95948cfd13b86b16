"""The three smooth relaxations of the l0 norm in Srinivasan 2020, and the steps that `ialz` and `pgd` share.

A relaxation has a width s. An entry much smaller than s costs almost nothing, and the cost of a larger one
grows slowly or not at all. As s shrinks, the penalty comes closer to counting the nonzero entries.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from csbench.toolkit import norm
from csbench_plugins.solvers.reweighted._weighted_least_squares import squared_magnitudes

RelaxationName = Literal["rational", "gaussian", "power"]

#: The default last width, as a fraction of the first.
RELATIVE_S_LAST = 1e-6
#: Backtracking gives up at this step size. It has then met rounding error.
_MIN_STEP_SIZE = 1e-6
#: The Gaussian is cut off at e to this power. Smaller values would lead to subnormal numbers, which are slow.
_LOWEST_EXPONENT = -200.0


@dataclass(slots=True)
class RelaxedPoint:
    """An iterate, with the penalty evaluated there.

    Attributes
    ----------
    x
        The iterate.
    s
        The width of the penalty.
    value
        The value of the penalty.
    weights
        The diagonal of the report's matrix D(x). The penalty's gradient is `weights * x`.
    """

    x: np.ndarray
    s: float
    value: float
    weights: np.ndarray


@dataclass(frozen=True)
class Relaxation:
    """A smooth penalty that stands in for the number of nonzero entries.

    With u = |x_i|^2 / s^2, an entry costs u / (1 + u) if the relaxation is `rational`, 1 - exp(-u / 2) if it
    is `gaussian`, and (1 + u)^(p/2) - 1 if it is `power`. Each is multiplied by the constant that gives it a
    second derivative of 1 at zero.

    Attributes
    ----------
    name
        Which of the three relaxations this is.
    p
        The power. Only the `power` relaxation uses it.
    """

    name: RelaxationName
    p: float

    def evaluate(self, x: np.ndarray, s: float) -> RelaxedPoint:
        """Compute the penalty of width s at x, and the weights that give its gradient."""
        u = squared_magnitudes(x / s)
        if self.name == "gaussian":
            weights = np.exp(np.maximum(-0.5 * u, _LOWEST_EXPONENT))
            total = len(x) - weights.sum()
        elif self.name == "rational":
            reciprocal = 1 / (1 + u)
            weights = reciprocal * reciprocal
            total = u.dot(reciprocal) / 2
        else:
            one_plus_u = np.add(u, 1, out=u)
            weights = one_plus_u ** (self.p / 2 - 1)
            total = (one_plus_u.dot(weights) - len(x)) / self.p
        return RelaxedPoint(x, s, s * s * total, weights)

    def backtrack(
        self, start: RelaxedPoint, d: np.ndarray, gamma: float, required_decrease: float = 0.0
    ) -> RelaxedPoint:
        """Try the steps theta * d for theta = 1, gamma, gamma^2, ..., and return the first good point.

        A step is good if it lowers the penalty by at least theta * `required_decrease`. If none is, the
        result is `start`.
        """
        theta = 1.0
        while theta > _MIN_STEP_SIZE:
            point = self.evaluate(start.x + theta * d, start.s)
            if point.value <= start.value - theta * required_decrease:
                return point
            theta *= gamma
        return start


def has_stalled(d: np.ndarray, s: float, tol: float) -> bool:
    """Tell whether a short step along d was short only because backtracking cut it.

    At a true fixed point, the direction itself is short.
    """
    return not norm(d) < max(s, tol)


class RelaxationTrace:
    """The curves that `ialz` and `pgd` report, with one value for each iteration.

    Attributes
    ----------
    curves
        The relative `change` of x, the width `s`, the `objective` divided by s^2, and the `l1` norm of x.
    """

    def __init__(self) -> None:
        self.curves: dict[str, list[float]] = {"change": [], "s": [], "objective": [], "l1": []}

    def record(self, point: RelaxedPoint, step_length: float) -> None:
        """Add an iteration that reached `point` by a step of this length."""
        self.curves["change"].append(step_length / norm(point.x))
        self.curves["s"].append(point.s)
        self.curves["objective"].append(float(point.value) / point.s**2)
        self.curves["l1"].append(float(np.abs(point.x).sum()))
