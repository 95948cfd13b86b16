"""Octave's text format, which its `save` writes unless told otherwise, even to a .mat file."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from csbench.files import limits
from csbench.files.contents import MAX_ELEMENTS, Contents

_NAME = re.compile(r"^# name: (.*)\n(?=# type: )", re.MULTILINE)
_KEY = re.compile(r"^# (\w+): (.*)$", re.MULTILINE)
_NUMERIC = re.compile(
    r"((sparse|float|complex|diagonal|bool|u?int\d+) )*(matrix|scalar|bool)|(double_)?range"
)

Block = tuple[str, dict[str, str], str]


def is_octave(text: str) -> bool:
    return _NAME.search(text, 0, 4096) is not None


def read_octave(text: str) -> Contents:
    pieces = _NAME.split(text)[1:]
    blocks = (
        (name.strip(), dict(_KEY.findall(body)), re.sub(r"(?m)^#.*", "", body))
        for name, body in zip(pieces[::2], pieces[1::2], strict=True)
    )
    contents = Contents()
    for block in blocks:
        _add(contents, block, blocks)
    return contents


def _add(contents: Contents, block: Block, rest: Iterator[Block], prefix: str = "") -> None:
    """Add one variable. The members of a struct or a cell follow it as blocks of their own."""
    name, keys, body = block
    name, kind = prefix + name, keys["type"].strip().removeprefix("global ")
    if _NUMERIC.fullmatch(kind):
        contents.add(name, _array(kind, keys, body))
    elif kind == "scalar struct":
        for _ in range(int(keys["length"])):
            _add(contents, next(rest), rest, f"{name}.")
    elif kind == "cell":
        _add_elements(contents, block, rest, lambda number: f"{name}{{{number}}}")
    elif kind == "struct":  # Each field of a struct array is a cell, with its value in every element.
        for field in islice(rest, int(keys["length"])):
            _add_elements(contents, field, rest, partial(_field_name, name, field[0]))
    else:
        contents.others[name] = "text" if "string" in kind else f"an Octave {kind}"
        for _ in range(0 if "string" in kind else int(keys.get("length", 0))):
            _add(Contents(), next(rest), rest)


def _field_name(name: str, field: str, number: int) -> str:
    return f"{name}({number}).{field}"


def _add_elements(
    contents: Contents, cell: Block, rest: Iterator[Block], name_of: Callable[[int], str]
) -> None:
    count = int(np.prod(_shape(cell[1], cell[2].split())))
    for number in range(1, count + 1):
        _add(contents if count <= MAX_ELEMENTS else Contents(), (name_of(number), *next(rest)[1:]), rest)


def _shape(keys: dict[str, str], words: list[str]) -> tuple[int, ...]:
    if "ndims" in keys:
        return tuple(map(int, words[: int(keys["ndims"])]))
    return int(keys.get("rows", 1)), int(keys.get("columns", 1))


def _number(word: str) -> complex:
    parts = [float(part) for part in word.replace("NA", "nan").strip("()").split(",")]
    return complex(*parts) if len(parts) == 2 else parts[0]


def _array(kind: str, keys: dict[str, str], body: str) -> Any:
    from scipy.sparse import coo_array

    words = body.split()
    shape = _shape(keys, words)
    values = np.array([_number(word) for word in words[int(keys.get("ndims", 0)) :]])
    if kind.endswith("range"):
        start, stop, step = values[:3]
        count = max(0, int(np.floor((stop - start) / step * (1 + 1e-14))) + 1)
        limits.require_shapes([[count]])
        return start + step * np.arange(count)
    if kind.startswith("sparse"):
        triples = values.reshape(int(keys["nnz"]), 3)
        return coo_array((triples[:, 2], tuple(triples[:, :2].real.astype(int).T - 1)), shape=shape)
    if "diagonal" in kind:
        return coo_array((values, (np.arange(len(values)),) * 2), shape=shape)
    return values.reshape(shape, order="F" if "ndims" in keys else "C")
