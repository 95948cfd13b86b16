"""Wait for the values of other libraries' arrays, and convert them to NumPy's.

JAX, Dask and PyTorch on a GPU return an array before they have computed it. A solver's clock must run until
they have. Nothing here imports those libraries: one that is not loaded cannot have made an array.
"""

import contextlib
import sys
from collections.abc import Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from csbench.components.values import Recovery

#: The commonest types that have nothing left to compute.
_READY_TYPES = frozenset({np.ndarray, type(None), bool, int, float, complex, str, bytes, np.float64})


def computed_answer(returned: Any) -> Any:
    """Return what a solver returned, with NumPy's arrays and Python's numbers in place of lazy ones."""
    if not isinstance(returned, Recovery):
        return as_numpy(returned)
    is_ready = (
        type(returned.x) in _READY_TYPES
        and type(returned.iterations) in _READY_TYPES
        and type(returned.products) in _READY_TYPES
        and type(returned.converged) in _READY_TYPES
    )
    if is_ready:
        return returned
    return replace(
        returned,
        x=as_numpy(returned.x),
        iterations=_as_number(returned.iterations),
        products=_as_number(returned.products),
        converged=_as_number(returned.converged),
    )


def as_numpy(value: Any) -> Any:
    """Compute another library's array, or a list of them, and convert it. Return anything else as it is."""
    if type(value) in _READY_TYPES:
        return value
    if type(value) in (list, tuple):
        if value and _is_foreign_array(value[-1]):
            return type(value)(as_numpy(item) for item in value)
        return value
    if not _is_foreign_array(value):
        return value

    torch = sys.modules.get("torch")
    if torch and isinstance(value, torch.Tensor):
        if value.dtype is torch.bfloat16:  # NumPy has no such type.
            value = value.float()
        return value.to_dense().numpy(force=True)  # `force` allows a tensor on a GPU, or with a gradient.
    array = np.asarray(value)
    return array.astype(float) if array.dtype.name == "bfloat16" else array


def computed_trace(trace: Any) -> Any:
    """Convert the curves of a `Recovery.trace`. A trace is only an extra, so a failure leaves it as it is."""
    with contextlib.suppress(Exception):
        if isinstance(trace, Mapping):
            return {name: as_numpy(curve) for name, curve in trace.items()}
        return as_numpy(trace)
    return trace


def wait_for_state(state: Any) -> Any:
    """Return a set-up's state once all arrays in it are computed. They keep their types."""
    torch = sys.modules.get("torch")
    if torch and torch.cuda.is_initialized():
        torch.cuda.synchronize()

    unvisited = [state]
    visited_ids = set()
    while unvisited:
        value = unvisited.pop()
        if type(value) in _READY_TYPES or id(value) in visited_ids:
            continue
        visited_ids.add(id(value))
        if hasattr(type(value), "block_until_ready"):
            with contextlib.suppress(RuntimeError):  # JAX has deleted an array whose memory it reused.
                value.block_until_ready()
        else:
            unvisited += _parts_of(value)
    return state


def _parts_of(value: Any) -> list[Any]:
    """Return the items of a container, or the attributes of an object."""
    if isinstance(value, dict):
        return list(value.values())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, ModuleType | type):
        return []
    return list(getattr(value, "__dict__", {}).values())


def _is_foreign_array(value: Any) -> bool:
    if isinstance(value, np.ndarray | np.generic):
        return False
    return hasattr(type(value), "__array__") or hasattr(type(value), "__array_interface__")


def _as_number(value: Any) -> Any:
    """Convert an array of one entry, in which JAX and PyTorch keep a count, to that entry."""
    value = as_numpy(value)
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
