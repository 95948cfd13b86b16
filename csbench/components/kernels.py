"""The decorator `kernel`, which compiles a function with Numba when it is first called.

Unlike `numba.njit`, it does not import Numba until then, so that listing the plugins stays quick.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

#: These let the compiler reorder sums, so that loops vectorise. NaN and infinity keep their meaning,
#: which they would not with `fastmath=True`.
_FASTMATH_FLAGS = {"reassoc", "contract", "nsz"}


def kernel(function: F) -> F:
    """Compile a numerical function with Numba on its first call, and keep the machine code on disk.

    Later processes load the code from the user's cache folder. It is compiled again after any edit to
    the function, or to a kernel or a constant that it uses. If the cache is damaged or cannot be written,
    the only cost is a compilation.

    The compiler may reorder sums, so the last digits can differ from NumPy's. Division by zero gives
    infinity or NaN, as in NumPy.

    Parameters
    ----------
    function : callable
        A function that Numba can compile in nopython mode. It may call other kernels that its module
        defines or imports by name.

    Returns
    -------
    callable
        The compiled function. Pass its arguments by position.

    Examples
    --------
    >>> import numpy as np
    >>> from csbench.toolkit import kernel
    >>> @kernel
    ... def count_above(x, level):
    ...     count = 0
    ...     for value in x:
    ...         if abs(value) > level:
    ...             count += 1
    ...     return count
    >>> count_above(np.array([0.1, -2.0, 3.0]), 1.0)
    2
    """
    return cast(F, _Kernel(function))


class _Kernel:
    """A function that is handed to Numba when it is first needed."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        functools.update_wrapper(self, function)

    @functools.cached_property
    def dispatcher(self) -> Any:
        """Numba's object, which compiles the function for the types of its arguments and runs it."""
        import numba

        from csbench.components.numba_cache import cache_safely

        dispatcher = numba.njit(self.__wrapped__, fastmath=_FASTMATH_FLAGS, error_model="numpy", nogil=True)
        cache_safely(dispatcher, self.__wrapped__)
        return dispatcher

    @property
    def _numba_type_(self) -> Any:
        """The type that Numba asks for when one kernel calls another."""
        return self.dispatcher._numba_type_

    # A call goes straight to Numba. A Python method in between would cost as much as a short kernel.
    __call__ = property(operator.attrgetter("dispatcher"))

    def __reduce__(self) -> str:
        """Pickle a kernel by its name, like an ordinary function."""
        return str(self.__wrapped__.__qualname__)
