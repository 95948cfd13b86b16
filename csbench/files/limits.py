"""Limits on how much one file may hold.

A small compressed file can unpack to more than the machine's memory. So each reader checks the sizes that
a file declares against these limits before it unpacks the data.
"""

import errno
import math
import re
from collections.abc import Iterable
from pathlib import Path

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

#: How compiled libraries report a shortage of memory, when they raise no `MemoryError`.
_MEMORY_SHORTAGE = re.compile(
    "|".join(
        [
            "(out of|not enough|insufficient|cannot allocate) memory",
            "(malloc|memory allocation) (error|failed)",  # HDF5 and edflib.
            "Error -4 while",  # zlib.
            "decoder error -9",  # Pillow.
            "failed to map segment",  # The system could not load the library itself.
        ]
    ),
    re.IGNORECASE,
)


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


def is_memory_shortage(error: BaseException) -> bool:
    """Tell whether an error, or one that led to it, means that the machine has run out of memory."""
    if isinstance(error, MemoryError):
        return True
    if isinstance(error, OSError) and error.errno is not None and error.filename:
        return error.errno == errno.ENOMEM
    if _MEMORY_SHORTAGE.search(str(error)):
        return True
    cause = error.__cause__ or error.__context__
    return cause is not None and is_memory_shortage(cause)


def not_enough_memory(path: Path) -> InputError:
    """Return the error for a file that may be sound, but could not be read for lack of memory."""
    return InputError(
        f"there is not enough memory to read {path}; free some memory, raise its limit, or use a smaller file"
    )
