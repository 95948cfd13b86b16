"""Numba kernels that cost nothing to import, and whose cache is never stale."""

import functools
import operator
from collections.abc import Callable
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

        from csbench.components.numba_cache import cache_safely

        dispatcher = numba.njit(self.__wrapped__, fastmath=_FASTMATH, error_model="numpy", nogil=True)
        cache_safely(dispatcher, self.__wrapped__)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """Lets one kernel call another."""
        return self.dispatcher._numba_type_

    # A call goes straight to Numba. A Python frame in between would cost as much as a short kernel.
    __call__ = property(operator.attrgetter("dispatcher"))

    def __reduce__(self) -> str:
        return str(self.__wrapped__.__qualname__)


def kernel(function: F) -> F:
    """Compile `function` on its first call, or load it from the user's cache.

    Pass arguments by position. A kernel may call other kernels that its module imports by name.
    """
    return cast(F, _Kernel(function))
