"""Smoothed sparsity penalties, with their gradients and curvatures.

Every penalty has the form

    lam * sum_i w_i phi(q_i),

where q_i is the squared norm of one group, and w_i is that group's weight. A group is a single entry of x,
a block of entries, or the gradient of an image at one pixel. The power p chooses the function phi:

    p > 0:  phi(q) = (q + eps^2)^(p/2),          a smoothed lp norm;
    p = 0:  phi(q) = 1 - exp(-q / (2 eps^2)),    a smoothed count of the nonzero groups.

The numbers f_i = 2 lam w_i phi'(q_i) are called the penalty's factors. They are used twice:

- The gradient with respect to a group is its factor times the group.
- Both functions phi are concave in q. So sum_i f_i q_i / 2, plus a constant, is a quadratic that touches
  the penalty at x and lies above it everywhere. A step that lowers this upper bound lowers the penalty.

So one evaluation of the costly power or exponential gives both a direction and a step size.
"""

from abc import ABC, abstractmethod

import numpy as np

from csbench.toolkit import kernel
from csbench_plugins.solvers._arithmetic import dot
from csbench_plugins.solvers._fast_math import LOG2_E, exp2_in_place, log2_in_place

#: The value of p that selects the smoothed count.
SMOOTHED_COUNT = 0.0
#: The Gaussian is cut off at 2 to this power. Smaller values would lead to subnormal numbers, which are slow.
_LOWEST_EXPONENT = -100.0


class SmoothedPenalty(ABC):
    """A smoothed penalty, whose eps, lambda and weights may change from stage to stage.

    Attributes
    ----------
    p
        The power, or `SMOOTHED_COUNT`.
    eps
        The smoothing, in the units of x.
    lam
        The weight of the whole penalty.
    weights
        The weight w_i of each group. They start at 1.
    factors
        The factor of each group, at the x of the last call to `gradient`.
    """

    def __init__(self, group_count: int, p: float) -> None:
        self.p = float(p)
        self.eps = 1.0
        self.lam = 1.0
        self.weights = np.ones(group_count)
        self.factors = np.zeros(group_count)

    def set_parameters(self, eps: float, lam: float) -> None:
        """Set the smoothing and the weight for a new stage."""
        self.eps = eps
        self.lam = lam

    @abstractmethod
    def gradient(self, x: np.ndarray, data_gradient: np.ndarray, out: np.ndarray) -> None:
        """Write `data_gradient` plus the penalty's gradient at x into `out`, and update `factors`."""

    @abstractmethod
    def bound_curvature(self, d: np.ndarray) -> float:
        """Return the second derivative along d of the quadratic upper bound at the last gradient's x."""

    @abstractmethod
    def groups(self, v: np.ndarray) -> np.ndarray:
        """Return the groups of v, one after another in a flat array. All groups have the same size."""


class BlockPenalty(SmoothedPenalty):
    """The penalty whose groups are consecutive blocks of x. By default, each block is a single entry.

    `block_size` must divide n.
    """

    def __init__(self, n: int, p: float, block_size: int = 1) -> None:
        block_count = n // block_size
        super().__init__(block_count, p)
        self._workspace = np.empty(block_count)

    def gradient(self, x: np.ndarray, data_gradient: np.ndarray, out: np.ndarray) -> None:
        _block_gradient(x, self.p, self.eps, self.lam, self.weights, self.factors, data_gradient, out)

    def bound_curvature(self, d: np.ndarray) -> float:
        return _block_bound_curvature(d, self.factors, self._workspace)

    def groups(self, v: np.ndarray) -> np.ndarray:
        return v

    def hessian_curvature(self, x: np.ndarray, d: np.ndarray, floor: float) -> float:
        """Return lam * d' U d, where the diagonal matrix U is the Hessian of the smoothed lp norm at x.

        U is (3.24) in Pant 2012. Its entries are raised to `floor`, which makes it positive definite (3.33).
        The blocks must be single entries, p must be positive, and x must be that of the last gradient.
        """
        return _hessian_curvature(x, d, self.p, self.eps, self.factors, self.lam * floor)

    def reweight(self, x: np.ndarray, offset: float, scale: float) -> None:
        """Give each block the weight scale / (its norm in x + offset), which penalises small blocks more."""
        squared_norms = self._workspace
        _block_squared_norms(x, squared_norms)
        np.divide(scale, np.sqrt(squared_norms) + offset, out=self.weights)


@kernel
def squares_to_factors(squares: np.ndarray, p: float, eps: float, lam: float) -> None:
    """Replace each squared norm q by its unweighted factor, 2 lam phi'(q)."""
    if p > 0:
        # The factor is lam p (q + eps^2)^(p/2 - 1).
        log2_in_place(squares, eps * eps, p / 2 - 1)
        exp2_in_place(squares, lam * p)
    else:
        # The factor is lam exp(-q / (2 eps^2)) / eps^2.
        rate = -LOG2_E / (2 * eps * eps)
        for i in range(len(squares)):
            exponent = rate * squares[i]
            squares[i] = exponent if exponent > _LOWEST_EXPONENT else _LOWEST_EXPONENT
        exp2_in_place(squares, lam / (eps * eps))


# The kernels below treat blocks of one entry separately, because that simple loop is much faster. They index
# longer blocks with unsigned integers, so that Numba need not test each index for being negative.


@kernel
def _block_squared_norms(v: np.ndarray, out: np.ndarray) -> None:
    """Write the squared norm of each block of v into `out`, which has one entry per block."""
    if len(out) == len(v):
        for i in range(len(v)):
            out[i] = v[i] * v[i]
        return
    block_size = np.uint64(len(v) // len(out))
    for block in range(len(out)):
        start = np.uint64(block) * block_size
        total = 0.0
        for i in range(start, start + block_size):
            total += v[i] * v[i]
        out[block] = total


@kernel
def _block_gradient(
    x: np.ndarray,
    p: float,
    eps: float,
    lam: float,
    weights: np.ndarray,
    factors: np.ndarray,
    data_gradient: np.ndarray,
    out: np.ndarray,
) -> None:
    """Compute the factors at x, and write `data_gradient` plus each block times its factor into `out`."""
    _block_squared_norms(x, factors)
    squares_to_factors(factors, p, eps, lam)
    for block in range(len(factors)):
        factors[block] *= weights[block]

    if len(factors) == len(x):
        for i in range(len(x)):
            out[i] = data_gradient[i] + factors[i] * x[i]
        return
    block_size = np.uint64(len(x) // len(factors))
    for block in range(len(factors)):
        start = np.uint64(block) * block_size
        factor = factors[block]
        for i in range(start, start + block_size):
            out[i] = data_gradient[i] + factor * x[i]


@kernel
def _block_bound_curvature(d: np.ndarray, factors: np.ndarray, workspace: np.ndarray) -> float:
    """Return the sum, over the blocks of d, of the factor times the squared norm."""
    _block_squared_norms(d, workspace)
    return dot(factors, workspace)


@kernel
def _hessian_curvature(
    x: np.ndarray, d: np.ndarray, p: float, eps: float, factors: np.ndarray, lowest: float
) -> float:
    """Return the sum of d_i^2 times the penalty's second derivative at x_i, or times `lowest` if larger."""
    total = 0.0
    for i in range(len(x)):
        square = x[i] * x[i]
        second_derivative = factors[i] * ((p - 1) * square + eps * eps) / (square + eps * eps)
        floored = second_derivative if second_derivative > lowest else lowest
        total += floored * d[i] * d[i]
    return total
