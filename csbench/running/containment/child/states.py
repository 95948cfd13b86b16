"""What a set-up returned, kept so that each solve gets a copy which no other solve has touched."""

import io
import pickle
import subprocess
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

_COPIED = (type(None), int, float, str, bytes, tuple, list, dict, type, FunctionType, np.ndarray)


@dataclass(frozen=True)
class Frozen:
    """`handles` are the parts that cannot be copied, such as a process or a factorisation made in C."""

    content: bytes
    handles: tuple[object, ...] = ()

    def copy(self, A: Any) -> Any:
        """The state, with this solve's A wherever the set-up kept its own."""
        return _Thawer(self.content, (A, *self.handles)).load()


def freeze(state: Any, A: Any) -> Frozen:
    file = io.BytesIO()
    freezer = _Freezer(file, A)
    freezer.dump(state)
    frozen = Frozen(file.getvalue(), tuple(freezer.shared[1:]))
    frozen.copy(A)  # If that fails, it is the set-up's fault and not a solve's.
    return frozen


class _Freezer(cloudpickle.Pickler):
    def __init__(self, file: io.BytesIO, A: Any) -> None:
        super().__init__(file)
        self.shared = [A]

    def persistent_id(self, value: Any) -> int | None:
        if value is self.shared[0]:
            return 0
        if self._can_copy(value):
            return None
        self.shared.append(value)
        return len(self.shared) - 1

    def _can_copy(self, value: Any) -> bool:
        if isinstance(value, (*_COPIED, pickle.PickleBuffer)) or type(value) in self.dispatch_table:
            return True
        try:
            return not isinstance(value, subprocess.Popen) and bool(value.__reduce_ex__(self.proto))
        except Exception:
            return False


class _Thawer(pickle.Unpickler):
    def __init__(self, content: bytes, shared: tuple[object, ...]) -> None:
        super().__init__(io.BytesIO(content))
        self.shared = shared

    def persistent_load(self, place: int) -> object:
        return self.shared[place]
