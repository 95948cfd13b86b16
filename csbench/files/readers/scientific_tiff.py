"""Read the TIFF files that scientific programs write and Pillow cannot read, through tifffile.

These have 16-bit or 64-bit floats, colours as floats, or 16-bit colours in separate planes. `pictures.py`
turns to this module when Pillow fails.
"""

from pathlib import Path
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.readers.grey_levels import (
    TIFF_BLACK_IS_ZERO,
    TIFF_RGB,
    TIFF_WHITE_IS_ZERO,
    grey_from_colour,
    grey_from_one_channel,
    luma,
    picture_contents,
)

_ORIENTATION_TAG = 274
_UPRIGHT = 1

#: The kinds of pixel that can be read, each with its number of channels.
_CHANNEL_COUNTS = {TIFF_BLACK_IS_ZERO: 1, TIFF_WHITE_IS_ZERO: 1, TIFF_RGB: 3}

_UNREADABLE = "it is damaged, or has a kind of pixel that cannot be read; save it as PNG"


def read_scientific_tiff(path: Path) -> FileContents:
    """Read the first picture of a TIFF file as grey levels."""
    import tifffile

    try:
        with tifffile.TiffFile(path) as tiff:
            page = tiff.pages.first
            if not _is_supported(page):
                raise InputError(_UNREADABLE)
            limits.check_pixels(page.imagelength, page.imagewidth)
            pixels = page.asarray()
            has_more_pictures = len(tiff.pages) > 1
    except InputError:  # It is a ValueError too, but its message must be kept.
        raise
    except (ValueError, IndexError) as error:
        if limits.is_memory_shortage(error):
            raise
        # This includes kinds of compression that need the package imagecodecs.
        raise InputError(_UNREADABLE) from None

    if np.iscomplexobj(pixels):
        raise InputError(_UNREADABLE)
    if "S" in page.axes:  # tifffile calls the axis of the colour channels "S", for samples.
        pixels = np.moveaxis(pixels, page.axes.index("S"), -1)

    stored_white = 2**page.bitspersample - 1 if pixels.dtype == np.uint16 else None
    if pixels.ndim != 3:
        levels = grey_from_one_channel(pixels, page.bitspersample, page.photometric)
    elif stored_white:
        levels = grey_from_colour(pixels, stored_white)
    else:
        levels = luma(pixels)
    return picture_contents(path, levels, stored_white, has_more_pictures)


def _is_supported(page: Any) -> bool:
    """Tell whether a page is a grey or RGB picture that is stored upright and is not a volume."""
    is_grey_or_rgb = page.samplesperpixel == _CHANNEL_COUNTS.get(page.photometric)
    is_upright = page.tags.valueof(_ORIENTATION_TAG, _UPRIGHT) == _UPRIGHT
    return is_grey_or_rgb and is_upright and page.imagedepth == 1
