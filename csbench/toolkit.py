"""Helpers for plugins: products and factorisations of A, and the ranges of options."""

from typing import Annotated

from annotated_types import Ge, Gt, Le, Lt

from csbench.components.values import Paths
from csbench.problems.linear import adjoint, column_lengths, entries, forward, orthonormalize, spectral_norm
from csbench.problems.stopwatch import off_the_clock

__all__ = [
    "Count",
    "Factor",
    "NonNegative",
    "Paths",
    "Positive",
    "Share",
    "Whole",
    "adjoint",
    "column_lengths",
    "entries",
    "forward",
    "off_the_clock",
    "orthonormalize",
    "spectral_norm",
]

Count = Annotated[int, Ge(1)]
Whole = Annotated[int, Ge(0)]
Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Share = Annotated[float, Gt(0), Le(1)]
Factor = Annotated[float, Gt(0), Lt(1)]
