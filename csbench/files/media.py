"""Pictures, as grey levels from 0 to 255, and sound, from -1 to 1."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import Variable

_LUMA = np.array([299.0, 587.0, 114.0])  # ITU-R BT.601, in thousandths: equal channels keep their level.
_UNSCALED = ("I", "F")  # Floats and wide or signed integers have no agreed white.
_BITS, _PHOTOMETRIC, _PLANAR, _SAMPLE_FORMAT = 258, 262, 284, 339  # TIFF tags.
_WHITE_IS_ZERO, _SEPARATE_PLANES, _UNSIGNED, _SIGNED = 0, 2, 1, 2


def luma(colours: np.ndarray) -> np.ndarray:
    return colours @ _LUMA / 1000


def read_picture(path: Path) -> Variable:
    from PIL import Image, ImageOps

    too_large = InputError(f"it is over the limit of {limits.MAX_PIXELS:,} pixels; scale it down")
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            path.open("rb") as file,
            Image.open(file, formats=["PNG", "JPEG", "TIFF", "BMP", "GIF"]) as image,
        ):
            if image.width * image.height > limits.MAX_PIXELS:
                raise too_large
            several = image.format != "MPO" and getattr(image, "is_animated", False)
            tags = dict(getattr(image, "tag_v2", {}))
            grey = _grey(ImageOps.exif_transpose(image), tags)
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        raise InputError(
            "it is damaged, or has a kind of pixel that cannot be read; save it as PNG"
        ) from None
    notes = ("only the first of its pictures is read",) * several
    return Variable(path.stem, grey, notes=notes, calibrated=image.mode not in _UNSCALED)


def _grey(image: Any, tags: dict[int, Any]) -> np.ndarray:
    bits, sign = tags.get(_BITS, (16,))[0], tags.get(_SAMPLE_FORMAT, (_UNSIGNED,))[0]
    # Pillow misreads three kinds of TIFF without complaint.
    if tags.get(_PLANAR) == _SEPARATE_PLANES and bits > 8 and len(image.getbands()) > 1:
        raise InputError("it keeps 16-bit colours in separate planes, which cannot be read; save it as PNG")
    if (bits, sign) in ((32, _UNSIGNED), (8, _SIGNED)):
        return np.asarray(image).view(np.uint32 if bits == 32 else np.int8).astype(float)
    if image.mode in _UNSCALED:
        return np.asarray(image, dtype=float)
    if image.mode.startswith("I;16"):
        levels = np.asarray(image, dtype=float) * 255 / (2**bits - 1)
        return 255 - levels if tags.get(_PHOTOMETRIC) == _WHITE_IS_ZERO else levels
    pixels = np.asarray(image.convert("RGBA"))
    opacity = pixels[..., 3] / 255
    return luma(pixels[..., :3]) * opacity + 255 * (1 - opacity)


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
    return Variable(path.stem, values, ("left", "right") * (values.shape[1] == 2), notes)
