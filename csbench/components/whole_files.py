"""The files that stand for code into which the hash cannot look: sources and binaries."""

import ast
import contextlib
import ctypes
import functools
import hashlib
import linecache
import re
import sys
from collections.abc import Iterable
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from types import ModuleType
from typing import Any

_SHARED_LIBRARY = re.compile(r"[^\0\n]{1,200}\.(so(\.\d+)*|dylib|dll)")


def source_text(file: str) -> str:
    """The text of a file, of a plugin file as it was run, or of a notebook's cell."""
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


def source_hash(file: str) -> str:
    """A hash of a source without its layout, comments and docstrings."""
    return _text_hash(source_text(file))


@functools.lru_cache(maxsize=256)
def _text_hash(text: str) -> str:
    with contextlib.suppress(SyntaxError, ValueError):
        tree = ast.parse(text)
        for node in ast.walk(tree):
            if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
                node.value.value = None
        text = ast.dump(tree)
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def binary_hashes(files: Iterable[Path]) -> list[str]:
    return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files if file.is_file()]


def binary_of(module: object) -> list[Path]:
    """The file of a compiled module; nothing for any other."""
    file = vars(module).get("__file__") if isinstance(module, ModuleType) else None
    return [Path(file)] if isinstance(file, str) and file.endswith(tuple(EXTENSION_SUFFIXES)) else []


def compiled_home(value: object) -> str:
    """The compiled module that holds an object which does not name its own, as ufuncs and f2py's do not."""
    modules = [(name, module) for name, module in sorted(sys.modules.items()) if binary_of(module)]
    return next((name for name, module in modules if any(v is value for v in vars(module).values())), "")


def shared_libraries(value: Any, beside: str) -> list[Path]:
    """The libraries that a ctypes or CFFI object has loaded, or that a text names, near the file `beside`."""
    if isinstance(value, ctypes.CDLL):
        value = value._name
    elif isinstance(value, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        owners = (value._objects or {}).values()
        return [file for owner in owners for file in shared_libraries(owner, beside)]
    elif type(value).__module__ == "_cffi_backend":
        value = repr(value).partition("'")[2].rpartition("'")[0]
    if not isinstance(value, str | Path) or not _SHARED_LIBRARY.fullmatch(str(value)):
        return []
    return [Path(beside).parent / value, Path(value)]
