"""A component's version: a hash of the code it runs, so that stored rows never outlive that code.

The hash follows the function into the helpers, constants and classes that it uses, in its own package and
in the user's own modules. Comments, docstrings and the rest of the file do not count; other installed
libraries count by name only.
"""

import contextlib
import dis
import functools
import hashlib
import importlib
import importlib.util
import re
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from csbench.components.component import Component

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, PurePath, re.Pattern)
_CONSTANTS = frozenset(dis.hasconst)
_DECLARED = ("function", "matrix_free", "complex_data", "domain", "unavailable")

#: By module and name, the variables of installed plugins as they were when loaded.
_as_loaded: dict[tuple[str, str], object] = {}


def note_variables(package: str) -> None:
    """Remember an installed plugin's variables, so that a cache that it fills later is not new code."""
    for name, module in list(sys.modules.items()):
        for key, value in vars(module).items() if _package(name) == _package(package) else ():
            if not key.startswith("__") and (isinstance(value, _PLAIN) or type(value) in (dict, list, set)):
                _as_loaded.setdefault((name, key), value if isinstance(value, _PLAIN) else value.copy())


def _variable(scope: Mapping[str, Any], name: str) -> Any:
    return _as_loaded.get((scope.get("__name__", ""), name), scope.get(name))


def version_of(component: Component) -> str:
    declared = {name: value for name, value in vars(component).items() if name in _DECLARED}
    return digest_of(declared, _package(component.module))


def digest_of(value: object, package: str = "") -> str:
    """A hash of any value that is the same in every process."""
    walk = _Walk(package)
    walk.visit(value)
    return walk.hash.hexdigest()[:12]


def _package(module: str | None) -> str:
    return (module or "").partition(".")[0]


@functools.cache
def _library_folders() -> tuple[str, ...]:
    paths = sysconfig.get_paths()
    return (paths["stdlib"], paths["platstdlib"], *site.getsitepackages(), site.getusersitepackages())


def is_users_own(module: str | None) -> bool:
    """Whether a module is the user's own work, rather than part of Python, of csbench or of a library."""
    package = _package(module)
    if package in ("csbench", "csbench_plugins", "csbench_datasets", "csbench_dashboard", ""):
        return False
    if package == "__main__" or package in sys.stdlib_module_names:
        return package == "__main__"
    try:
        spec = importlib.util.find_spec(package)
    except (ValueError, ImportError):
        return True  # Made by running a file or a notebook's cell.
    if spec is None:
        return True
    places = [spec.origin] if spec.origin else list(spec.submodule_search_locations or [])
    return not any(place.startswith(_library_folders()) or "site-packages" in place for place in places)


