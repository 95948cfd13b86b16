"""Pictures, as grey levels from 0 to 255, and sound, from -1 to 1."""

import contextlib
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import Variable

_LUMA = np.array([299.0, 587.0, 114.0])  # ITU-R BT.601, in thousandths: equal channels keep their level.
_UNSCALED = ("I", "F")  # Floats and wide or signed integers have no agreed white.
_BITS, _PHOTOMETRIC, _ORIENTATION, _PLANAR, _SAMPLE_FORMAT = 258, 262, 274, 284, 339  # TIFF tags.
_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB, _SEPARATE_PLANES, _UNSIGNED, _SIGNED = 0, 1, 2, 2, 1, 2
_ONLY_FIRST = ("only the first of its pictures is read",)
#: Pillow's layouts of 16-bit colour, each with one that shows the low bytes. Grey with alpha has no opposite,
#: but its four bytes pass as RGBA.
_SWAPPED = {"LA;16B": "RGBA"} | {
    f"{bands};16{order}": f"{bands};16{opposite}"
    for bands in ("RGB", "RGBA", "RGBX")
    for order, opposite in ("BL", "LB", "NB" if sys.byteorder == "little" else "NL")
}


def luma(colours: np.ndarray) -> np.ndarray:
    return colours @ _LUMA / 1000


def read_picture(path: Path) -> Variable:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"):
            return _by_pillow(path) or _by_tifffile(path)
    except Image.DecompressionBombError:
        raise _too_large() from None


def require_pixels(height: int, width: int) -> None:
    if height * width > limits.MAX_PIXELS:
        raise _too_large()


def _too_large() -> InputError:
    return InputError(f"it is over the limit of {limits.MAX_PIXELS:,} pixels; scale it down")


def _by_pillow(path: Path) -> Variable | None:
    """None for what Pillow cannot open, and for deep colours in separate planes, which it misreads."""
    from PIL import Image, ImageOps

    with (
        contextlib.suppress(Image.UnidentifiedImageError),
        path.open("rb") as file,
        Image.open(file, formats=["PNG", "JPEG", "TIFF", "BMP", "GIF"]) as image,
    ):
        require_pixels(image.height, image.width)
        several = image.format != "MPO" and getattr(image, "is_animated", False)
        tags = dict(getattr(image, "tag_v2", {}))
        deep = tags.get(_BITS, (1,))[0] > 8
        if tags.get(_PLANAR) == _SEPARATE_PLANES and deep and len(image.getbands()) > 1:
            return None
        low = _low_bytes(path) if image.format in ("PNG", "TIFF") else None
        image.tile = [_in_native_order(tile) for tile in image.tile]
        grey = _grey(ImageOps.exif_transpose(image), tags, low)
        return Variable(path.stem, grey, notes=_ONLY_FIRST * several, calibrated=image.mode not in _UNSCALED)
    return None


def _in_native_order(tile: Any) -> Any:
    """libtiff, which unpacks compressed TIFFs, undoes their byte order. Pillow would swap some once more."""
    if tile.codec_name != "libtiff":
        return tile
    return tile._replace(args=(re.sub(r"^([FI];\d\d)B?([FS])$", r"\1N\2", tile.args[0]), *tile.args[1:]))


def _low_bytes(path: Path) -> np.ndarray | None:
    """Pillow keeps the high bytes of 16-bit colours. Told the opposite byte order, it gives the low ones."""
    from PIL import Image, ImageOps

    with path.open("rb") as file, Image.open(file) as image:
        tiles = []
        for tile in image.tile:
            layout, *rest = tile.args if isinstance(tile.args, tuple) else (tile.args,)
            if layout not in _SWAPPED:
                return None
            tiles.append(tile._replace(args=(_SWAPPED[layout], *rest) if rest else _SWAPPED[layout]))
        image.tile = tiles
        low = np.asarray(ImageOps.exif_transpose(image))
    return low[..., [1, 1, 1, 3]] if tiles[0].args == "RGBA" else low


