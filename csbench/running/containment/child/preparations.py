"""Notice imports and compilation. A solver does them once in a process, so they do not belong in its time."""

import sys
from types import FrameType
from typing import Any

#: A stack that holds a function of one of these names is inside an import, or inside Numba's compiler.
_PREPARING_FUNCTIONS = ("_find_and_load", "_compile_for_args", "_acquire_compile_lock")


class PreparationCounter:
    """Counts imports and Numba's compilations. A call during which the count changes is timed again."""

    def __init__(self) -> None:
        self._compilations = 0
        self._is_listening = False

    def count(self) -> int:
        """Return a number that grows with every import and every compilation."""
        if not self._is_listening and "numba" in sys.modules:
            self._listen_to_numba()
        return len(sys.modules) + self._compilations

    def _listen_to_numba(self) -> None:
        from numba.core import event

        counter = self

        class CompilerListener(event.Listener):
            def on_start(self, event: Any) -> None:
                counter._compilations += 1

            def on_end(self, event: Any) -> None:
                pass

        event.register("numba:compiler_lock", CompilerListener())
        self._is_listening = True


def is_preparing(frame: FrameType | None) -> bool:
    """Say whether the stack that ends in `frame` is importing a module or compiling with Numba."""
    while frame is not None:
        if frame.f_code.co_name in _PREPARING_FUNCTIONS:
            return True
        frame = frame.f_back
    return False
