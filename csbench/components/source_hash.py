"""Hashes of source files, without their layout, comments and docstrings, and hashes of binary files.

An installed plugin counts by the text of its module and of the followed modules that this imports. The text
is read and never run. So the hash is the same on every machine, whatever the plugin has cached in its
globals, and computing it loads no heavy library.
"""

import ast
import functools
import hashlib
import importlib.util
import linecache
import pkgutil
import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from importlib.machinery import PathFinder
from pathlib import Path

from csbench.components import ownership

#: The functions that import a module whose name is computed.
DYNAMIC_IMPORTS = {"import_module", "__import__"}

#: The modules behind the attributes of `csbench` that a plugin may call.
_CSBENCH_ATTRIBUTES = {"csbench.solve": ownership.SOLVE_MODULE, "csbench.toolkit": ownership.TOOLKIT_MODULE}

#: The nodes of a syntax tree that can have a docstring.
_DEFINITIONS = (ast.Module, ast.ClassDef, ast.FunctionDef)

_SHARED_LIBRARY_NAME = re.compile(r"[^\0\n]{1,200}\.(so(\.\d+)*|dylib|dll)")
_RELATIVE_FILE_NAME = re.compile(r"[\w.][\w./-]{0,200}\.\w+")


@dataclass(frozen=True)
class ModuleSource:
    """What the file of an installed module shows.

    Attributes
    ----------
    digest
        The hash of its text.
    imports
        The followed modules that it imports, also inside functions, in alphabetical order.
    libraries
        The other packages that it imports.
    strings
        Its string constants.
    binary_files
        The files beside it that one of its strings names, such as trained weights. For a compiled
        module, its own file.
    """

    digest: str = ""
    imports: tuple[str, ...] = ()
    libraries: frozenset[str] = frozenset()
    strings: frozenset[str] = frozenset()
    binary_files: tuple[Path, ...] = ()


def source_text(file: str) -> str:
    """Return the text of a file, of a plugin file as it was run, or of a notebook's cell."""
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


def hash_of_source(file: str) -> str:
    """Hash a source file without its layout, comments and docstrings."""
    return _parse(source_text(file)).digest


def strings_in(file: str) -> frozenset[str]:
    """Return the string constants of a source file."""
    return _parse(source_text(file)).strings


def hash_of_bytes(file: Path) -> str:
    """Hash the exact contents of a file."""
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def shared_library_hashes(strings: Iterable[str], source_files: Iterable[str]) -> set[str]:
    """Hash the shared libraries that strings name, in the working folder or beside the source files."""
    folders = {Path(), *(Path(file).parent for file in source_files)}
    names = filter(_SHARED_LIBRARY_NAME.fullmatch, strings)
    candidates = {folder / name for name in names for folder in folders}
    return {hash_of_bytes(file) for file in candidates if file.is_file()}


def module_source(module: str) -> ModuleSource:
    """Read the file of an installed module."""
    file = _file_of(module)
    if file is None:
        return ModuleSource()
    if file.suffix != ".py":
        return ModuleSource(binary_files=(file,))
    return _module_source(module, file, source_text(str(file)))


@functools.lru_cache(maxsize=512)
def _module_source(module: str, file: Path, text: str) -> ModuleSource:
    parsed = _parse(text)
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    imported_names = set(_absolute_names(parsed.imports, package))
    if package and parsed.imports_dynamically:
        neighbours = pkgutil.iter_modules([str(file.parent)], prefix=f"{package}.")
        imported_names.update(neighbour.name for neighbour in neighbours)

    imports = []
    libraries = set()
    for name in sorted(imported_names):
        if not ownership.is_followed(name):
            libraries.add(ownership.package_of(name))
        elif _file_of(name):  # Otherwise it names a function or a constant.
            imports.append(name)

    file_names = sorted(filter(_RELATIVE_FILE_NAME.fullmatch, parsed.strings))
    named_files = tuple(file.parent / name for name in file_names if (file.parent / name).is_file())
    return ModuleSource(parsed.digest, tuple(imports), frozenset(libraries), parsed.strings, named_files)


def _absolute_names(imports: Iterable[str], package: str) -> Iterator[str]:
    """Resolve relative imports, and replace `csbench.solve` by the module that defines it."""
    for name in imports:
        try:
            absolute = importlib.util.resolve_name(name, package)
        except ImportError:
            continue  # It is a relative import outside a package, which cannot succeed.
        yield _CSBENCH_ATTRIBUTES.get(absolute, absolute)


def _file_of(module: str) -> Path | None:
    """Find the file of a module without importing it. Return None if there is no such module."""
    loaded_file = getattr(sys.modules.get(module), "__file__", None)
    if loaded_file:
        return Path(loaded_file)
    package, *parts = module.split(".")
    try:
        spec = importlib.util.find_spec(package)
    except ValueError:  # The package was made by running a file, so it has no submodules.
        return None
    if spec and parts:
        folders = [str(Path(root, *parts[:-1])) for root in spec.submodule_search_locations or ()]
        spec = PathFinder.find_spec(parts[-1], folders)
    return Path(spec.origin) if spec and spec.origin else None


@dataclass(frozen=True)
class _ParsedText:
    """What one pass over a source text finds. `imports` holds dotted names, which may be relative."""

    digest: str
    imports: frozenset[str] = frozenset()
    strings: frozenset[str] = frozenset()
    imports_dynamically: bool = False


@functools.lru_cache(maxsize=512)
def _parse(text: str) -> _ParsedText:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # A notebook's cell need not be valid Python.
        return _ParsedText(_hash_of_text(text))
    imports: set[str] = set()
    strings = set()
    for node in _walk_without_docstrings(tree):
        imports.update(_names_imported_by(node))
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            strings.add(node.value)
    normalized = ast.dump(tree)
    imports_dynamically = any(name in normalized for name in DYNAMIC_IMPORTS)
    return _ParsedText(_hash_of_text(normalized), frozenset(imports), frozenset(strings), imports_dynamically)


def _walk_without_docstrings(tree: ast.Module) -> Iterator[ast.AST]:
    """Yield every node of a syntax tree, and delete the docstrings from the tree on the way."""
    pending: list[ast.AST] = [tree]
    while pending:
        node = pending.pop()
        if isinstance(node, _DEFINITIONS) and ast.get_docstring(node, clean=False) is not None:
            del node.body[0]
        yield node
        pending.extend(ast.iter_child_nodes(node))


def _names_imported_by(node: ast.AST) -> Iterator[str]:
    """Yield the dotted name of everything that a node may import."""
    match node:
        case ast.Import(names=aliases):
            for alias in aliases:
                yield alias.name
                yield ownership.package_of(alias.name)
                if alias.name == "csbench" and alias.asname:  # The last case cannot see what is used of it.
                    yield from _CSBENCH_ATTRIBUTES
        case ast.ImportFrom(module=module, names=aliases, level=level):
            dots = "." * level
            yield dots + (module or "")
            for alias in aliases:  # Each may be a submodule.
                yield f"{dots}{module}.{alias.name}" if module else dots + alias.name
        case ast.Attribute(value=ast.Name(id="csbench"), attr=attribute):
            yield f"csbench.{attribute}"


def _hash_of_text(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
