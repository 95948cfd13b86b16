"""The record of the iterations and matrix products of one solve, to which several methods may add in turn."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench


class IterationLog:
    """Counts the steps and products of a solve, calls the user's callback, and builds the final `Recovery`.

    Attributes
    ----------
    callback
        The user's function that receives each iterate, or None.
    y_scale
        The number by which y was divided before the methods saw it. The log multiplies all results by it.
    residual_norms
        The value of |y - A x| after each step, for the scaled y.
    """

    def __init__(self, A: Any, callback: Callable[..., object] | None = None) -> None:
        self.callback = callback
        self.y_scale = 1.0
        self.residual_norms: list[float] = []
        self._A = A
        self._matrix_products = 0.0

    @property
    def steps(self) -> int:
        """The number of steps so far."""
        return len(self.residual_norms)

    @property
    def products(self) -> int:
        """The number of products with A or its adjoint so far, including those that an operator counted."""
        return math.ceil(self._matrix_products) + getattr(self._A, "products", 0)

    def count_products(self, matrix: Any, count: float) -> None:
        """Count products with `matrix`. If it holds only some columns of A, they count as that fraction.

        An operator counts its own products, so nothing is added for one.
        """
        if not hasattr(matrix, "matvec"):
            self._matrix_products += count * matrix.shape[1] / self._A.shape[1]

    def record_step(self, residual_norm: float, get_x: Callable[[], np.ndarray]) -> None:
        """Record one step. Forming x can be costly, so `get_x` is called only if there is a callback."""
        self.residual_norms.append(residual_norm)
        if self.callback:
            self.callback(get_x() * self.y_scale, products=self.products)

    def recovery(self, x: np.ndarray, converged: bool, method: str | None = None) -> csbench.Recovery:
        """Return the answer x with its costs, in the units of the original y."""
        y_scale = self.y_scale
        return csbench.Recovery(
            x * y_scale,
            iterations=self.steps,
            products=self.products,
            converged=converged,
            trace={"residual": [residual_norm * y_scale for residual_norm in self.residual_norms]},
            method=method,
        )
