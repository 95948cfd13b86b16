"""The record of one solve, to which several methods may add in turn."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

import csbench

Callback = Callable[..., object]


class Log:
    """The steps and products of a solve with A. Methods work on y / `unit`, and the log multiplies back."""

    def __init__(self, A: Any, callback: Callback | None = None, unit: float = 1.0) -> None:
        self.A, self.callback, self.unit = A, callback, unit
        self.residuals: list[float] = []
        self.products = 0.0

    @property
    def steps(self) -> int:
        return len(self.residuals)

    @property
    def spent(self) -> int:
        return math.ceil(self.products) + getattr(self.A, "products", 0)

    def spend(self, M: Any, products: float) -> None:
        """Count products with M; with some of A's columns, by their share. An operator counts its own."""
        if not hasattr(M, "matvec"):
            self.products += products * M.shape[1] / self.A.shape[1]

    def step(self, residual: float, iterate: Callable[[], np.ndarray]) -> None:
        """Note a step's |y - A x|. Its x is formed only for a callback."""
        self.residuals.append(residual)
        if self.callback:
            self.callback(iterate() * self.unit, products=self.spent)

    def recovery(self, x: np.ndarray, converged: bool) -> csbench.Recovery:
        return csbench.Recovery(
            x * self.unit,
            iterations=self.steps,
            products=self.spent,
            converged=converged,
            trace={"residual": [residual * self.unit for residual in self.residuals]},
        )
