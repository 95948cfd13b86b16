"""Build the problem that the files and flags of `csbench solve` describe."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.registry import Registry
from csbench.errors import InputError, notice, unknown
from csbench.files import kspace
from csbench.files.choosing import as_matrix as matrix_in_file
from csbench.files.inputs import FileVariable, InputFiles
from csbench.files.samples import read_samples
from csbench.files.systems import read_system
from csbench.hints import checked_hint
from csbench.problems.matrices import Matrix, as_matrix, multiply
from csbench.problems.problem import Problem
from csbench.problems.user_data import problem_from_data

#: What `--basis` stands for: the name of a built-in basis, an array in a file, or nothing.
BasisSource = str | FileVariable | None


def find_basis(inputs: InputFiles, value: str | None) -> BasisSource:
    """Decide whether the value of `--basis` is a variable, a file or the name of a built-in basis."""
    if value is None:
        return None
    variable = inputs.claim_variable(value)
    if variable:
        return variable
    is_file = bool(Path(value).suffix) or Path(value).expanduser().is_file()
    return inputs.array_for_flag("--basis", value) if is_file else value


def checked_layout(word: str | None) -> kspace.Layout | None:
    """Check the value of `--layout`."""
    if word is None:
        return None
    if word.lower() in ("centred", "centered"):
        return "centred"
    if word.lower() == "corner":
        return "corner"
    raise InputError(unknown("layout", word, ["centred", "corner"]))


def problem_from_matrix(
    inputs: InputFiles,
    matrix: str | None,
    measurements: str | None,
    basis: BasisSource,
    shape: Any,
    registry: Registry,
) -> Problem:
    """Build the problem from a matrix and y. `matrix` and `measurements` name their variables, or are None.

    `shape` is the value of `--set shape`. With a basis it is that of the signal, and makes the basis 2-D.
    """
    system = read_system(inputs, matrix, measurements, basis is not None)
    notice(system.source)
    n = system.A.shape[1]
    signal_shape = (n,) if shape is None or basis is None else checked_hint("shape", shape, n)
    return problem_from_data(system.A, system.Y, _basis_matrix(basis, signal_shape, registry), signal_shape)


def problem_from_samples(
    inputs: InputFiles,
    mask: str | None,
    measurements: str | None,
    basis: BasisSource,
    layout: kspace.Layout | None,
    fourier: bool,
    registry: Registry,
) -> Problem:
    """Build the problem from samples of a signal, or with `fourier` from samples of its Fourier transform."""
    samples = read_samples(inputs, mask, measurements)
    notice(samples.source)
    shape = samples.mask.shape

    if fourier:
        if not layout:
            kspace.require_one_layout(samples.file_values, samples.mask)
        zero_filled, centred_mask = kspace.zero_filled(samples.values, samples.mask, layout)
        field = "complex" if np.iscomplexobj(zero_filled) else "real"
        operator = registry.get("measurement", "mri").function(shape=shape, mask=centred_mask, field=field)
    else:
        zero_filled = samples.values
        operator = registry.get("measurement", "samples").function(shape=shape, mask=samples.mask)

    Psi = _basis_matrix(basis, shape, registry)
    if isinstance(basis, FileVariable) and basis.contents.is_mat_file and len(shape) == 2:
        Psi = _with_rows_in_c_order(matrix_in_file(*basis), shape)

    # Measuring the zero-filled signal gives the samples in the operator's own order and scale.
    Phi = as_matrix(operator)
    return problem_from_data(Phi, multiply(Phi, zero_filled.ravel()), Psi, shape)


def _with_rows_in_c_order(matlab_basis: Any, shape: tuple[int, ...]) -> Matrix:
    """Reorder the rows of a basis from MATLAB, which numbers the pixels of an image column by column."""
    matlab_numbers = np.arange(matlab_basis.shape[0]).reshape(shape, order="F")
    return as_matrix(matlab_basis[matlab_numbers.ravel()], "the basis")


def _basis_matrix(basis: BasisSource, shape: tuple[int, ...], registry: Registry) -> Matrix | None:
    """Return Psi for a signal of this shape, or None if the signal is itself sparse."""
    if basis is None:
        return None
    if isinstance(basis, str):
        return _built_in_basis(basis, shape, registry)

    n = math.prod(shape)
    array = matrix_in_file(*basis)
    if array.shape[0] != n:
        advice = "; is it transposed?" if array.shape[1] == n else ""
        raise InputError(
            f"the basis {basis.variable} needs a row for each of the signal's {n} entries{advice}"
        )
    return as_matrix(array, "the basis")


def _built_in_basis(name: str, shape: tuple[int, ...], registry: Registry) -> Matrix | None:
    """Get a named basis from the signal plugin `sparse`, by asking it for a zero signal in that basis."""
    sparse = registry.get("signal", "sparse")
    known_names = options.choices(options.annotation(sparse, "basis"))
    try:
        name = options.validate(sparse, {"basis": name})["basis"]
    except InputError:
        raise InputError(
            f"--basis {name} is no variable and no file; {unknown('basis', name, known_names)}"
        ) from None

    width = shape[1] if len(shape) == 2 else None
    if name == "dct" and width:
        name = "dct2"
    signal = sparse.function(n=math.prod(shape), k=0, rng=np.random.default_rng(0), basis=name, width=width)
    Psi = getattr(signal, "basis", None)
    return None if Psi is None else as_matrix(Psi, "the basis")