def _grey(image: Any, tags: dict[int, Any], low: np.ndarray | None) -> np.ndarray:
    bits, sign = tags.get(_BITS, (16,))[0], tags.get(_SAMPLE_FORMAT, (_UNSIGNED,))[0]
    if (bits, sign) in ((32, _UNSIGNED), (8, _SIGNED)):  # Pillow takes these for the opposite sign.
        pixels = np.asarray(image).view(np.uint32 if bits == 32 else np.int8)
        return _deep_grey(pixels, bits, tags.get(_PHOTOMETRIC))
    if image.mode in _UNSCALED or image.mode.startswith("I;16"):
        return _deep_grey(np.asarray(image), bits, tags.get(_PHOTOMETRIC))
    if low is None:
        return on_white(np.asarray(image.convert("RGBA")), 255)
    pixels = np.asarray(image, dtype=np.uint16) << 8 | low
    if isinstance(clear := image.info.get("transparency"), tuple):
        pixels[(pixels == clear).all(axis=2)] = 65535
    return on_white(pixels, 65535)


def _deep_grey(pixels: np.ndarray, bits: int, photometric: int | None) -> np.ndarray:
    """Levels in which larger is brighter. Only unsigned pixels of up to 16 bits are brought to 255."""
    levels, unsigned = pixels.astype(float), pixels.dtype.kind == "u"
    if photometric == _WHITE_IS_ZERO:
        top = levels.max()
        black = 2**bits - 1 if unsigned and bits <= 16 else 1 if top <= 1 else max(top, 255)
        levels = black - levels if levels.min() >= 0 else -levels
    return levels * 255 / (2**bits - 1) if unsigned and bits <= 16 else levels


def on_white(pixels: np.ndarray, white: float) -> np.ndarray:
    """The grey levels of RGB or RGBA pixels."""
    opacity = pixels[..., 3] / white if pixels.shape[2] == 4 else 1
    return luma(pixels[..., :3]) / (white / 255) * opacity + 255 * (1 - opacity)


def _by_tifffile(path: Path) -> Variable:
    """The TIFFs of scientific programs: 64-bit or 16-bit floats, float colours, deep colours in planes."""
    import tifffile

    unreadable = InputError("it is damaged, or has a kind of pixel that cannot be read; save it as PNG")
    try:
        with tifffile.TiffFile(path) as file:
            page = file.pages.first
            kind = page.photometric, page.samplesperpixel, page.imagedepth, page.tags.valueof(_ORIENTATION, 1)
            if kind not in ((_BLACK_IS_ZERO, 1, 1, 1), (_WHITE_IS_ZERO, 1, 1, 1), (_RGB, 3, 1, 1)):
                raise unreadable
            require_pixels(page.imagelength, page.imagewidth)
            pixels, notes = page.asarray(), _ONLY_FIRST * (len(file.pages) > 1)
    except InputError:
        raise
    except (ValueError, IndexError):  # Also where it is compressed in a way that needs imagecodecs.
        raise unreadable from None
    if pixels.dtype.kind == "c":
        raise unreadable
    if "S" in page.axes:
        pixels = np.moveaxis(pixels, page.axes.index("S"), -1)
    if pixels.ndim == 3 and pixels.dtype == np.uint16:
        return Variable(path.stem, on_white(pixels, 2**page.bitspersample - 1), notes=notes, calibrated=True)
    grey = luma(pixels) if pixels.ndim == 3 else _deep_grey(pixels, page.bitspersample, page.photometric)
    return Variable(path.stem, grey, notes=notes, calibrated=pixels.dtype == np.uint16)


def read_sound(path: Path) -> Variable:
    """One column per channel."""
    from scipy.io import wavfile

    limits.require_bytes(4 * path.stat().st_size)
    with warnings.catch_warnings(record=True, action="always") as caught:
        samples = wavfile.read(path)[1]
    if not len(samples):
        raise InputError("it holds no samples")
    values = samples.reshape(len(samples), -1).astype(float)
    if samples.dtype.kind in "iu":
        values = values / 2.0 ** (8 * samples.itemsize - 1) - (samples.dtype.kind == "u")
    cut = any("EOF" in str(warning.message) for warning in caught or ())
    notes = (f"it ends early, after {len(values)} samples",) * cut
    return Variable(path.stem, values, (("left", "right"),) * (values.shape[1] == 2), notes)
