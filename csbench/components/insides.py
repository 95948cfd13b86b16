"""What decides the behaviour of an object, for each sort of object that the hash meets."""

import contextlib
import functools
import gc
import re
from collections.abc import Iterator
from types import FunctionType, MethodType, SimpleNamespace
from typing import Any

_CACHED = type(functools.cache(len))

#: The standard library's holders of functions and values, and the attributes in which they hold them.
_HOLDERS: dict[type, tuple[str, ...]] = {
    functools.partial: ("func", "args", "keywords"),
    functools.partialmethod: ("func", "args", "keywords"),
    functools.cached_property: ("func",),
    functools.singledispatchmethod: ("dispatcher",),
    _CACHED: ("__wrapped__",),
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset"),
    SimpleNamespace: ("__dict__",),
    re.Pattern: ("pattern", "flags"),
}


def held(value: object) -> tuple[Any, ...] | None:
    """What one of the standard library's holders holds. None for any other object."""
    names = next((names for sort, names in _HOLDERS.items() if isinstance(value, sort)), None)
    return names and tuple(getattr(value, name) for name in names)


def members(sort: type) -> list[Any]:
    """What a class defines. One that Numba made of the user's holds addresses too, and its methods apart."""
    if type(sort).__name__ == "JitClassType":
        compiled = vars(vars(sort)["class_type"])
        return [str(compiled["struct"]), *(v for k, v in compiled.items() if k.startswith("jit_"))]
    return [(name, value) for name, value in vars(sort).items() if is_behaviour(name, value)]


def functions_within(value: object) -> tuple[FunctionType, ...]:
    """The Python functions that an object holds out of sight, as one from `numpy.frompyfunc` does."""
    return tuple(each for each in gc.get_referents(value) if isinstance(each, FunctionType))


def attributes(value: object) -> tuple[Any, ...]:
    """The state of an instance, less what its cached properties have filled in."""
    sort = type(value)
    slots = [slot for base in sort.__mro__ for slot in vars(base).get("__slots__", ()) if slot[:2] != "__"]
    state = {slot: getattr(value, slot, None) for slot in slots} | getattr(value, "__dict__", {})
    lazy = functools.cached_property
    kept = [
        (k, v) for k, v in state.items() if is_behaviour(k, v) and not isinstance(getattr(sort, k, 0), lazy)
    ]
    return (*kept, *(base.__repr__(value) for base in (int, float, str) if isinstance(value, base)))


def is_behaviour(name: str, value: object) -> bool:
    """Whether an attribute can change what code does, as a docstring or a module's name cannot."""
    if name == "__objclass__" or name.startswith("_abc_"):
        return False
    return not name.startswith("__") or callable(value) or held(value) is not None


def closure(function: Any) -> tuple[Any, ...]:
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # It is empty.
            values.append(cell.cell_contents)
    return tuple(values)


def wrapper_settings(wrapper: Any) -> Any:
    """The overloads of `singledispatch`, or the flags and types given to `njit`. None for other wrappers."""
    if hasattr(wrapper, "registry") and hasattr(wrapper, "dispatch"):
        return tuple(wrapper.registry.items())
    if hasattr(wrapper, "targetoptions") and hasattr(wrapper, "_can_compile"):
        declared = () if wrapper._can_compile else wrapper.nopython_signatures
        return wrapper.targetoptions, str(wrapper.locals), str(declared)
    return None


def pickled_state(value: Any) -> tuple[Any, ...] | None:
    """What pickle keeps of a library's object, if it can. Of a random generator, only a chosen seed."""
    import cloudpickle

    if type(value).__module__.startswith(("numpy.random", "random", "tempfile")):
        seed = getattr(getattr(getattr(value, "bit_generator", None), "seed_seq", None), "entropy", None)
        return (None if isinstance(seed, int) and seed >= 2**64 else seed,)  # The system's seeds are longer.
    try:
        cloudpickle.dumps(value)
        return tuple(
            list(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)[1:]
        )
    except Exception:
        return None
