"""Load the bundled grey images at any size.

The photographs are PNG files in this folder, and CREDITS.md gives the source and licence of each. The
Shepp-Logan phantom is computed.
"""

import functools
from importlib.resources import files
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

Name = Literal["astronaut", "brick", "camera", "cell", "coffee", "phantom"]

#: The photographs in each split of the data set `photos`. Each shows a scene of its own. Results are
#: comparable only as long as no photograph moves to another split.
PHOTO_SPLITS = {
    "train": ("brick", "clock", "coffee", "grass"),
    "tune": ("cat", "text", "tissue"),
    "test": ("astronaut", "camera", "cell", "coins", "galaxies", "gravel", "retina", "rocket"),
}

#: The value of a white pixel. Black is 0.
WHITE = 255.0


class _Ellipse(NamedTuple):
    """One ellipse of the phantom, in coordinates that run from -1 to 1, with y pointing up.

    Attributes
    ----------
    brightness
        What it adds to the pixels inside it, in tenths of white.
    half_width, half_height
        Its two half axes, before it is tilted.
    x, y
        Its centre.
    tilt
        Its anticlockwise rotation, in degrees.
    """

    brightness: int
    half_width: float
    half_height: float
    x: float
    y: float
    tilt: float


#: The head of Shepp & Logan 1974, at the contrast of Toft 1996.
_PHANTOM_ELLIPSES = (
    _Ellipse(10, 0.69, 0.92, 0.0, 0.0, 0),
    _Ellipse(-8, 0.6624, 0.874, 0.0, -0.0184, 0),
    _Ellipse(-2, 0.11, 0.31, 0.22, 0.0, -18),
    _Ellipse(-2, 0.16, 0.41, -0.22, 0.0, 18),
    _Ellipse(1, 0.21, 0.25, 0.0, 0.35, 0),
    _Ellipse(1, 0.046, 0.046, 0.0, 0.1, 0),
    _Ellipse(1, 0.046, 0.046, 0.0, -0.1, 0),
    _Ellipse(1, 0.046, 0.023, -0.08, -0.605, 0),
    _Ellipse(1, 0.023, 0.023, 0.0, -0.606, 0),
    _Ellipse(1, 0.023, 0.046, 0.06, -0.605, 0),
)


@functools.lru_cache(maxsize=8)
def load(name: Name, size: int) -> np.ndarray:
    """Load a bundled image as `size` x `size` floats from 0 to 255. The array is shared and read-only."""
    pixels = _draw_phantom(size) if name == "phantom" else central_square(_read_photograph(name), size)
    pixels.setflags(write=False)
    return pixels


def photo_files(split: str) -> dict[str, Path]:
    """Return the file of each photograph in the split "train", "tune" or "test", by its name."""
    return {name: Path(__file__).with_name(f"{name}.png") for name in PHOTO_SPLITS[split]}


def central_square(pixels: np.ndarray, size: int) -> np.ndarray:
    """Crop an image with values from 0 to 255 to its central square, and resample that to `size` x `size`."""
    from PIL import Image

    height, width = pixels.shape
    side = min(height, width)
    top = (height - side) // 2
    left = (width - side) // 2
    square = pixels[top : top + side, left : left + side]
    if side == size:
        return square
    resampled = Image.fromarray(square.astype(np.float32)).resize((size, size), Image.Resampling.BICUBIC)
    # Bicubic interpolation overshoots at edges.
    return np.asarray(resampled, dtype=float).clip(0, WHITE)


def _read_photograph(name: str) -> np.ndarray:
    from PIL import Image

    with (files(__name__) / f"{name}.png").open("rb") as file:
        return np.asarray(Image.open(file), dtype=float)


def _draw_phantom(size: int) -> np.ndarray:
    """Draw the phantom at this size. Resampling a stored one would not keep it piecewise constant."""
    pixel_centres = (2 * np.arange(size) + 1) / size - 1
    # Each pixel is the complex number x + iy, so that a rotation is a multiplication.
    points = pixel_centres - 1j * pixel_centres[:, None]
    tenths_of_white = np.zeros((size, size))
    for ellipse in _PHANTOM_ELLIPSES:
        centred = points - complex(ellipse.x, ellipse.y)
        upright = centred * np.exp(-1j * np.radians(ellipse.tilt))
        squared_radii = (upright.real / ellipse.half_width) ** 2 + (upright.imag / ellipse.half_height) ** 2
        tenths_of_white[squared_radii <= 1] += ellipse.brightness
    return WHITE / 10 * tenths_of_white
