"""The parts of an object that decide how it behaves. The module `hasher` hashes an object by these parts."""

import contextlib
import ctypes
import functools
import gc
import re
from collections.abc import Iterator
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

#: The standard library's types that hold functions or values, and the attributes in which they hold them.
_HOLDERS: dict[type, tuple[str, ...]] = {
    functools.partial: ("func", "args", "keywords"),
    functools.partialmethod: ("func", "args", "keywords"),
    functools.cached_property: ("func",),
    functools.singledispatchmethod: ("dispatcher",),
    type(functools.cache(len)): ("__wrapped__",),
    MethodType: ("__func__", "__self__"),
    staticmethod: ("__func__",),
    classmethod: ("__func__",),
    property: ("fget", "fset"),
    SimpleNamespace: ("__dict__",),
    re.Pattern: ("pattern", "flags"),
}

#: The modules whose objects have a random state, which differs from one process to the next.
_RANDOM_MODULES = ("numpy.random", "random", "tempfile")

#: A seed that a user chose is below this limit. One that the system supplied has 128 bits.
_CHOSEN_SEED_LIMIT = 2**64

_PICKLE_PROTOCOL = 4


def is_array(value: object) -> bool:
    """Tell whether a value is a NumPy array or scalar, or behaves like one."""
    return hasattr(type(value), "tobytes") and hasattr(type(value), "dtype")


def is_holder(value: object) -> bool:
    """Tell whether a value is a partial, a bound method, a property or a similar holder of other values."""
    return isinstance(value, tuple(_HOLDERS))


def held_values(holder: object) -> tuple[Any, ...]:
    """Return the functions and values inside a wrapper such as `functools.partial` or `property`."""
    names = next(names for cls, names in _HOLDERS.items() if isinstance(holder, cls))
    return tuple(getattr(holder, name) for name in names)


def captured_by_function(function: FunctionType) -> tuple[Any, ...]:
    """Return a function's defaults, its closure and the attributes that were set on it."""
    attributes = [
        (name, value)
        for name, value in vars(function).items()
        if name == "__wrapped__" or not name.startswith("__")
    ]
    return (function.__defaults__, function.__kwdefaults__, _closure_values(function), *attributes)


def captured_by_library_function(function: Any) -> Iterator[Any]:
    """Yield the user's values inside a function that a library made, as in a bound method or a closure."""
    owner = getattr(function, "__self__", None)  # The array, in the case of `array.dot`.
    if not isinstance(owner, ModuleType):
        yield owner
    if "<locals>" in getattr(function, "__qualname__", ""):
        yield _closure_values(function)
    # Only the garbage collector can see the Python function inside the result of `numpy.frompyfunc`.
    yield tuple(part for part in gc.get_referents(function) if isinstance(part, FunctionType))


def _closure_values(function: Any) -> tuple[Any, ...]:
    values = []
    for cell in getattr(function, "__closure__", None) or ():
        with contextlib.suppress(ValueError):  # The cell is empty.
            values.append(cell.cell_contents)
    return tuple(values)


def class_members(cls: type) -> list[Any]:
    """Return the methods and the values that a class defines."""
    if type(cls).__name__ == "JitClassType":
        # Numba's `jitclass` holds addresses. Its methods are in its base class, which the user wrote.
        return [str(vars(cls)["class_type"].struct)]
    return [(name, value) for name, value in vars(cls).items() if _affects_behaviour(name, value)]


def instance_attributes(instance: object) -> tuple[Any, ...]:
    """Return the attributes of an instance, without those that its cached properties have filled in."""
    cls = type(instance)
    attributes = {}
    for base in cls.__mro__:
        for slot in vars(base).get("__slots__", ()):
            if not slot.startswith("__"):
                attributes[slot] = getattr(instance, slot, None)
    attributes.update(getattr(instance, "__dict__", {}))

    state: list[object] = []
    for name, value in attributes.items():
        is_cached = isinstance(getattr(cls, name, None), functools.cached_property)
        if _affects_behaviour(name, value) and not is_cached:
            state.append((name, value))
    for base in (int, float, str):
        if isinstance(instance, base):  # The number or the text itself is in no attribute.
            state.append(base.__repr__(instance))
    return tuple(state)


def _affects_behaviour(name: str, value: object) -> bool:
    """Tell whether an attribute can change what code does. A docstring or a module's name cannot."""
    if name == "__objclass__" or name.startswith("_abc_"):
        return False
    return not name.startswith("__") or callable(value) or is_holder(value)


def wrapped_function(wrapper: Any) -> FunctionType | None:
    """Return the Python function inside the result of a decorator, or None if there is none."""
    for name in ("__wrapped__", "pyfunc"):
        if name in dir(wrapper):
            function = getattr(wrapper, name)
            return function if isinstance(function, FunctionType) else None
    return None


def wrapper_settings(wrapper: Any) -> Any:
    """Return the overloads of `singledispatch`, or the flags and types given to `njit`, or else None."""
    if hasattr(wrapper, "registry") and hasattr(wrapper, "dispatch"):
        return tuple(wrapper.registry.items())
    if hasattr(wrapper, "targetoptions") and hasattr(wrapper, "_can_compile"):
        # If Numba may still compile, its signatures only show which calls have been made so far.
        declared_signatures = () if wrapper._can_compile else wrapper.nopython_signatures
        return wrapper.targetoptions, str(wrapper.locals), str(declared_signatures)
    return None


def shared_libraries_loaded_by(value: Any) -> list[str]:
    """Return the file behind a library or a function from `ctypes`. The list is empty for other values."""
    owners = [value]
    if isinstance(value, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        owners = list((value._objects or {}).values())
    return [str(owner._name) for owner in owners if isinstance(owner, ctypes.CDLL)]


def pickled_state(value: Any) -> tuple[Any, ...] | None:
    """Return what pickle would keep of a library's object, or None if it cannot be pickled.

    Of a random generator, only a seed that the user chose is returned.
    """
    import cloudpickle

    if type(value).__module__.startswith(_RANDOM_MODULES):
        return (_chosen_seed(value),)
    try:
        cloudpickle.dumps(value)
        _constructor, *state = value.__reduce_ex__(_PICKLE_PROTOCOL)
        return tuple(list(part) if isinstance(part, Iterator) else part for part in state)
    except Exception:
        return None


def _chosen_seed(generator: Any) -> Any:
    try:
        seed = generator.bit_generator.seed_seq.entropy
    except AttributeError:
        return None
    if isinstance(seed, int) and seed >= _CHOSEN_SEED_LIMIT:
        return None
    return seed
