"""A walk through all that a value holds or may call, which feeds a hash.

It enters the functions, classes and constants of the user's own modules, of plugins and of the toolkit.
Where it cannot tell what is used, it takes in the whole module, source file or binary. Libraries count by
name, and their objects by what pickle keeps of them.
"""

import contextlib
import dis
import functools
import hashlib
import importlib
import importlib.util
import re
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

from csbench.components import insides, whole_files
from csbench.components.ownership import is_users_own, local_builds, package_of, public_name

_PLAIN = (type(None), bool, int, float, complex, str, bytes, range, slice, PurePath)

#: The part of the core that solvers call: the toolkit, `csbench.solve`, and the modules behind both.
_CORE = (
    "csbench.toolkit",
    "csbench.problems",
    "csbench.solving",
    "csbench.hints",
    "csbench.components.kernels",
    "csbench.components.estimators",
)

#: Names by which code reaches a variable, or a module, that it does not spell out.
_ANY_VARIABLE = {"globals", "eval", "exec", "modules", "__subclasses__"}
_ANY_MODULE = {"import_module", "__import__"}

#: The packages of installed plugins; and by module and name, their variables as they were when loaded.
_plugins = {"csbench_plugins", "csbench_datasets"}
_as_loaded: dict[tuple[str, str], object] = {}


def note_variables(plugin: str) -> None:
    """Remember an installed plugin's variables, so that a cache that it fills later is not new code."""
    _plugins.add(package_of(plugin))
    for name, module in list(sys.modules.items()):
        for key, value in vars(module).items() if package_of(name) == package_of(plugin) else ():
            if not key.startswith("__") and (isinstance(value, _PLAIN) or type(value) in (dict, list, set)):
                _as_loaded.setdefault((name, key), value if isinstance(value, _PLAIN) else value.copy())


def _variable(scope: Mapping[str, Any], name: str) -> Any:
    return _as_loaded.get((scope.get("__name__", ""), name), scope.get(name))


