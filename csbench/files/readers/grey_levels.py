"""Convert pixels to grey levels from 0 (black) to 255 (white). All readers of pictures use this module."""

from pathlib import Path

import numpy as np

from csbench.files.contents import FileContents, Variable

WHITE = 255

# Values of the TIFF tag PhotometricInterpretation, which says what the numbers of a pixel mean.
TIFF_WHITE_IS_ZERO = 0
TIFF_BLACK_IS_ZERO = 1
TIFF_RGB = 2

#: The weights of red, green and blue in ITU-R BT.601. They are in thousandths so that they add up without
#: rounding, and a pixel whose three channels are equal keeps its level.
_LUMA_WEIGHTS = np.array([299.0, 587.0, 114.0])


def picture_contents(
    path: Path, levels: np.ndarray, stored_white: float | None, has_more_pictures: bool = False
) -> FileContents:
    """Return the contents of a picture file, whose one variable is the grey levels of its first picture."""
    notes = ("only the first of its pictures is read",) if has_more_pictures else ()
    picture = Variable(path.stem, levels, notes=notes, stored_white=stored_white)
    return FileContents(path, {picture.name: picture}, medium="picture")


def luma(colours: np.ndarray) -> np.ndarray:
    """Return the brightness of pixels whose last axis is red, green and blue, on the same scale as these."""
    return colours @ _LUMA_WEIGHTS / 1000


def grey_from_colour(pixels: np.ndarray, white: float) -> np.ndarray:
    """Convert RGB or RGBA pixels, with values from 0 to `white`, to grey levels.

    Transparent pixels are shown on a white background.
    """
    levels = luma(pixels[..., :3]) / (white / WHITE)
    has_alpha = pixels.shape[2] == 4
    opacity = pixels[..., 3] / white if has_alpha else 1
    return levels * opacity + WHITE * (1 - opacity)


def grey_from_one_channel(pixels: np.ndarray, bits: int, photometric: int | None) -> np.ndarray:
    """Convert pixels with one channel of this many `bits` to levels in which larger means brighter.

    Only unsigned integers of up to 16 bits are scaled to 255. Other types have no agreed value for white,
    so they keep their scale. `photometric` is the TIFF tag of that name, or None for other formats.
    """
    levels = pixels.astype(float)
    if pixels.dtype.kind == "u" and bits <= 16:
        largest_value = 2**bits - 1
        if photometric == TIFF_WHITE_IS_ZERO:
            levels = largest_value - levels
        return levels * WHITE / largest_value
    if photometric == TIFF_WHITE_IS_ZERO:
        return _invert_unscaled(levels)
    return levels


def _invert_unscaled(levels: np.ndarray) -> np.ndarray:
    """Swap dark and bright, for pixels whose type does not say which value is black."""
    if levels.min() >= 0:
        largest = levels.max()
        black = 1 if largest <= 1 else max(largest, WHITE)
        return black - levels
    return -levels
