"""How much one file may hold. Readers check what a file declares before they unpack it."""

import math
from collections.abc import Iterable

from csbench.errors import InputError

#: Bytes of numbers, as float64.
MAX_BYTES = 2 * 10**9
#: Bytes of text, or of a workbook's XML. Parsing takes several times as much memory.
MAX_TEXT_BYTES = 250 * 10**6
MAX_PIXELS = 2**26


def require_bytes(size: float) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"it unpacks to {size / 1e9:.3g} GB, and the limit is {MAX_BYTES / 1e9:g} GB; "
            "save only the variables that you need, and a matrix of mostly zeros as sparse"
        )


def require_shapes(shapes: Iterable[Iterable[int]]) -> None:
    require_bytes(sum(8 * math.prod(abs(int(side)) for side in shape) for shape in shapes))


def require_text(size: int) -> None:
    if size > MAX_TEXT_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_TEXT_BYTES / 1e6:g} MB for text and workbooks; "
            "save it as .npy or .mat"
        )
