"""A hash of a value, or of a function together with everything that it uses.

What counts of a piece of code depends on whose it is:

- A library counts by the names that are taken from it, such as ``numpy.sin``.
- An installed plugin, like csbench's toolkit, counts by the source text of its files. See `source_hash`.
  Its version also includes the arrays that it loads when it is imported. See `imported_arrays`.
- The user's own code counts as it is in memory, since that is what is sent to the workers. A function is its
  compiled code and the values that it captures: defaults, closure and globals. Its source text would not do,
  because a notebook goes on running the old code after a file has been edited.

Where that cannot show what is used, the whole source file counts: redoing too much is better than keeping
a stale row.

The ids and draws of studies depend on the hashes of their options. So do not change what is written for
a value, or the order in which it is written.
"""

import contextlib
import dis
import functools
import hashlib
import importlib
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePath
from types import CodeType, FunctionType, ModuleType
from typing import Any

from csbench.components import object_state, ownership, source_hash

_PLAIN_TYPES = (type(None), bool, int, float, complex, str, bytes, range, slice)

#: Names by which code can reach a variable without spelling it out.
_DYNAMIC_LOOKUPS = {"globals", "eval", "exec", "modules", "__subclasses__"}

_DIGEST_LENGTH = 12


class Hasher:
    """Accumulates one hash from the values that are passed to `add`.

    Parameters
    ----------
    portable
        Whether the hash will be compared between machines, as that of an installed component is. It then
        leaves out the folders in paths, and the checksums of locally built libraries.
    plugins_in_memory
        Whether to treat installed plugins like the user's own code.

    Attributes
    ----------
    libraries
        The packages that the added code takes names from.
    installed_modules
        The modules that count by their source text.
    strings
        All strings in the added code and values. Some of them name solvers or shared libraries.
    """

    def __init__(self, *, portable: bool = False, plugins_in_memory: bool = False) -> None:
        self.libraries: set[str] = set()
        self.installed_modules: set[str] = set()
        self.strings: set[str] = set()
        self._portable = portable
        self._plugins_in_memory = plugins_in_memory
        self._hash = hashlib.sha256()
        # By `id`, the number of each object that was added. The object is kept, so that its id is not reused.
        self._seen: dict[int, tuple[int, object]] = {}
        self._own_files: set[str] = set()
        self._met_opaque_object = False
        self._is_followed = functools.cache(ownership.is_followed)
        self._local_builds = functools.cache(ownership.local_builds)

    def add(self, value: Any) -> None:
        """Add a value, and all that it contains or refers to."""
        self._write([])  # Marks the start of a value.
        if type(value) in _PLAIN_TYPES:
            self._write(value)
            if isinstance(value, str):
                self.strings.add(value)
        elif isinstance(value, PurePath):
            self._write(value.name if self._portable else value)
            self.strings.add(str(value))
        elif type(value) is tuple:
            self._write("tuple", len(value))
            for item in value:
                self.add(item)
        elif isinstance(value, ModuleType):
            self._add_module(value)
        elif self._is_first_visit(value):
            self._add_object(value)

    def digest(self) -> str:
        """Return the hash of all that was added, and of the shared libraries that it names."""
        file_hashes = source_hash.shared_library_hashes(self.strings, self._own_files)
        if self._met_opaque_object:
            for file in self._own_files:
                file_hashes.add(source_hash.hash_of_source(file))
                file_hashes |= source_hash.shared_library_hashes(source_hash.strings_in(file), [file])
        final = self._hash.copy()
        final.update("".join(sorted(file_hashes)).encode())
        return final.hexdigest()[:_DIGEST_LENGTH]

    def _write(self, *facts: object) -> None:
        self._hash.update(repr(facts).encode(errors="backslashreplace"))

    def _is_first_visit(self, value: object) -> bool:
        """Write the object's number. On a later visit that number stands for it, so that cycles end."""
        is_first = id(value) not in self._seen
        number, _ = self._seen.setdefault(id(value), (len(self._seen), value))
        self._write(number)
        return is_first

    # Values

    def _add_object(self, value: Any) -> None:
        if isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        else:
            self.add(type(value))
            self._add_contents(value)

    def _add_contents(self, value: Any) -> None:
        """Add what a container, an array or another instance holds."""
        module = type(value).__module__
        if isinstance(value, set | frozenset):
            self._write(sorted(self._separate_digest(member) for member in value))
        elif isinstance(value, list | tuple | Mapping):
            self.add(tuple(value.items() if isinstance(value, Mapping) else value))
            self.add((getattr(value, "default_factory", None), getattr(value, "__dict__", None)))
        elif object_state.is_array(value):
            self._write(value.shape, str(value.dtype))
            if value.dtype == object:
                self.add(value.tolist())
            else:
                self._hash.update(value.tobytes())
        elif object_state.is_holder(value):
            self.add(object_state.held_values(value))
        elif self._is_followed(module) and not ownership.is_compiled(module):
            self.add(object_state.instance_attributes(value))
        else:
            self._add_library_object(value)

    def _separate_digest(self, member: object) -> str:
        """Hash one member of a set by itself, because the order of a set differs between processes."""
        outer_hash = self._hash
        outer_seen = self._seen
        self._hash = hashlib.sha256()
        self._seen = dict(outer_seen)
        self.add(member)
        digest = self._hash.hexdigest()[:_DIGEST_LENGTH]
        self._hash = outer_hash
        self._seen = outer_seen
        return digest

    # Libraries

    def _add_name(self, module: str, name: str = "") -> None:
        """Add something that counts by name. If it is in a followed binary, add that file's contents too."""
        package = ownership.package_of(module)
        self.libraries.add(package)
        local_build = None
        if not self._portable and package != "csbench":
            local_build = self._local_builds().get(package)
        self._write(ownership.public_name(module), name, local_build)
        if ownership.is_compiled(module) and self._is_followed(module):
            self._write(source_hash.hash_of_bytes(Path(str(sys.modules[module].__file__))))

    def _add_library_object(self, value: Any) -> None:
        """Add a function or an object that a library or a compiler made."""
        self.strings.update(object_state.shared_libraries_loaded_by(value))
        wrapped = object_state.wrapped_function(value)
        if wrapped and self._is_followed(_module_of(wrapped)):
            self._add_decorated_function(wrapped, object_state.wrapper_settings(value))
        elif isinstance(getattr(value, "__name__", None), str):
            self._write(value.__name__)
            self._add_name(getattr(value, "__module__", None) or ownership.compiled_module_holding(value))
            for captured in object_state.captured_by_library_function(value):
                self.add(captured)
        elif (state := object_state.pickled_state(value)) is not None:
            self.add(state)
        else:
            self._met_opaque_object = True
            self._add_name(ownership.compiled_module_holding(value))

    def _add_decorated_function(self, function: FunctionType, settings: object) -> None:
        """Add a function that a library's decorator has wrapped, with the decorator's settings if known."""
        self.add((function, settings))
        file = function.__code__.co_filename
        # Only the source text shows the arguments of other decorators, and the uses of Numba's `overload`.
        if settings is None or "overload" in source_hash.source_text(file):
            self._write(source_hash.hash_of_source(file))

    # Code

    def _counts_by_source(self, module: str) -> bool:
        if not ownership.is_installed_plugin(module):
            return ownership.is_called_by_plugins(module)
        if self._plugins_in_memory:
            return False
        # A function from the user's editable package may be sent to the workers as it is in memory.
        return self._portable or not ownership.is_users_own(module)

    def _add_source(self, module: str) -> None:
        """Add the source text of an installed module, and of the followed modules that it imports."""
        if module in self.installed_modules:
            return
        self.installed_modules.add(module)
        source = source_hash.module_source(module)
        self._write(source.digest, [source_hash.hash_of_bytes(file) for file in source.binary_files])
        self.libraries |= source.libraries
        self.strings |= source.strings
        for imported in source.imports:
            self._add_source(imported)

    def _add_module(self, module: ModuleType) -> None:
        name = module.__name__
        if self._counts_by_source(name):
            self._add_source(name)
        elif self._is_followed(name) and not ownership.is_compiled(name):
            self._add_variables(vars(module))
        else:
            self._add_name(name)

    def _add_variables(self, namespace: dict[str, Any]) -> None:
        """Add every variable of one of the user's modules."""
        if self._is_first_visit(namespace):
            for name, value in sorted(namespace.items()):
                if name == "__getattr__" or not name.endswith("__"):
                    self.add((name, value))

    def _add_class(self, cls: type) -> None:
        if self._is_followed(cls.__module__) and not ownership.is_compiled(cls.__module__):
            self.add((type(cls), cls.__bases__, *object_state.class_members(cls)))
        else:
            self._add_name(cls.__module__, cls.__qualname__)

    def _add_function(self, function: FunctionType) -> None:
        module = _module_of(function)
        if not self._is_followed(module):
            self._add_library_object(function)
            return
        self.add(object_state.captured_by_function(function))
        if self._counts_by_source(module):
            self._write(function.__code__.co_qualname)
            self._add_source(module)
            return
        self._own_files.add(function.__code__.co_filename)
        names: set[str] = set()
        for code in _with_nested_code(function.__code__):
            self._add_code(code, function.__globals__)
            names.update(code.co_names)
        self._add_csbench_functions(names)
        self._add_dynamic_targets(function, names)

    def _add_code(self, code: CodeType, namespace: dict[str, Any]) -> None:
        """Add compiled code, with the constants, globals and imports that it uses.

        Comments, docstrings and line numbers are not among its instructions, so they do not count.
        """
        argument_names = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        self._write(argument_names, code.co_exceptiontable)
        arguments = []
        for instruction in dis.get_instructions(code):
            operation = instruction.opname
            argument = instruction.argval
            if operation != "EXTENDED_ARG":
                self._write(operation, None if instruction.opcode in dis.hasconst else argument)
                arguments.append(argument)
            if instruction.opcode in dis.hasconst and not isinstance(argument, CodeType):
                self.add(argument)
            elif operation in ("LOAD_GLOBAL", "LOAD_NAME") and not argument.endswith("__"):
                self.add(namespace.get(argument))
            elif operation == "IMPORT_NAME":
                level, members = arguments[-3:-1]  # The two instructions before an import load these.
                self._add_import(argument, namespace, members or (), level)

    def _add_import(self, name: str, namespace: dict[str, Any], members: tuple[str, ...], level: int) -> None:
        """Carry out an import that is inside a function, and add what it gives. A library is not loaded."""
        if level == 0 and not self._is_followed(name):
            self._add_name(name)
            return
        # An import that fails here will fail again in the solve, which reports the reason.
        with contextlib.suppress(Exception):
            module = __import__(name, namespace, None, members, level)
            self.add(tuple(getattr(module, member) for member in members) or module)

    def _add_csbench_functions(self, names: set[str]) -> None:
        """Add what code that uses these names may call as `csbench.solve` or `csbench.toolkit.NAME`."""
        if "csbench" not in self.libraries:
            return
        if "solve" in names:
            self._add_source(ownership.SOLVE_MODULE)
        if "toolkit" in names:
            toolkit = importlib.import_module(ownership.TOOLKIT_MODULE)
            self.add(toolkit)
            self.add(tuple(getattr(toolkit, name) for name in toolkit.__all__ if name in names))

    def _add_dynamic_targets(self, function: FunctionType, names: set[str]) -> None:
        """Add all that a function could reach by a name that it computes while it runs."""
        namespace = function.__globals__
        if "__file__" not in namespace:
            return  # All the variables of a notebook would include the results of the last run.
        if names & _DYNAMIC_LOOKUPS:
            self._add_variables(namespace)
        if names & source_hash.DYNAMIC_IMPORTS:
            for constant in function.__code__.co_consts:
                if isinstance(constant, str) and constant.replace(".", "").isidentifier():
                    self._add_import(constant, namespace, (), level=0)
            for file in sorted(Path(namespace["__file__"]).parent.glob("*.py")):
                self._write(source_hash.hash_of_source(str(file)))


def _module_of(function: FunctionType) -> str:
    """Return the module that defines a function. `functools.wraps` makes `__module__` unreliable."""
    return str(function.__globals__.get("__name__", function.__module__))


def _with_nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions, lambdas and comprehensions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_nested_code(constant)