class Walk:
    """Beside the `digest`, it collects the modules `entered`, the `libraries` used and the `words` met."""

    def __init__(self) -> None:
        self.entered: set[str] = set()
        self.libraries: set[str] = set()
        self.words: set[str] = set()
        self._hash = hashlib.sha256()
        self._seen: dict[int, tuple[int, object]] = {}
        self._is_own = functools.cache(is_users_own)
        self._local_builds = functools.cache(local_builds)
        # Of the function that is being read: its file, its names, and whether it is installed. The hash
        # of installed code is compared between machines, so no path and no library's state may enter it.
        self._file, self._installed = "", False
        self._names: tuple[str, ...] = ()

    @property
    def digest(self) -> str:
        return self._hash.hexdigest()[:12]

    def visit(self, value: Any) -> None:
        self._add(whole_files.binary_hashes(whole_files.shared_libraries(value, self._file)))
        if type(value) in _PLAIN or isinstance(value, PurePath):
            self.words.add(value if isinstance(value, str) else "")
            self._add(value.name if isinstance(value, PurePath) and self._installed else value)
        elif type(value) is tuple:
            self._add("tuple", len(value))
            for item in value:
                self.visit(item)
        elif isinstance(value, ModuleType):
            self._module(value)
        elif self._is_new(value):
            self._object(value)

    def _add(self, *words: object) -> None:
        self._hash.update(repr(words).encode(errors="backslashreplace"))

    def _is_new(self, value: object) -> bool:
        """An object that was met before counts by its place in the walk, so that aliases count."""
        new = id(value) not in self._seen
        self._add(self._seen.setdefault(id(value), (len(self._seen), value))[0])
        return new

    def _follows(self, module: str) -> bool:
        package = package_of(module)
        return package in _plugins or module.startswith(_CORE) or self._is_own(package)

    def _library(self, module: str, name: str = "") -> None:
        self.libraries.add(package := package_of(module))
        local = None if self._installed or package == "csbench" else self._local_builds().get(package)
        self._add(public_name(module), name, local)

    def _object(self, value: Any) -> None:
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        self.visit(type(value))
        if isinstance(value, set | frozenset):
            self._add(sorted(map(self._apart, value)))
        elif isinstance(value, list | tuple | Mapping):
            self.visit(tuple(value.items() if isinstance(value, Mapping) else value))
            self.visit((getattr(value, "default_factory", None), getattr(value, "__dict__", None)))
        elif hasattr(type(value), "tobytes") and hasattr(type(value), "dtype"):
            self._add(value.shape, str(value.dtype))
            self.visit(value.tolist()) if value.dtype == object else self._hash.update(value.tobytes())
        elif (parts := insides.held(value)) is not None:
            self.visit(parts)
        elif self._follows(type(value).__module__) and not _is_compiled(type(value).__module__):
            self.visit(insides.attributes(value))
        else:
            self._foreign(value)
        return None

    def _apart(self, value: object) -> str:
        """The digest of one member of a set, which must not depend on the members before it."""
        before = self._hash, self._seen
        self._hash, self._seen = hashlib.sha256(), dict(self._seen)
        self.visit(value)
        digest, (self._hash, self._seen) = self.digest, before
        return digest

    def _class(self, value: type) -> None:
        if not self._follows(value.__module__):
            self._library(value.__module__, value.__qualname__)
        elif _is_compiled(value.__module__):
            self._module(sys.modules[value.__module__])
        else:
            self.visit((type(value), value.__bases__, *insides.members(value)))

    def _foreign(self, value: Any) -> None:
        """A function or an object that a library or a compiler made."""
        name = getattr(value, "__name__", None)
        wrapped = next((getattr(value, key) for key in ("__wrapped__", "pyfunc") if key in dir(value)), None)
        if isinstance(wrapped, FunctionType) and self._follows(_home(wrapped)):
            self.visit((wrapped, settings := insides.wrapper_settings(value)))
            # The wrapper's arguments, and Numba's overloads, can be read only from the source.
            file = wrapped.__code__.co_filename
            if settings is None or "overload" in whole_files.source_text(file):
                self._add(whole_files.source_hash(file))
        elif isinstance(name, str):
            module = getattr(value, "__module__", None) or whole_files.compiled_home(value)
            self._add(name)
            self._module(sys.modules[module]) if _is_compiled(module) else self._library(module)
            if not isinstance(owner := getattr(value, "__self__", None), ModuleType):
                self.visit(owner)
            if "<locals>" in getattr(value, "__qualname__", "") and not self._installed:
                self.visit(insides.closure(value))
            if not self._installed:
                self.visit(insides.functions_within(value))
        elif (content := None if self._installed else insides.pickled_state(value)) is not None:
            self.visit(content)
        else:
            self._add(whole_files.source_hash(self._file))
            self.visit(sys.modules.get(whole_files.compiled_home(value)))

    def _function(self, function: FunctionType) -> None:
        module = _home(function)
        if not self._follows(module):
            return self._foreign(function)
        self.entered.add(module)
        codes = list(_nested(function.__code__))
        outer = self._file, self._names, self._installed
        self._file, own = codes[0].co_filename, self._is_own(package_of(module))
        self._installed = self._installed if module.startswith(_CORE) else not own
        self._names = tuple(dict.fromkeys(name for code in codes for name in code.co_names))
        attributes = [(k, v) for k, v in vars(function).items() if k == "__wrapped__" or k[:2] != "__"]
        self.visit((function.__defaults__, function.__kwdefaults__, insides.closure(function), *attributes))
        for code in codes:
            self._code(code, function.__globals__)
        if own:
            self._unspelt(codes, function.__globals__)
        self._file, self._names, self._installed = outer
        return None

    def _code(self, code: CodeType, scope: dict[str, Any]) -> None:
        self._add(code.co_varnames[: code.co_argcount + code.co_kwonlyargcount], code.co_exceptiontable)
        steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
        for at, step in enumerate(steps):
            self._add(step.opname, None if step.opcode in dis.hasconst else step.argval)
            if step.opcode in dis.hasconst and not isinstance(step.argval, CodeType):
                self.visit(step.argval)
            elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME") and not step.argval.endswith("__"):
                self.visit(_variable(scope, step.argval))
            elif step.opname == "IMPORT_NAME":
                self._import(step.argval, scope, steps[at - 1].argval, steps[at - 2].argval)

    def _import(self, name: str, scope: dict[str, Any], names: tuple[str, ...] | None, level: int) -> None:
        """Follow an import inside a function. One that fails here will fail, with its reason, in a solve."""
        if not (level or name == "csbench" or self._follows(name)):
            return self._library(name)
        with contextlib.suppress(Exception):
            module = __import__(name, scope, None, names or (), level)
            self.visit(tuple(_variable(vars(module), each) for each in names) if names else module)
        return None

    def _unspelt(self, codes: list[CodeType], scope: dict[str, Any]) -> None:
        """Take in all that a function could reach by a name which it computes."""
        if _ANY_VARIABLE.intersection(self._names) and "__file__" in scope:
            self._scope(scope)
        if _ANY_MODULE.intersection(self._names) and "__file__" in scope:
            for word in (c for code in codes for c in code.co_consts if isinstance(c, str)):
                if re.fullmatch(r"\w[\w.]*", word):
                    self._import(word, scope, None, 0)
            beside = sorted(Path(scope["__file__"]).parent.glob("*.py"))
            self._add([whole_files.source_hash(str(file)) for file in beside])

    def _module(self, module: ModuleType) -> None:
        """A module counts whole. Its submodules count where they are named, whether loaded yet or not."""
        name = module.__name__
        if name == "csbench":
            parts = [part for part in ("solve", "toolkit") if part in self._names]
            self.visit(
                tuple(getattr(module, p, None) or importlib.import_module(f"{name}.{p}") for p in parts)
            )
        elif not self._follows(name):
            self._library(name)
        elif binary := whole_files.binary_of(module):
            self._add(whole_files.binary_hashes(binary))
        else:
            for part in self._names if hasattr(module, "__path__") else ():
                with contextlib.suppress(Exception):
                    if part.isidentifier() and importlib.util.find_spec(f"{name}.{part}"):
                        self._module(importlib.import_module(f"{name}.{part}"))
            self._scope(vars(module))

    def _scope(self, scope: dict[str, Any]) -> None:
        if self._is_new(scope):
            for key, value in sorted(scope.items()):
                below = isinstance(value, ModuleType) and value.__name__ == f"{scope['__name__']}.{key}"
                if not below and (key == "__getattr__" or not key.endswith("__")):
                    self.visit((key, _variable(scope, key)))


def _home(function: FunctionType) -> str:
    return str(function.__globals__.get("__name__", function.__module__))


def _is_compiled(module: str) -> bool:
    return bool(whole_files.binary_of(sys.modules.get(module)))


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
