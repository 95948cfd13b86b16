"""A cache for Numba that never fails a solve, and never serves code that was built from something else.

Numba's own keeps an index for which processes race, raises on a full disk or a damaged file, and misses
edits to what a function calls or reads. Here each compilation is one file with a checksum, named after all
that decides it, and any trouble means compiling afresh.
"""

import contextlib
import functools
import hashlib
import importlib.util
import os
import pickle
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from csbench.components.ownership import package_of
from csbench.components.versions import digest_of
from csbench.components.whole_files import source_text

_CACHING = "numba.core.caching"

#: Numba's settings in the environment, but for these, change the code that it makes.
_HARMLESS = ("NUMBA_NUM_THREADS", "NUMBA_CACHE_DIR", "NUMBA_DEBUG_CACHE")


class _Cache:
    """Goes in front of one of Numba's cache classes, of which only the serialiser `_impl_class` is used."""

    _impl_class: Any

    def __init__(self, py_func: Callable[..., Any]) -> None:
        self._py_func, self._cache_path, self._enabled = py_func, str(_folder()), _folder() is not None
        self._impl = object.__new__(self._impl_class)  # Its __init__ only looks for a folder, and may raise.

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh()
        with contextlib.suppress(Exception):
            content = self._file(sig, target_context.codegen()).read_bytes()
            if self._enabled and hashlib.sha256(content[32:]).digest() == content[:32]:
                return self._impl.rebuild(target_context, pickle.loads(content[32:]))
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        from numba.core.serialize import dumps

        with contextlib.suppress(Exception):
            if self._enabled and self._impl.check_cachable(data):
                content, file = dumps(self._impl.reduce(data)), self._file(sig, data.codegen)
                draft = file.with_suffix(f".{uuid.uuid4().hex}")
                try:
                    draft.write_bytes(hashlib.sha256(content).digest() + content)
                    draft.replace(file)
                finally:
                    draft.unlink(missing_ok=True)

    def flush(self) -> None:
        self.__dict__.pop("_code", None)

    @functools.cached_property
    def _code(self) -> tuple[object, ...]:
        function: Any = self._py_func
        decorated = function.__globals__.get(function.__name__)  # It holds the compiler's flags.
        release = getattr(sys.modules.get(package_of(function.__module__)), "__version__", None)
        source = source_text(function.__code__.co_filename)
        return function.__module__, function.__qualname__, release, source, digest_of((function, decorated))

    def _file(self, sig: Any, codegen: Any) -> Path:
        versions = sys.version, [sys.modules[name].__version__ for name in ("numba", "llvmlite", "numpy")]
        settings = sorted(
            e for e in os.environ.items() if e[0].startswith("NUMBA_") and e[0] not in _HARMLESS
        )
        key = (self._code, self._impl_class.__name__, repr(sig), codegen.magic_tuple(), versions, settings)
        return Path(self._cache_path, f"{hashlib.sha256(ascii(key).encode()).hexdigest()[:32]}.nbc")


@functools.cache
def _safe(base: type) -> type:
    return base if issubclass(base, _Cache) else type(base.__name__, (_Cache, base), {})


def cache_safely(dispatcher: Any, function: Callable[..., Any]) -> None:
    """Give one compiled function this cache."""
    dispatcher._cache = _safe(importlib.import_module(_CACHING).FunctionCache)(function)


def cache_all_safely() -> None:
    """Make `cache=True` mean this cache throughout the process. Call it before Numba is imported."""
    sys.meta_path.insert(0, _Finder())


class _Finder:
    """Changes Numba's cache classes as they are imported, so that a study without Numba never loads it."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != _CACHING:
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        run = spec.loader.exec_module

        def run_and_change(module: Any) -> None:
            run(module)
            module.Cache, module.FunctionCache = _safe(module.Cache), _safe(module.FunctionCache)

        spec.loader.exec_module = run_and_change
        return spec


@functools.cache
def _folder() -> Path | None:
    """The first cache folder that is ours and writable. The install itself may be read-only."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    platform = home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    chosen = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), platform]
    user = getattr(os, "getuid", int)()
    candidates = [Path(root) / "csbench" for root in chosen if root and Path(root).is_absolute()]
    for folder in [*candidates, Path("/tmp", f"csbench-cache-{user}")]:
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == user and os.access(folder, os.W_OK):
                return folder
    return None
