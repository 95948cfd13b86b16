"""Limits on how much one file may hold.

A small compressed file can unpack to more than the machine's memory. So each reader checks the sizes that
a file declares against these limits before it unpacks the data.
"""

import math
from collections.abc import Iterable

from csbench.errors import InputError

#: The limit for numbers, in bytes, when they are stored as float64.
MAX_BYTES = 2 * 10**9

#: The limit for text, and for the XML inside a workbook, in bytes. Parsing needs several times as much.
MAX_TEXT_BYTES = 250 * 10**6

#: The limit for the pixels of one picture.
MAX_PIXELS = 2**26

#: A MATLAB or Octave cell array or struct array with more elements than this is not searched for numbers.
MAX_CONTAINER_ELEMENTS = 1000

FLOAT64_BYTES = 8


def check_bytes(size: float) -> None:
    """Refuse a file whose numbers take `size` bytes, if that is over the limit."""
    if size > MAX_BYTES:
        raise InputError(
            f"it unpacks to {size / 1e9:.3g} GB, and the limit is {MAX_BYTES / 1e9:g} GB; "
            "save only the variables that you need, and a matrix of mostly zeros as sparse"
        )


def check_shapes(shapes: Iterable[Iterable[int]]) -> None:
    """Refuse a file with arrays of these shapes, if together they are over the limit."""
    entries = 0
    for shape in shapes:
        # A damaged file can declare a negative length, which must not cancel the other arrays' sizes.
        entries += math.prod(abs(int(length)) for length in shape)
    check_bytes(FLOAT64_BYTES * entries)


def check_text_bytes(size: int) -> None:
    """Refuse a file with `size` bytes of text, if that is over the limit."""
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_TEXT_BYTES / 1e6:g} MB for text and workbooks; "
            "save it as .npy or .mat"
        )


def check_pixels(height: int, width: int) -> None:
    """Refuse a picture of this size, if it is over the limit."""
    if height * width > MAX_PIXELS:
        raise too_many_pixels()


def too_many_pixels() -> InputError:
    """Return the error for a picture that is over the limit."""
    return InputError(f"it is over the limit of {MAX_PIXELS:,} pixels; scale it down")
