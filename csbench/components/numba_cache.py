"""A cache for Numba's machine code that never fails a solve and never serves stale code.

Numba's own cache raises an error on a full disk or a damaged file, keeps an index that processes race to
write, and misses edits to what a function calls or reads. Here each compilation is one file with a checksum,
whose name is a hash of everything that decides the code. Any trouble means compiling again.

Numba's public settings choose where its cache lies, but not how a file is written or checked. So `_SafeCache`
follows Numba's internal interface for caches, and the last section of this module attaches it through private
attributes.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from csbench.components.hasher import Hasher
from csbench.components.ownership import is_users_own, package_of
from csbench.components.source_hash import source_text

#: Numba's public setting for the class that chooses a function's cache folder.
_LOCATOR_VARIABLE = "NUMBA_CACHE_LOCATOR_CLASSES"

#: Numba's environment variables that do not change the machine code. Any other may.
_HARMLESS_VARIABLES = ("NUMBA_NUM_THREADS", "NUMBA_CACHE_DIR", "NUMBA_DEBUG_CACHE", _LOCATOR_VARIABLE)

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_FILE_NAME_LENGTH = 32


def cache_all_safely() -> None:
    """Make ``cache=True`` mean this cache throughout the process. Call it before Numba is imported.

    This does not import Numba, so a study that has no use for it never loads it.
    """
    os.environ[_LOCATOR_VARIABLE] = f"{__name__}.{CacheLocator.__name__}"
    # Numba reads `os.environ`, which keeps the variable. Programs that a solver starts do not inherit it,
    # since they may run in another Python, which could not import the class.
    os.unsetenv(_LOCATOR_VARIABLE)


class CacheLocator:
    """Numba asks this class where to cache each function that is declared with ``cache=True``.

    The first such question is the moment to put our cache in the place of Numba's. The other methods
    complete Numba's interface for locators.
    """

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "CacheLocator":
        _replace_numba_storage()
        return cls()

    def get_cache_path(self) -> str:
        return str(_folder())

    def get_source_stamp(self) -> None:
        return None

    def get_disambiguator(self) -> str:
        return ""


class _SafeCache:
    """The stored compilations of one function. Numba calls its public methods.

    Attributes
    ----------
    function
        The Python function.
    serializer
        Numba's object that turns a compilation into data that can be pickled, and back.
    """

    def __init__(self, function: Callable[..., Any], serializer: Any) -> None:
        self.function = function
        self.serializer = serializer
        self.cache_path = str(_folder())

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        """Return the stored compilation for these argument types, or None if there is no sound one."""
        target_context.refresh()
        with contextlib.suppress(Exception):
            content = _read_checked(self._file(signature, target_context.codegen()))
            return self.serializer.rebuild(target_context, pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compilation: Any) -> None:
        """Store a compilation, if that is possible."""
        with contextlib.suppress(Exception):
            if self.serializer.check_cachable(compilation):
                content = _pickle_for_numba(self.serializer.reduce(compilation))
                _write_checked(self._file(signature, compilation.codegen), content)

    def flush(self) -> None:
        """Do nothing. No file is ever out of date, because changed code gets another file name."""

    def _file(self, signature: Any, codegen: Any) -> Path:
        """Name the file after the code, the argument types, the processor and the compiler."""
        folder = _folder()
        if folder is None:
            raise OSError("there is no writable cache folder")
        processor = codegen.magic_tuple()
        kind_of_code = type(self.serializer).__name__
        key = (_describe_code(self.function), kind_of_code, repr(signature), processor, _describe_compiler())
        name = hashlib.sha256(ascii(key).encode()).hexdigest()[:_FILE_NAME_LENGTH]
        return folder / f"{name}.nbc"


def _describe_code(function: Any) -> tuple[object, ...]:
    """Identify a function, with all that it calls and reads. Numba builds globals into the machine code."""
    module = function.__module__
    decorated = function.__globals__.get(function.__name__)  # It holds the compiler's flags.
    hasher = Hasher(portable=not is_users_own(module), plugins_in_memory=True)
    hasher.add((function, decorated))
    # The hash knows a library's function only by its name, so its release and its text are added.
    release = getattr(sys.modules.get(package_of(module)), "__version__", None)
    text = source_text(function.__code__.co_filename)
    return module, function.__qualname__, release, text, hasher.digest()


def _describe_compiler() -> tuple[object, ...]:
    """Return the versions and the environment variables that affect the machine code."""
    versions = [sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy")]
    settings = [
        (name, value)
        for name, value in sorted(os.environ.items())
        if name.startswith("NUMBA_") and name not in _HARMLESS_VARIABLES
    ]
    return sys.version, versions, settings


def _read_checked(file: Path) -> bytes:
    """Read what `_write_checked` wrote. Raise `OSError` if the file is missing or damaged."""
    stored = file.read_bytes()
    checksum = stored[:_CHECKSUM_BYTES]
    content = stored[_CHECKSUM_BYTES:]
    if hashlib.sha256(content).digest() != checksum:
        raise OSError(f"{file} is damaged")
    return content


def _write_checked(file: Path, content: bytes) -> None:
    """Write a checksum and the content, so that other processes see the whole file or none of it."""
    draft = file.with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(hashlib.sha256(content).digest() + content)
        draft.replace(file)
    finally:
        draft.unlink(missing_ok=True)


@functools.cache
def _folder() -> Path | None:
    """Return the first cache folder that the user owns and can write. The installation may be read-only."""
    user_id = os.getuid() if hasattr(os, "getuid") else 0
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    default_root = home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    roots = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), default_root]
    candidates = [Path(root) / "csbench" for root in roots if root and Path(root).is_absolute()]
    candidates.append(Path("/tmp", f"csbench-cache-{user_id}"))
    for folder in candidates:
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == user_id and os.access(folder, os.W_OK):
                return folder
    return None


# The code below uses private parts of Numba.


def cache_safely(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give this cache to one result of `numba.njit`, and leave the rest of the process as it is."""
    from numba.core.caching import CompileResultCacheImpl

    # Its constructor is skipped, because that only looks for a folder, and raises an error if it finds none.
    serializer = object.__new__(CompileResultCacheImpl)
    dispatcher._cache = _SafeCache(function, serializer)


@functools.cache
def _replace_numba_storage() -> None:
    """Make all of Numba's cache objects load and save through `_SafeCache`."""
    from numba.core.caching import Cache

    def load_overload(cache: Any, signature: Any, target_context: Any) -> Any:
        return _SafeCache(cache._py_func, cache._impl).load_overload(signature, target_context)

    def save_overload(cache: Any, signature: Any, compilation: Any) -> None:
        _SafeCache(cache._py_func, cache._impl).save_overload(signature, compilation)

    replaced: Any = Cache
    replaced.load_overload = load_overload
    replaced.save_overload = save_overload
    replaced.flush = _SafeCache.flush


def _pickle_for_numba(data: Any) -> bytes:
    """Pickle with Numba's own pickler, which can also handle the functions that a compilation refers to."""
    from numba.core.serialize import dumps

    return bytes(dumps(data))
