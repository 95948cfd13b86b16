"""Read PNG, JPEG, TIFF, GIF and BMP pictures as grey levels, through Pillow.

Pillow is made for pictures with 8 bits in each channel. Most of this module is there to get the exact values
of pictures with more bits. The TIFF files that Pillow cannot read go to `scientific_tiff.py`.
"""

import re
import sys
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.readers.grey_levels import grey_from_colour, grey_from_one_channel, picture_contents
from csbench.files.readers.scientific_tiff import read_scientific_tiff
from csbench.files.source_file import SourceFile

#: Patterns for the first bytes of each format, by Pillow's name for it.
_SIGNATURES = {
    "PNG": rb"\x89PNG",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "BMP": rb"BM....\0{4}",
    "GIF": rb"GIF8[79]a",
}

#: Pillow's modes for wide or signed integers and for floats. These have no agreed value for white.
_MODES_WITHOUT_WHITE = ("I", "F")

_WHITE_8_BITS = 2**8 - 1
_WHITE_16_BITS = 2**16 - 1

# The numbers of some TIFF tags.
_BITS_PER_SAMPLE = 258
_PHOTOMETRIC = 262
_PLANAR_CONFIGURATION = 284
_SAMPLE_FORMAT = 339

_SEPARATE_PLANES = 2  # A value of the tag PlanarConfiguration.
_UNSIGNED = 1  # A value of the tag SampleFormat.
_SIGNED = 2  # A value of the tag SampleFormat.

#: The byte orders in Pillow's raw modes (big-endian, little-endian, native), each with its opposite.
_OPPOSITE_BYTE_ORDER = {"B": "L", "L": "B", "N": "B" if sys.byteorder == "little" else "L"}

#: The raw mode of 16-bit grey with alpha. Pillow has no mode with the opposite byte order for it.
_GREY_ALPHA_16_BITS = "LA;16B"


def is_picture(file: SourceFile) -> bool:
    return any(re.match(signature, file.head, re.DOTALL) for signature in _SIGNATURES.values())


def read_picture(file: SourceFile) -> FileContents:
    """Read the first picture in a file as grey levels."""
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            return _read_with_pillow(file.path) or read_scientific_tiff(file.path)
    except Image.DecompressionBombError:
        raise limits.too_many_pixels() from None


def _read_with_pillow(path: Path) -> FileContents | None:
    """Read a picture with Pillow, or return None if Pillow cannot open it or would misread it."""
    from PIL import Image, ImageOps

    try:
        with path.open("rb") as stream, Image.open(stream, formats=list(_SIGNATURES)) as image:
            limits.check_pixels(image.height, image.width)
            # The further pictures in a camera's JPEG file (MPO) are only versions of the first.
            has_more_pictures = image.format != "MPO" and getattr(image, "is_animated", False)
            tiff_tags = dict(getattr(image, "tag_v2", {}))
            if _has_deep_colour_planes(image, tiff_tags):
                return None

            low_bytes = _read_low_bytes(path) if image.format in ("PNG", "TIFF") else None
            image.tile = [_with_native_byte_order(tile) for tile in image.tile]
            upright = ImageOps.exif_transpose(image)
            levels = _grey_levels(upright, tiff_tags, low_bytes)
            stored_white = _stored_white(image, tiff_tags, low_bytes)
            return picture_contents(path, levels, stored_white, has_more_pictures)
    except Image.UnidentifiedImageError:
        return None


def _stored_white(image: Any, tiff_tags: Mapping[int, Any], low_bytes: np.ndarray | None) -> int | None:
    """Return the number that stands for white in the file, or None if its pixels have no such number."""
    if image.mode in _MODES_WITHOUT_WHITE:
        return None
    if image.mode.startswith("I;16"):
        return 2 ** tiff_tags.get(_BITS_PER_SAMPLE, (16,))[0] - 1
    return _WHITE_8_BITS if low_bytes is None else _WHITE_16_BITS


