"""The problem that the files and flags of `csbench solve` describe."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components import options
from csbench.components.registry import Registry
from csbench.errors import InputError, notice
from csbench.files import kspace
from csbench.files.contents import Contents, Variable
from csbench.files.inputs import Inputs, is_matlabs
from csbench.files.reading import as_matrix
from csbench.files.samples import read_samples
from csbench.files.systems import read_system
from csbench.hints import checked_hint
from csbench.problems.inputs import as_matrix as normalized
from csbench.problems.inputs import same_dtype
from csbench.solving.own_data import OwnProblem

#: A basis by its name, or as an array in a file.
Basis = str | tuple[Contents, Variable] | None


def find_basis(inputs: Inputs, value: str | None) -> Basis:
    if value is None:
        return None
    is_file = bool(Path(value).suffix) or Path(value).expanduser().is_file()
    return inputs.variable(value) or (inputs.array("--basis", value) if is_file else value)


def from_matrix(
    inputs: Inputs, matrix: str | None, measurements: str | None, basis: Basis, shape: Any, registry: Registry
) -> OwnProblem:
    system = read_system(inputs, matrix, measurements, basis is not None)
    notice(system.source)
    n = system.A.shape[1]
    shape = (n,) if shape is None or basis is None else checked_hint("shape", shape, n)
    return OwnProblem(normalized(system.A), _synthesis(basis, shape, registry), system.Y, shape)


def from_samples(
    inputs: Inputs,
    mask: str | None,
    measurements: str | None,
    basis: Basis,
    layout: kspace.Layout | None,
    fourier: bool,
    registry: Registry,
) -> OwnProblem:
    """y comes from the zero-filled signal, so the operator may order and scale its rows as it likes."""
    samples = read_samples(inputs, mask, measurements)
    notice(samples.source)
    signal, taken, shape = samples.values, samples.mask, samples.mask.shape
    if fourier:
        if not layout:
            kspace.require_one_layout(samples.given, taken)
        signal, taken = kspace.zero_filled(signal, taken, layout)
        field = "complex" if np.iscomplexobj(signal) else "real"
        Phi = registry.get("measurement", "mri").function(shape=shape, mask=taken, field=field)
    else:
        Phi = registry.get("measurement", "samples").function(shape=shape, mask=taken)
    Psi = _synthesis(basis, shape, registry)
    if isinstance(basis, tuple) and is_matlabs(basis[0]) and len(shape) == 2:
        array = as_matrix(*basis)  # Its rows follow the pixels column by column.
        Psi = normalized(array[np.arange(array.shape[0]).reshape(shape, order="F").ravel()], "the basis")
    Phi, signal = same_dtype(normalized(Phi), signal.ravel())
    return OwnProblem(Phi, Psi, Phi.matvec(signal)[:, None], shape)


def _synthesis(basis: Basis, shape: tuple[int, ...], registry: Registry) -> Any:
    n = math.prod(shape)
    if basis is None:
        return None
    if isinstance(basis, tuple):
        array = as_matrix(*basis)
        if array.shape[0] != n:
            advice = "; is it transposed?" if array.shape[1] == n else ""
            raise InputError(f"the basis {basis[1]} needs a row for each of the signal's {n} entries{advice}")
        return normalized(array, "the basis")
    sparse = registry.get("signal", "sparse")
    try:
        name = options.validate(sparse, {"basis": basis})["basis"]
    except InputError as error:
        raise InputError(
            f"--basis {basis} is no variable and no file; {str(error).partition(': ')[2]}"
        ) from None
    width = shape[1] if len(shape) == 2 else None
    name = "dct2" if name == "dct" and width else name
    drawn = sparse.function(n=n, k=0, rng=np.random.default_rng(0), basis=name, width=width)
    Psi = getattr(drawn, "basis", None)
    return None if Psi is None else normalized(Psi, "the basis")
