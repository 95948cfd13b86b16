"""The bundled grey images. CREDITS.md, beside them, gives each one's source and licence."""

import functools
from importlib.resources import files
from typing import Literal

import numpy as np

Name = Literal["astronaut", "brick", "camera", "cell", "coffee", "phantom"]

# The head of Shepp & Logan 1974 at the contrast of Toft 1996. Per ellipse: what it adds, in tenths of
# white; its two half axes; its centre; its tilt in degrees.
_ELLIPSES = (
    (10, 0.69, 0.92, 0.0, 0.0, 0),
    (-8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-2, 0.11, 0.31, 0.22, 0.0, -18),
    (-2, 0.16, 0.41, -0.22, 0.0, 18),
    (1, 0.21, 0.25, 0.0, 0.35, 0),
    (1, 0.046, 0.046, 0.0, 0.1, 0),
    (1, 0.046, 0.046, 0.0, -0.1, 0),
    (1, 0.046, 0.023, -0.08, -0.605, 0),
    (1, 0.023, 0.023, 0.0, -0.606, 0),
    (1, 0.023, 0.046, 0.06, -0.605, 0),
)


@functools.lru_cache(maxsize=8)
def load(name: Name, size: int) -> np.ndarray:
    """The image as `size` x `size` read-only floats from 0 to 255."""
    if name == "phantom":
        pixels = _phantom(size)
    else:
        from PIL import Image

        with (files(__name__) / f"{name}.png").open("rb") as file:
            pixels = square(np.asarray(Image.open(file), dtype=float), size)
    pixels.setflags(write=False)
    return pixels


def square(pixels: np.ndarray, size: int) -> np.ndarray:
    """The central square of an image with values from 0 to 255, resampled to `size` x `size`."""
    from PIL import Image

    side = min(pixels.shape)
    top, left = ((length - side) // 2 for length in pixels.shape)
    centre = pixels[top : top + side, left : left + side]
    if side == size:
        return centre
    resampled = Image.fromarray(centre.astype(np.float32)).resize((size, size), Image.Resampling.BICUBIC)
    return np.asarray(resampled, dtype=float).clip(0, 255)


def _phantom(size: int) -> np.ndarray:
    """Drawn at the size asked for, so that it stays piecewise constant."""
    centres = (2 * np.arange(size) + 1) / size - 1
    plane = centres - 1j * centres[:, None]
    tenths = np.zeros((size, size))
    for level, width, height, x, y, tilt in _ELLIPSES:
        local = (plane - complex(x, y)) * np.exp(-1j * np.radians(tilt))
        tenths[(local.real / width) ** 2 + (local.imag / height) ** 2 <= 1] += level
    return 25.5 * tenths