class _Walk:
    def __init__(self, package: str) -> None:
        self.packages = {package, "csbench_plugins", "csbench_datasets"} - {""}
        self.installed = not is_users_own(package)  # Then its paths differ from machine to machine.
        self.contents = not (package and self.installed)  # Whether libraries' objects count by content.
        self.hash = hashlib.sha256()
        self.seen: dict[object, object] = {}

    def follows(self, module: str | None) -> bool:
        return _package(module) in self.packages or is_users_own(module)

    def add(self, *words: object) -> None:
        self.hash.update(repr(words).encode(errors="backslashreplace"))

    def visit(self, value: Any, names: tuple[str, ...] = ()) -> None:
        """Hash a value. Of a module, only the attributes in `names` count."""
        if isinstance(value, _PLAIN):
            return self.add(value.name if isinstance(value, PurePath) and self.installed else value)
        if isinstance(value, ModuleType):
            return self.module(value, names)
        if isinstance(value, tuple):
            self.add("tuple", len(value))
            return self.each(value)
        if isinstance(value, set | frozenset):
            return self.add(sorted(digest_of(item) for item in value))
        if id(value) in self.seen:
            return self.add("again")
        self.seen[id(value)] = value
        return self.compound(value)

    def each(self, values: Any) -> None:
        for value in values:
            self.visit(value)

    def compound(self, value: Any) -> None:
        if isinstance(value, FunctionType | type):
            if not self.follows(getattr(value, "__globals__", {}).get("__name__", value.__module__)):
                self.add(value.__qualname__)
            elif isinstance(value, type):
                self.each(value.__bases__)
                self.each((k, v) for k, v in vars(value).items() if _is_behaviour(k, v))
            else:
                self.function(value)
            self.visit(vars(value).get("__wrapped__"))
        elif isinstance(value, list | Mapping):
            self.visit(tuple(value.items() if isinstance(value, Mapping) else value))
        elif isinstance(value, functools.partial):
            self.visit((value.func, value.args, value.keywords))
        elif isinstance(value, MethodType):
            self.visit((value.__func__, value.__self__))
        elif isinstance(value, property | functools.cached_property):
            self.visit(value.fget if isinstance(value, property) else value.func)
        elif hasattr(type(value), "tobytes") and hasattr(type(value), "dtype"):
            self.add(value.shape, str(value.dtype))
            self.visit(value.tolist()) if value.dtype == object else self.hash.update(value.tobytes())
        else:
            self.instance(value)

    def instance(self, value: Any) -> None:
        wrapped = [getattr(value, name) for name in ("__wrapped__", "pyfunc") if name in dir(value)]
        if wrapped:  # Compiled, cached or vectorised: the wrapper's state says nothing about the code.
            return self.visit(wrapped[0])
        self.visit(type(value))
        name = getattr(value, "__name__", None)
        self.add(name if isinstance(name, str) else None)
        if self.follows(type(value).__module__) or _package(type(value).__module__) in ("types", "argparse"):
            slots = getattr(type(value), "__slots__", ())
            self.visit(getattr(value, "__dict__", None) or [getattr(value, slot, None) for slot in slots])
        elif self.contents and not isinstance(name, str):
            self.each(_content(value))
        return None

    def function(self, function: FunctionType) -> None:
        codes = list(_nested(function.__code__))
        names = tuple(dict.fromkeys(name for code in codes for name in code.co_names))
        self.visit((function.__defaults__, function.__kwdefaults__))
        for code in codes:
            self.code(code, function, names)
        for cell in function.__closure__ or ():
            with contextlib.suppress(ValueError):
                self.visit(cell.cell_contents, names)

    def code(self, code: CodeType, function: FunctionType, names: tuple[str, ...]) -> None:
        self.add(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount])
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            self.add(step.opname)
            if step.opcode not in _CONSTANTS:
                self.add(step.argval)
            elif not isinstance(step.argval, CodeType):
                self.visit(step.argval)
            if step.opname == "LOAD_GLOBAL" and not step.argval.startswith("__"):
                self.visit(_variable(function.__globals__, step.argval), names)
            elif step.opname == "IMPORT_NAME":
                self.imported(step.argval, steps[at - 2].argval, function, names)

    def imported(self, name: str, level: int, function: FunctionType, names: tuple[str, ...]) -> None:
        """Follow an import inside a function. One that fails here will fail, with its reason, in a solve."""
        with contextlib.suppress(Exception):
            if level or self.follows(name):
                package = function.__globals__.get("__package__")
                module = importlib.import_module("." * level + name, package)
                for part in names if hasattr(module, "__path__") else ():
                    if part.isidentifier() and importlib.util.find_spec(f"{module.__name__}.{part}"):
                        importlib.import_module(f"{module.__name__}.{part}")
                self.module(module, names)

    def module(self, module: ModuleType, names: tuple[str, ...]) -> None:
        key = (module.__name__, names)
        if key in self.seen or not self.follows(module.__name__):
            return self.add(module.__name__)
        self.seen[key] = module
        computed = "getattr" in names and is_users_own(module.__name__)  # Then any attribute may be meant.
        for name in sorted(vars(module)) if computed else names:
            if name in vars(module) and not name.startswith("__"):
                self.visit(_variable(vars(module), name), names)
        file = getattr(module, "__file__", None)
        if file and file.endswith((".so", ".pyd")):
            self.hash.update(Path(file).read_bytes())
        return None


def _content(value: Any) -> list[Any]:
    """What pickle keeps of a library's object. Nothing of a random generator or an open resource."""
    import cloudpickle

    if type(value).__module__.startswith(("numpy.random", "random", "tempfile")):
        return []
    try:
        cloudpickle.dumps(value)
        return [list(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)[1:]]
    except Exception:
        return []


def _is_behaviour(name: str, value: object) -> bool:
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc_"))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
