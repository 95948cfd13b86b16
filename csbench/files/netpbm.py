"""The Netpbm pictures: PBM, PGM, PPM, PAM and PFM, plain or binary. Pillow rounds some, and lacks others."""

import math
import re
from pathlib import Path

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import Variable
from csbench.files.media import luma, on_white, require_pixels

_GAP = rb"(?:\s|#[^\n\r]*+)++"
MAGIC = re.compile(rb"P[1-6fF]%s(?:\d|\Z)|P7\s+[A-Z#]" % _GAP)
_SIZES = re.compile(rb"P.%s(\d+)%s(\d+)" % (_GAP, _GAP))
_WHITE = re.compile(rb"%s([-+.\deE]+)" % _GAP)


def read_netpbm(path: Path) -> Variable:
    limits.require_bytes(path.stat().st_size)
    data = path.read_bytes()
    form = chr(data[1])
    shape, white, raster = _pam_header(data) if form == "7" else _header(data, form)
    require_pixels(shape[0], shape[1])
    if form in "fF":  # The sign of its scale gives the byte order, and its rows run upwards.
        pixels = _filled(np.frombuffer(raster, "<f4" if white < 0 else ">f4", len(raster) // 4), shape)[::-1]
        return Variable(path.stem, luma(pixels) if form == "F" else pixels[..., 0].astype(float))
    pixels = _integers(form, shape, white, raster)
    if shape[2] > 4 or not white or pixels.max() > white:
        raise InputError("its header does not fit its pixels")
    colours = pixels[..., [0, 0, 0, 1][: shape[2] + 2]] if shape[2] < 3 else pixels
    return Variable(path.stem, on_white(colours, white), calibrated=True)


def _header(data: bytes, form: str) -> tuple[tuple[int, int, int], float, bytes]:
    """The shape, the level of white, and the bytes of the pixels."""
    sizes = _SIZES.match(data)
    last = sizes if form in "14" else sizes and _WHITE.match(data, sizes.end())
    if not sizes or not last:
        raise InputError("its Netpbm header is incomplete")
    shape = int(sizes[2]), int(sizes[1]), 3 if form in "36F" else 1
    return shape, 1 if form in "14" else float(last[1]), data[last.end() + 1 :]


def _pam_header(data: bytes) -> tuple[tuple[int, int, int], float, bytes]:
    header, _, raster = data.partition(b"ENDHDR\n")
    keys = {key: int(value) for key, value in re.findall(rb"(?m)^\s*([A-Z]+)\s+(\d+)", header)}
    return (keys[b"HEIGHT"], keys[b"WIDTH"], keys[b"DEPTH"]), keys[b"MAXVAL"], raster


def _integers(form: str, shape: tuple[int, int, int], white: float, raster: bytes) -> np.ndarray:
    if form in "123":
        words = re.findall(rb"\d" if form == "1" else rb"\d+", re.sub(rb"#[^\n\r]*", b"", raster))
        pixels = _filled(np.array(words, dtype=np.int64), shape)
    elif form == "4":
        rows = _filled(np.frombuffer(raster, np.uint8), (shape[0], -(-shape[1] // 8), 1))
        pixels = np.unpackbits(rows, axis=1, count=shape[1])
    else:
        kind = np.dtype(">u2" if white > 255 else np.uint8)
        pixels = _filled(np.frombuffer(raster, kind, len(raster) // kind.itemsize), shape)
    return 1 - pixels if form in "14" else pixels  # In a bitmap, 1 is ink.


def _filled(values: np.ndarray, shape: tuple[int, int, int]) -> np.ndarray:
    if not 0 < (size := math.prod(shape)) <= len(values):
        raise InputError("it ends before its pixels do")
    return values[:size].reshape(shape)