def _has_deep_colour_planes(image: Any, tiff_tags: Mapping[int, Any]) -> bool:
    """Tell whether this is a TIFF that stores each colour separately, in over 8 bits. Pillow misreads it."""
    bits = tiff_tags.get(_BITS_PER_SAMPLE, (1,))[0]
    has_separate_planes = tiff_tags.get(_PLANAR_CONFIGURATION) == _SEPARATE_PLANES
    return bits > 8 and has_separate_planes and len(image.getbands()) > 1


def _with_native_byte_order(tile: Any) -> Any:
    """Correct the raw mode of a tile, which is Pillow's description of how to decode part of a file.

    Compressed TIFF data are unpacked by libtiff, which converts them to this machine's byte order. For
    floats and signed integers, Pillow would then swap the bytes a second time.
    """
    if tile.codec_name != "libtiff":
        return tile
    raw_mode, *other_arguments = tile.args
    native_mode = re.sub(r"^([FI];\d\d)B?([FS])$", r"\1N\2", raw_mode)  # "F;32BF" becomes "F;32NF".
    return tile._replace(args=(native_mode, *other_arguments))


def _read_low_bytes(path: Path) -> np.ndarray | None:
    """Return the low byte of each value of a 16-bit colour picture, or None for any other picture.

    Pillow keeps only the high bytes. If it is given the opposite byte order, it keeps the low ones instead.
    """
    from PIL import Image, ImageOps

    with path.open("rb") as stream, Image.open(stream) as image:
        tiles = []
        for tile in image.tile:
            raw_mode, *other_arguments = tile.args if isinstance(tile.args, tuple) else (tile.args,)
            low_byte_mode = _raw_mode_for_low_bytes(raw_mode)
            if low_byte_mode is None:
                return None
            arguments = (low_byte_mode, *other_arguments) if other_arguments else low_byte_mode
            tiles.append(tile._replace(args=arguments))
        image.tile = tiles
        pixels = np.asarray(ImageOps.exif_transpose(image))

    if tiles[0].args == "RGBA":
        # These are the four bytes of grey with alpha. The low byte of grey serves for red, green and blue.
        return pixels[..., [1, 1, 1, 3]]
    return pixels


def _raw_mode_for_low_bytes(raw_mode: str) -> str | None:
    """Return the raw mode that makes Pillow show the low bytes, or None if this is not 16-bit colour."""
    if raw_mode == _GREY_ALPHA_16_BITS:
        return "RGBA"  # This shows all four bytes of a pixel, as four 8-bit channels.
    channels, _, byte_order = raw_mode.partition(";16")
    if channels in ("RGB", "RGBA", "RGBX") and byte_order in _OPPOSITE_BYTE_ORDER:
        return f"{channels};16{_OPPOSITE_BYTE_ORDER[byte_order]}"
    return None


def _grey_levels(image: Any, tiff_tags: Mapping[int, Any], low_bytes: np.ndarray | None) -> np.ndarray:
    """Convert a Pillow image to grey levels. `low_bytes` is given for 16-bit colour."""
    bits = tiff_tags.get(_BITS_PER_SAMPLE, (16,))[0]
    sample_format = tiff_tags.get(_SAMPLE_FORMAT, (_UNSIGNED,))[0]
    photometric = tiff_tags.get(_PHOTOMETRIC)

    # Pillow reads unsigned 32-bit integers as signed, and signed 8-bit integers as unsigned.
    if bits == 32 and sample_format == _UNSIGNED:
        return grey_from_one_channel(np.asarray(image).view(np.uint32), bits, photometric)
    if bits == 8 and sample_format == _SIGNED:
        return grey_from_one_channel(np.asarray(image).view(np.int8), bits, photometric)

    if image.mode in _MODES_WITHOUT_WHITE or image.mode.startswith("I;16"):
        return grey_from_one_channel(np.asarray(image), bits, photometric)
    if low_bytes is None:
        return grey_from_colour(np.asarray(image.convert("RGBA")), _WHITE_8_BITS)

    high_bytes = np.asarray(image, dtype=np.uint16)
    pixels = (high_bytes << 8) | low_bytes
    transparent_colour = image.info.get("transparency")
    if isinstance(transparent_colour, tuple):
        is_transparent = (pixels == transparent_colour).all(axis=2)
        pixels[is_transparent] = _WHITE_16_BITS
    return grey_from_colour(pixels, _WHITE_16_BITS)
