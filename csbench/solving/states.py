"""Keep what a solver's set-up returned, for the solves that follow."""

import io
import pickle
import subprocess
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import cloudpickle
import numpy as np

from csbench.problems.matrices import Matrix

#: Types that pickle can always copy, so that there is no need to try.
_COPYABLE_TYPES = (
    type(None),
    int,
    float,
    str,
    bytes,
    tuple,
    list,
    dict,
    type,
    FunctionType,
    np.ndarray,
    pickle.PickleBuffer,
)


@dataclass(frozen=True)
class SharedState:
    """A state of which every solve gets the very same object."""

    value: Any

    def for_call(self, A: Matrix) -> Any:
        """Return the state."""
        return self.value


@dataclass(frozen=True)
class FrozenState:
    """A state of which every solve gets a new copy, so that no solve can change it for another.

    Attributes
    ----------
    pickled
        The state as bytes.
    handles
        The parts that cannot be copied, such as a running process, a compiled function or a factorisation
        made in C. All solves share them, and a state that has any cannot leave its process.
    """

    pickled: bytes
    handles: tuple[object, ...] = ()

    @classmethod
    def of(cls, value: Any, A: Matrix) -> "FrozenState":
        """Freeze what a set-up returned when it was given the matrix A."""
        file = io.BytesIO()
        pickler = _StatePickler(file, A)
        pickler.dump(value)
        frozen = cls(file.getvalue(), tuple(pickler.shared[1:]))
        frozen.for_call(A)  # If it cannot be copied, the error should be the set-up's and not a solve's.
        return frozen

    def for_call(self, A: Matrix) -> Any:
        """Return a copy of the state. Wherever the set-up kept its matrix, the copy has this call's A."""
        return _StateUnpickler(self.pickled, (A, *self.handles)).load()


SetupState = SharedState | FrozenState


class _StatePickler(cloudpickle.Pickler):
    """Pickles a state, but writes the matrix and the handles as their places in the list `shared`."""

    def __init__(self, file: io.BytesIO, A: Matrix) -> None:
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
        if callable(value) and _is_compiled(value):
            return False
        if isinstance(value, _COPYABLE_TYPES) or type(value) in self.dispatch_table:
            return True
        if isinstance(value, subprocess.Popen):
            return False
        try:
            return bool(value.__reduce_ex__(self.proto))
        except Exception:
            return False


def _is_compiled(function: object) -> bool:
    """Say whether `jax.jit` or `torch.compile` made a function. A copy of it would have to compile again."""
    if type(function).__module__.startswith("jaxlib"):
        return True
    return "_torchdynamo_orig_callable" in getattr(function, "__dict__", {})


class _StateUnpickler(pickle.Unpickler):
    """Reads what `_StatePickler` wrote, and puts the objects of `shared` back in."""

    def __init__(self, pickled: bytes, shared: tuple[object, ...]) -> None:
        super().__init__(io.BytesIO(pickled))
        self._shared = shared

    def persistent_load(self, place: int) -> object:
        return self._shared[place]
