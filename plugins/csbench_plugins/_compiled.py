"""Numba kernels that cost nothing to import, and whose cache is never stale."""

import contextlib
import functools
import hashlib
import inspect
import operator
import os
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

# Reordered sums let loops vectorise. NaN and infinity keep their meaning, unlike in full fastmath.
_FASTMATH = {"reassoc", "contract", "nsz"}


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        functools.update_wrapper(self, function)

    @functools.cached_property
    def dispatcher(self) -> Any:
        import numba

        compile_ = functools.partial(numba.njit, fastmath=_FASTMATH, error_model="numpy", nogil=True)
        folder = _cache_folder()
        if folder is None:
            return compile_(self.__wrapped__)
        # Numba watches a kernel's own file, but not its callees'; the folder's name covers them all.
        stamp = hashlib.sha256(b"".join(Path(file).read_bytes() for file in sorted(self._files(set()))))
        config: Any = numba.config  # It makes its settings at run time.
        previous = config.CACHE_DIR
        config.CACHE_DIR = str(folder / stamp.hexdigest()[:16])
        try:
            return compile_(self.__wrapped__, cache=True)
        finally:
            config.CACHE_DIR = previous

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self.dispatcher._numba_type_

    def _files(self, seen: set["_Kernel"]) -> set[str]:
        seen.add(self)
        function = self.__wrapped__
        files = {__file__, inspect.getfile(function)}
        for name in function.__code__.co_names:
            callee = function.__globals__.get(name)
            if isinstance(callee, _Kernel) and callee not in seen:
                files |= callee._files(seen)
        return files

    # A call goes straight to Numba. A Python frame in between would cost as much as a short kernel.
    __call__ = property(operator.attrgetter("dispatcher"))

    def __reduce__(self) -> str:
        return str(self.__wrapped__.__qualname__)


def kernel(function: F) -> F:
    """Compile `function` on its first call, or load it from the user's cache.

    Pass arguments by position. A kernel may call other kernels that its module imports by name.
    """
    return cast(F, _Kernel(function))


@functools.cache
def _cache_folder() -> Path | None:
    """The first cache folder that is ours and writable. The install itself may be read-only."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (Path.home raises where there is no home)
    platform = home / ("Library/Caches" if sys.platform == "darwin" else ".cache")
    chosen = [os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), platform]
    user = getattr(os, "getuid", int)()
    candidates = [Path(root) / "csbench" for root in chosen if root and Path(root).is_absolute()]
    for folder in [*candidates, Path(tempfile.gettempdir()) / f"csbench-cache-{user}"]:
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder.stat().st_uid == user and os.access(folder, os.W_OK):
                return folder
    return None
