"""Turn a variable of a file into an image with grey levels from 0 to 255, and find its peak for PSNR."""

from pathlib import Path

import numpy as np

from csbench.errors import InputError, notice
from csbench.files.choosing import checked_real_array, choose_variable
from csbench.files.contents import FileContents, Variable
from csbench.files.readers.grey_levels import WHITE, luma

#: An image whose grey levels are all below this one is faint. Against white, even an answer of zeros would
#: score well on it, so its brightest level is the peak of PSNR and SSIM.
_FAINT_LEVEL = 64

#: If an array's brightest level is below this one, taking it as the peak would lower PSNR by over 1 dB.
_NEARLY_WHITE = 227

#: A peak that is this many times an image's brightest value is probably given in other units.
_IMPLAUSIBLE_PEAK_RATIO = 100


def extract_image(contents: FileContents, name: str | None, peak: float | None) -> tuple[np.ndarray, float]:
    """Return the image in a file as grey levels from 0 to 255, and its peak on the same scale."""
    variable = choose_variable(contents, name, "image", _has_image_shape)
    is_whole_picture = contents.medium == "picture" and name is None  # It may be only one pixel high.
    if contents.medium in ("sound", "channels") or not (is_whole_picture or _has_image_shape(variable)):
        raise InputError(f"{contents.path}: {variable} is not a grey or RGB image")

    levels = checked_real_array(contents, variable, "an image")
    if levels.ndim != 2:
        levels = levels.squeeze()
    levels, scale = _scale_to_grey_levels(levels, variable.stored_white, contents.path)
    if levels.ndim != 2:
        levels = luma(levels)

    levels = np.ascontiguousarray(levels)
    brightest = float(levels.max())
    if peak is None:
        return levels, _default_peak(brightest, scale, variable, contents.path)
    if peak * scale > _IMPLAUSIBLE_PEAK_RATIO * brightest > 0:
        notice(
            f"{contents.path}: peak = {peak:g} is far above its values, which span {brightest / scale:.3g}; "
            "give peak in the units of the file"
        )
    return levels, peak * scale


def _default_peak(brightest: float, scale: float, variable: Variable, path: Path) -> float:
    """Return the peak of an image for which the user gave none, and tell the user if it is doubtful."""
    if 0 < brightest < _FAINT_LEVEL:
        notice(
            f"{path}: its brightest level is {brightest:.3g} of 255, so PSNR and SSIM take that as the peak"
        )
        return brightest
    if variable.stored_white is None and 0 < brightest < _NEARLY_WHITE:
        notice(
            f"{path}: its values reach {brightest / scale:.3g}, and PSNR and SSIM take {WHITE / scale:g} as "
            "their full range; if that is wrong, set the signal's option peak"
        )
    return float(WHITE)


def _has_image_shape(variable: Variable) -> bool:
    """Tell whether a variable has the shape of a grey image or of an RGB image."""
    is_grey = variable.squeezed_ndim == 2
    is_rgb = variable.squeezed_ndim == len(variable.shape) == 3 and variable.shape[2] == 3
    return is_grey or is_rgb


def _scale_to_grey_levels(
    values: np.ndarray, stored_white: float | None, path: Path
) -> tuple[np.ndarray, float]:
    """Bring values to the scale from 0 to 255. Also return the grey levels per unit of the file.

    Values between 0 and 1 are multiplied by 255, unless the file's format says that they are just dark.
    """
    low, high = values.min(), values.max()
    if low < 0 or high > WHITE:
        notice(f"{path}: its values, from {low:g} to {high:g}, are mapped to the grey levels 0 to 255")
        black = min(low, 0)
        white = max(high, 0)
        scale = float(WHITE / (white - black))
        return (values - black) * scale, scale
    if stored_white is not None:
        return values, WHITE / stored_white
    if high <= 1:
        return WHITE * values, WHITE
    return values, 1
