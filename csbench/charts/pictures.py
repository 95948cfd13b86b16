"""The description of a figure that shows images, and the conversion of a solve's images to grey levels.

A `Gallery` is to images what a `Chart` is to numbers: both print and the dashboard can draw it.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from csbench.analysis.samples import Sample
from csbench.charts.zoom import Region
from csbench.reporting.words import format_number


@dataclass(frozen=True)
class Picture:
    """One image of a gallery.

    Attributes
    ----------
    title
        The text above it.
    pixels
        Its grey levels, from 0 for black to 1 for white. With None, its frame stays empty.
    caption
        The lines of text beneath it.
    below
        A picture that belongs directly under this one, such as the map of its error. It may have
        another below itself.
    box
        A region that is outlined on it.
    framed
        Whether it is outlined as a whole, as the enlargement of such a region is.
    """

    title: str
    pixels: np.ndarray | None
    caption: Sequence[str] = ()
    below: "Picture | None" = None
    box: Region | None = None
    framed: bool = False

    def zoomed(self, region: Region) -> "Picture":
        """Return this picture with a box around a region, and with that region enlarged beneath it."""
        pixels = None if self.pixels is None else region.crop(self.pixels)
        enlarged = Picture("", pixels, self.caption, self.below, framed=True)
        return Picture(self.title, self.pixels, below=enlarged, box=region)


@dataclass
class Gallery:
    """Images of one problem, side by side.

    Attributes
    ----------
    title
        The heading, which also opens the caption.
    pictures
        The images in reading order. The first must have pixels.
    notes
        The sentences of the caption.
    scores
        The numbers shown with the images, as the rows of a table.
    """

    title: str
    pictures: list[Picture]
    notes: list[str] = field(default_factory=list)
    scores: list[dict[str, Any]] = field(default_factory=list)

    @property
    def aspect(self) -> float:
        """The height of an image divided by its width."""
        height, width = np.asarray(self.pictures[0].pixels).shape
        return height / width

    def grid(self, max_columns: int) -> list[list[Picture | None]]:
        """Arrange the pictures in rows of equal length, in which None is an empty place.

        If any picture of a row has another `below` it, a row of those follows.
        """
        row_count = math.ceil(len(self.pictures) / max(1, max_columns))
        column_count = math.ceil(len(self.pictures) / row_count)
        grid = []
        for start in range(0, len(self.pictures), column_count):
            row: list[Picture | None] = list(self.pictures[start : start + column_count])
            row += [None] * (column_count - len(row))
            while any(row):
                grid.append(row)
                row = [picture.below if picture else None for picture in row]
        return grid

    def zoomed(self, region: Region) -> "Gallery":
        """Return this gallery with a box on each image, and with the region in it enlarged beneath."""
        note = (
            f"The box marks {region.width} × {region.height} pixels from column {region.x} and "
            f"row {region.y}, which are enlarged below each image."
        )
        pictures = [picture.zoomed(region) for picture in self.pictures]
        return replace(self, pictures=pictures, notes=[*self.notes[:1], note, *self.notes[1:]])

    def records(self) -> list[dict[str, Any]]:
        """Return the numbers that the figure shows, as `Chart.records` does."""
        return self.scores


def solve_gallery(sample: Sample, psnr_db: float | None) -> Gallery:
    """Show one solve: the true image, the answer, its error, and the mask of what was measured."""
    pictures = [Picture("True", grey_like_truth(sample.signal, sample))]
    if sample.recovered is not None:
        title = "Recovered" if psnr_db is None else f"Recovered, PSNR {psnr_db:.1f} dB"
        pictures.append(Picture(title, grey_like_truth(sample.recovered, sample)))
        error = absolute_error(sample)
        error_title = f"Error, white = {format_number(error.max())}"
        pictures.append(Picture(error_title, grey_levels(error, 0, error.max())))
    if sample.mask is not None:
        pictures.append(mask_picture("Mask", sample.mask))
    return Gallery("True and recovered", pictures)


def mask_picture(title: str, mask: np.ndarray) -> Picture:
    """Show a sampling mask, in white where a sample was taken."""
    pixels = np.asarray(mask, float)
    return Picture(title, pixels, [f"{pixels.mean():.1%} sampled"])


def absolute_error(sample: Sample) -> np.ndarray:
    """Return the error of the answer at each pixel."""
    return np.nan_to_num(np.abs(sample.recovered - sample.signal))


def grey_like_truth(image: np.ndarray, truth: Sample) -> np.ndarray:
    """Convert an image to grey levels on the scale of the true one, so that a wrong brightness shows."""
    to_real = np.abs if np.iscomplexobj(truth.signal) else np.real
    true_image = to_real(truth.signal)
    black = min(0.0, float(true_image.min()))
    white = float(truth.peak or true_image.max())
    return grey_levels(to_real(image), black, white)


def grey_levels(values: np.ndarray, black: float, white: float) -> np.ndarray:
    """Map the values from `black` to `white` onto the range from 0 to 1, and clip the others."""
    span = white - black if white != black else 1
    return np.nan_to_num((values.astype(float) - black) / span).clip(0, 1)
