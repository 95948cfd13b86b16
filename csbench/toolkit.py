"""Helpers for plugins: products and factorisations of A, and the types of options.

Attributes
----------
Count
    A whole number from 1.
Whole
    A whole number from 0.
Positive
    A number above 0.
NonNegative
    A number from 0.
Share
    A number above 0 and at most 1.
Factor
    A number above 0 and below 1.
Denoiser
    The name of a denoiser, or a table with its `name` and its options. In Python it may also be a function.
    The solver gets a function ``denoiser(image, sigma)`` that returns the denoised image.
HINT_NAMES
    The names of all hints, as a tuple. It is for a solver whose `adapts` chooses among them.

Examples
--------
>>> import csbench
>>> from csbench.toolkit import Share, adjoint
>>> def damped(A, y, *, step: Share = 0.5):
...     return step * adjoint(A)(y)
>>> csbench.solve([[1]], [1], damped, step=2)
Traceback (most recent call last):
csbench.errors.InputError: solver 'damped': option step = 2 is not valid: it should be less than or equal to 1
"""

from typing import Annotated

from annotated_types import Ge, Gt, Le, Lt

from csbench.components.kernels import kernel
from csbench.components.values import Denoiser, FileLoader, Paths
from csbench.files.companions import companion_files, without_companions
from csbench.files.reading import read_image
from csbench.hints import HINTS
from csbench.problems.factorizations import gram, least_squares, orthonormalize, truncated_svd
from csbench.problems.linear import (
    adjoint,
    column_lengths,
    common_row_length,
    entries,
    forward,
    norm,
    probe_vector,
    spectral_norm,
)
from csbench.solving.pytorch import to_torch
from csbench.solving.stopwatch import off_the_clock

__all__ = [
    "HINT_NAMES",
    "Count",
    "Denoiser",
    "Factor",
    "FileLoader",
    "NonNegative",
    "Paths",
    "Positive",
    "Share",
    "Whole",
    "adjoint",
    "column_lengths",
    "common_row_length",
    "companion_files",
    "entries",
    "forward",
    "gram",
    "kernel",
    "least_squares",
    "norm",
    "off_the_clock",
    "orthonormalize",
    "probe_vector",
    "read_image",
    "spectral_norm",
    "to_torch",
    "truncated_svd",
    "without_companions",
]

Count = Annotated[int, Ge(1)]
Whole = Annotated[int, Ge(0)]
Positive = Annotated[float, Gt(0)]
NonNegative = Annotated[float, Ge(0)]
Share = Annotated[float, Gt(0), Le(1)]
Factor = Annotated[float, Gt(0), Lt(1)]

HINT_NAMES = tuple(HINTS)
