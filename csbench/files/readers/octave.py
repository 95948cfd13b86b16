"""Read Octave's text format, which Octave's `save` writes by default, even to a file named .mat.

The file is a sequence of blocks like this one:

    # name: A
    # type: matrix
    # rows: 2
    # columns: 3
     1 2 3
     4 5 6

The members of a struct or a cell array follow it as further blocks. They become variables with the names
that Octave would use for them, such as `problem.A`, `runs(2).y` and `data{3}`.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.source_file import SourceFile

_BLOCK_START = re.compile(r"^# name: (.*)\n(?=# type: )", re.MULTILINE)
_HEADER_LINE = re.compile(r"^# (\w+): (.*)$", re.MULTILINE)
_COMMENT_LINE = re.compile(r"^#.*", re.MULTILINE)
_NUMERIC_TYPE = re.compile(
    r"((sparse|float|complex|diagonal|bool|u?int\d+) )*(matrix|scalar|bool)|(double_)?range"
)

#: The first block must start within this many characters.
_SAMPLE_LENGTH = 4096

#: The relative allowance for rounding when the entries of a range such as 0:0.1:0.3 are counted.
_RANGE_TOLERANCE = 1e-14


@dataclass(frozen=True)
class OctaveBlock:
    """The text of one value.

    Attributes
    ----------
    name
        The name of the variable, or of the struct's field.
    header
        The lines "# key: value", such as the type and the number of rows.
    words
        The rest of the text, split at white space.
    """

    name: str
    header: dict[str, str]
    words: list[str]

    @property
    def type_name(self) -> str:
        return self.header["type"].strip().removeprefix("global ")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the value. If the header has "ndims", the first words give the shape."""
        if "ndims" in self.header:
            ndim = int(self.header["ndims"])
            return tuple(int(word) for word in self.words[:ndim])
        return int(self.header.get("rows", 1)), int(self.header.get("columns", 1))


def is_octave_text(file: SourceFile) -> bool:
    return _BLOCK_START.search(file.text, 0, _SAMPLE_LENGTH) is not None


def read_octave_text(file: SourceFile) -> FileContents:
    """Read all variables of a file in Octave's text format."""
    contents = FileContents(file.path)
    blocks = _split_into_blocks(file.text)
    for block in blocks:
        _add_value(contents, block.name, block, blocks)
    return contents


def _split_into_blocks(text: str) -> Iterator[OctaveBlock]:
    """Yield the blocks of a file in order."""
    _, *pieces = _BLOCK_START.split(text)  # The pieces alternate between a name and the text after it.
    for name, body in zip(pieces[0::2], pieces[1::2], strict=True):
        header = dict(_HEADER_LINE.findall(body))
        words = _COMMENT_LINE.sub("", body).split()
        yield OctaveBlock(name.strip(), header, words)


def _add_value(contents: FileContents, name: str, block: OctaveBlock, rest: Iterator[OctaveBlock]) -> None:
    """Add the value in `block` under `name`. If it has members, take their blocks from `rest`."""
    if _NUMERIC_TYPE.fullmatch(block.type_name):
        contents.add(name, _parse_array(block))
    elif block.type_name == "scalar struct":
        for _ in range(int(block.header["length"])):
            field = next(rest)
            _add_value(contents, f"{name}.{field.name}", field, rest)
    elif block.type_name == "cell":
        _add_elements(contents, block, rest, before_number=name + "{", after_number="}")
    elif block.type_name == "struct":
        # Each field of a struct array is stored as a cell array, with the field's value in each element.
        for field in islice(rest, int(block.header["length"])):
            _add_elements(contents, field, rest, before_number=f"{name}(", after_number=f").{field.name}")
    elif "string" in block.type_name:
        contents.non_numeric[name] = "text"
    else:
        contents.non_numeric[name] = f"an Octave {block.type_name}"
        _skip_values(contents, int(block.header.get("length", 0)), rest)


def _add_elements(
    contents: FileContents,
    cell_array: OctaveBlock,
    rest: Iterator[OctaveBlock],
    before_number: str,
    after_number: str,
) -> None:
    """Add the elements of a cell array. Each is named by its number, with the given text on either side."""
    count = math.prod(cell_array.shape)
    if count > limits.MAX_CONTAINER_ELEMENTS:
        _skip_values(contents, count, rest)
        return
    for number in range(1, count + 1):
        _add_value(contents, f"{before_number}{number}{after_number}", next(rest), rest)


def _skip_values(contents: FileContents, count: int, rest: Iterator[OctaveBlock]) -> None:
    """Move past the next `count` values, including all their members, and add nothing to `contents`."""
    for _ in range(count):
        discarded = FileContents(contents.path)
        block = next(rest)
        _add_value(discarded, block.name, block, rest)


def _parse_array(block: OctaveBlock) -> Any:
    """Return the numbers of a block, as a NumPy array or a SciPy sparse matrix."""
    from scipy.sparse import coo_array

    shape = block.shape
    words_of_shape = int(block.header.get("ndims", 0))
    values = np.array([_parse_number(word) for word in block.words[words_of_shape:]])

    if block.type_name.endswith("range"):
        start, stop, step = values[:3]
        return _expand_range(start, stop, step)
    if block.type_name.startswith("sparse"):
        entries = values.reshape(int(block.header["nnz"]), 3)  # A row and a column, from 1, and a value.
        rows = entries[:, 0].real.astype(int) - 1
        columns = entries[:, 1].real.astype(int) - 1
        return coo_array((entries[:, 2], (rows, columns)), shape=shape)
    if "diagonal" in block.type_name:
        diagonal = np.arange(len(values))
        return coo_array((values, (diagonal, diagonal)), shape=shape)
    # A plain matrix is written row by row, and an array with "ndims" column by column.
    return values.reshape(shape, order="F" if "ndims" in block.header else "C")


def _parse_number(word: str) -> complex:
    """Parse a real number, a complex one such as "(1,2)", or Octave's missing value NA."""
    parts = [float(part) for part in word.replace("NA", "nan").strip("()").split(",")]
    return complex(*parts) if len(parts) == 2 else parts[0]


def _expand_range(start: float, stop: float, step: float) -> np.ndarray:
    """Return the entries of Octave's range start:step:stop, which includes `stop`."""
    steps = np.floor((stop - start) / step * (1 + _RANGE_TOLERANCE))
    count = max(0, int(steps) + 1)
    limits.check_shapes([[count]])
    return start + step * np.arange(count)
