"""Data sets: the user's folders of images and of recordings, and the bundled photographs.

Each function lists the items of one split, and says how to read them. csbench reads an item only when it
needs it, cuts recordings into windows, and expresses the values in the basis.
"""

import functools
from pathlib import Path
from typing import Any, Literal

import csbench
from csbench.toolkit import Count, FileLoader, Paths, Positive, companion_files, read_image
from csbench_datasets import images as bundled_images
from csbench_plugins._files import read_recording
from csbench_plugins._operator import Shape
from csbench_plugins.signals._bases import Basis, basis_operator, basis_rejects
from csbench_plugins.signals._folders import IMAGE_SUFFIXES, RECORDING_SUFFIXES, named_files

_NO_PATHS = Paths()


def _basis(shape: Shape, basis: str | Path, basis_variable: str | None) -> Any:
    return basis_operator(shape, basis, basis_variable)


def _rejects(shape: Shape, basis: str | Path, basis_variable: str | None) -> str | None:
    return basis_rejects(shape, basis, basis_variable)


@csbench.dataset(basis=_basis, rejects=_rejects)
def images(
    split: str,
    *,
    test: Paths,
    tune: Paths = _NO_PATHS,
    train: Paths = _NO_PATHS,
    variable: str | None = None,
    size: Count | None = None,
    peak: Positive | None = None,
    basis: Literal["dct2"] | Basis = "dct2",
    basis_variable: str | None = None,
) -> dict[str, FileLoader]:
    """Your own images, in grey. Each file is one item, and the items may differ in size.

    Parameters
    ----------
    test, tune, train
        The images for the results, for tuning, and for a set-up's `examples`. Each is a folder, a pattern
        such as "val/*.png", a file, or a list of those.
    variable
        The array to take, if a file holds several.
    size
        The central square of each image is resampled to `size` x `size`. Without it an image keeps its shape.
    peak
        The range of the values, for PSNR and SSIM, as for the signal `image`.
    basis
        The orthonormal basis of the coefficients: `dct`, `dct2`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    """
    paths = {"test": test, "tune": tune, "train": train}[split]
    read = functools.partial(_read_image, variable=variable, size=size, peak=peak)
    files = named_files(paths, split, IMAGE_SUFFIXES)
    return {name: FileLoader(read, path, companion_files(path)) for name, path in files.items()}


@csbench.dataset(basis=_basis, rejects=_rejects)
def photos(
    split: str,
    *,
    size: Count | None = None,
    peak: Positive | None = None,
    basis: Literal["dct2"] | Basis = "dct2",
    basis_variable: str | None = None,
) -> dict[str, FileLoader]:
    """Bundled grey photographs: 8 for the test, 3 for tuning and 4 for training.

    Parameters
    ----------
    size
        The central square of each is resampled to `size` x `size`. Without it each keeps its own shape.
    peak
        The range of the values, for PSNR and SSIM. The default is 255.
    basis
        The orthonormal basis of the coefficients, as for the data set `images`.
    basis_variable
        The array to take, if the basis file holds several.
    """
    read = functools.partial(_read_photo, size=size, peak=peak)
    return {name: FileLoader(read, path) for name, path in bundled_images.photo_files(split).items()}


@csbench.dataset(basis=_basis, rejects=_rejects, windows=True)
def recordings(
    split: str,
    *,
    test: Paths,
    tune: Paths = _NO_PATHS,
    train: Paths = _NO_PATHS,
    channel: str | Count | None = None,
    variable: str | None = None,
    peak: Positive | None = None,
    basis: Basis = "dct",
    basis_variable: str | None = None,
) -> dict[str, FileLoader]:
    """Your own recordings. Each record is one item, and its trials are windows of n samples.

    The windows do not overlap, avoid missing samples, and are spread over the record. There are at most 10,
    unless the study states its `trials`.

    Parameters
    ----------
    test, tune, train
        The records for the results, for tuning, and for a set-up's `examples`. Each is a folder, a pattern
        such as "mitdb/1*.hea", a file, or a list of those.
    channel
        The channel or column to take, by its name or by its number from 1.
    variable
        The array to take, if a file holds several.
    peak
        The range of the values, for PSNR. The default is the range of each record.
    basis
        The orthonormal basis of the coefficients: `dct`, `identity`, an orthogonal wavelet (`haar`,
        `dbN`, `symN`, `coifN`), or a file whose n x n matrix has the basis vectors as columns.
    basis_variable
        The array to take, if the basis file holds several.
    """
    paths = {"test": test, "tune": tune, "train": train}[split]
    # `csbench.read` names a channel of one of several arrays as "array.channel".
    selection = ".".join(str(part) for part in (variable, channel) if part is not None)
    read = functools.partial(_read_record, channel=selection or None, peak=peak)
    files = named_files(paths, split, RECORDING_SUFFIXES)
    return {name: FileLoader(read, path, companion_files(path)) for name, path in files.items()}


def _read_image(path: Path, variable: str | None, size: int | None, peak: float | None) -> csbench.Signal:
    pixels, value_range = read_image(path, variable, peak)
    if size is not None:
        pixels = bundled_images.central_square(pixels, size)
    return csbench.Signal(pixels, peak=value_range)


def _read_photo(path: Path, size: int | None, peak: float | None) -> csbench.Signal:
    pixels = csbench.read(path, "image")
    if size is not None:
        pixels = bundled_images.central_square(pixels, size)
    return csbench.Signal(pixels, peak=peak or bundled_images.WHITE)


def _read_record(path: Path, channel: str | None, peak: float | None) -> csbench.Signal:
    return csbench.Signal(read_recording(path, channel), peak=peak)
