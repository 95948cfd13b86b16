"""Read the Netpbm picture formats as grey levels. Pillow rounds the values of some, and lacks others.

A file starts with two characters that name its format, then has a header in text, and then the pixels:

    Format         Pixels as text   Pixels as bytes
    PBM (bitmap)   P1               P4
    PGM (grey)     P2               P5
    PPM (colour)   P3               P6
    PAM (any)                       P7
    PFM (floats)                    Pf (grey), PF (colour)
"""

import math
import re
from dataclasses import dataclass

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.readers.grey_levels import grey_from_colour, luma, picture_contents
from csbench.files.source_file import SourceFile

_BITMAP_FORMATS = ("P1", "P4")
_TEXT_FORMATS = ("P1", "P2", "P3")
_COLOUR_FORMATS = ("P3", "P6", "PF")
_FLOAT_FORMATS = ("Pf", "PF")

#: White space and comments, which separate the fields of a header.
_SEPARATOR = rb"(?:\s|#[^\n\r]*+)++"
_SIGNATURE = re.compile(rb"P[1-6fF]%s(?:\d|\Z)|P7\s+[A-Z#]" % _SEPARATOR)
_WIDTH_AND_HEIGHT = re.compile(rb"P.%s(?P<width>\d+)%s(?P<height>\d+)" % (_SEPARATOR, _SEPARATOR))
_MAX_VALUE = re.compile(rb"%s(?P<value>[-+.\deE]+)" % _SEPARATOR)
_PAM_FIELD = re.compile(rb"^\s*([A-Z]+)\s+(\d+)", re.MULTILINE)
_COMMENT = re.compile(rb"#[^\n\r]*")

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat")


@dataclass(frozen=True)
class NetpbmPicture:
    """A Netpbm file whose header has been parsed.

    Attributes
    ----------
    format_code
        The first two characters of the file, such as "P5".
    shape
        The height, the width and the number of channels.
    max_value
        The value of white. In PFM it is a scale instead, whose sign gives the byte order.
    raster
        The bytes after the header, which hold the pixels.
    """

    format_code: str
    shape: tuple[int, int, int]
    max_value: float
    raster: bytes


def is_netpbm(file: SourceFile) -> bool:
    """Tell whether the file is a Netpbm picture.

    A column of integers under the header "P1" starts exactly as a bitmap does, so here the name matters too.
    """
    return _SIGNATURE.match(file.head) is not None and file.suffix not in _TABLE_SUFFIXES


def read_netpbm(file: SourceFile) -> FileContents:
    """Read a Netpbm picture as grey levels."""
    limits.check_bytes(file.path.stat().st_size)
    data = file.path.read_bytes()
    picture = _parse_pam_header(data) if data.startswith(b"P7") else _parse_header(data)
    height, width, channels = picture.shape
    limits.check_pixels(height, width)

    if picture.format_code in _FLOAT_FORMATS:
        pixels = _float_pixels(picture)
        levels = luma(pixels) if channels == 3 else pixels[..., 0].astype(float)
        return picture_contents(file.path, levels, stored_white=None)

    pixels = _integer_pixels(picture)
    if channels > 4 or picture.max_value == 0 or pixels.max() > picture.max_value:
        raise InputError("its header does not fit its pixels")
    if channels == 1:
        pixels = pixels[..., [0, 0, 0]]  # From grey to RGB.
    elif channels == 2:
        pixels = pixels[..., [0, 0, 0, 1]]  # From grey with alpha to RGBA.
    return picture_contents(file.path, grey_from_colour(pixels, picture.max_value), picture.max_value)


def _parse_header(data: bytes) -> NetpbmPicture:
    """Parse the header of any format but PAM: the width, the height and, except in bitmaps, the maximum."""
    format_code = data[:2].decode()
    sizes = _match_header_field(_WIDTH_AND_HEIGHT, data, 0)
    if format_code in _BITMAP_FORMATS:
        max_value = 1.0
        header_end = sizes.end()
    else:
        maximum = _match_header_field(_MAX_VALUE, data, sizes.end())
        max_value = float(maximum["value"])
        header_end = maximum.end()

    channels = 3 if format_code in _COLOUR_FORMATS else 1
    shape = (int(sizes["height"]), int(sizes["width"]), channels)
    raster = data[header_end + 1 :]  # One character of white space follows the header.
    return NetpbmPicture(format_code, shape, max_value, raster)


def _match_header_field(pattern: re.Pattern[bytes], data: bytes, position: int) -> re.Match[bytes]:
    """Match a part of the header that must be at this position."""
    match = pattern.match(data, position)
    if match is None:
        raise InputError("its Netpbm header is incomplete")
    return match


def _parse_pam_header(data: bytes) -> NetpbmPicture:
    """Parse the header of a PAM file, which has lines such as "WIDTH 64"."""
    header, _, raster = data.partition(b"ENDHDR\n")
    fields = {name: int(value) for name, value in _PAM_FIELD.findall(header)}
    shape = (fields[b"HEIGHT"], fields[b"WIDTH"], fields[b"DEPTH"])
    return NetpbmPicture("P7", shape, fields[b"MAXVAL"], raster)


def _float_pixels(picture: NetpbmPicture) -> np.ndarray:
    """Decode the pixels of a PFM file, which stores its bottom row first."""
    dtype = "<f4" if picture.max_value < 0 else ">f4"
    return _reshape_pixels(_values_in(picture.raster, dtype), picture.shape)[::-1]


def _integer_pixels(picture: NetpbmPicture) -> np.ndarray:
    """Decode the pixels of any format but PFM, so that larger values are brighter."""
    if picture.format_code in _TEXT_FORMATS:
        # The digits of a bitmap need no spaces between them.
        value_pattern = rb"\d" if picture.format_code == "P1" else rb"\d+"
        words = re.findall(value_pattern, _COMMENT.sub(b"", picture.raster))
        pixels = _reshape_pixels(np.array(words, dtype=np.int64), picture.shape)
    elif picture.format_code == "P4":
        height, width, _ = picture.shape
        bytes_per_row = (width + 7) // 8
        packed = _reshape_pixels(_values_in(picture.raster, "u1"), (height, bytes_per_row, 1))
        pixels = np.unpackbits(packed, axis=1, count=width)
    else:
        dtype = ">u2" if picture.max_value > 255 else "u1"
        pixels = _reshape_pixels(_values_in(picture.raster, dtype), picture.shape)

    if picture.format_code in _BITMAP_FORMATS:
        return 1 - pixels  # In a bitmap, 1 is black.
    return pixels


def _values_in(raster: bytes, dtype: str) -> np.ndarray:
    """Interpret bytes as values of this type, ignoring an incomplete value at the end."""
    count = len(raster) // np.dtype(dtype).itemsize
    return np.frombuffer(raster, dtype, count)


def _reshape_pixels(values: np.ndarray, shape: tuple[int, int, int]) -> np.ndarray:
    """Arrange the first values in this shape. It is an error if there are too few."""
    size = math.prod(shape)
    if size == 0 or len(values) < size:
        raise InputError("it ends before its pixels do")
    return values[:size].reshape(shape)
