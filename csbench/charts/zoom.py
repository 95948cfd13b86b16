"""The region of an image that a gallery enlarges."""

import operator
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from csbench.errors import InputError


@dataclass(frozen=True)
class Region:
    """A rectangle of pixels.

    Attributes
    ----------
    x, y
        The column and the row of its top left pixel. Both count from 0 at the top left of the image.
    width, height
        Its size in pixels.
    """

    x: int
    y: int
    width: int
    height: int

    @classmethod
    def parse(cls, given: str | Sequence[int]) -> "Region":
        """Read a region from a text such as "40,60,32,32", or from four whole numbers."""
        try:
            if isinstance(given, str):
                region = cls(*map(int, given.split(",")))
            else:
                region = cls(*map(operator.index, given))
        except (TypeError, ValueError):
            raise InputError(
                f"the zoom is X,Y,W,H in whole pixels, such as 40,60,32,32; not {given!r}"
            ) from None
        if min(region.x, region.y) < 0 or min(region.width, region.height) < 1:
            raise InputError(f"in the zoom {region}, X and Y must be at least 0, and W and H at least 1")
        return region

    def __str__(self) -> str:
        return f"{self.x},{self.y},{self.width},{self.height}"

    def crop(self, image: np.ndarray) -> np.ndarray:
        """Return this part of an image. Raise `InputError` if it does not lie within the image."""
        rows, columns = image.shape
        if self.x + self.width > columns or self.y + self.height > rows:
            raise InputError(
                f"the zoom {self} reaches outside the image, which is {columns} pixels wide and {rows} high; "
                "X,Y is the top left corner of the region"
            )
        return image[self.y : self.y + self.height, self.x : self.x + self.width]
