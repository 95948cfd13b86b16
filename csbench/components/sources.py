"""Plugin files, and the user's own modules that lie beside them."""

import hashlib
import importlib
import linecache
import sys
from importlib.util import decode_source, find_spec
from pathlib import Path
from types import ModuleType

from csbench.components.ownership import is_users_own

#: For each folder that a plugin file has run from, the modules that were loaded before the first did.
_loaded_before: dict[Path, set[str]] = {}
_added_to_path: list[str] = []

#: The plugin files that are being run at this moment.
loading: list[Path] = []


def run_file(path: Path, source: bytes) -> ModuleType:
    """Run `source` as a module that can import the files beside it."""
    text = source.decode("utf-16") if source[:2] in (b"\xff\xfe", b"\xfe\xff") else decode_source(source)
    linecache.cache[str(path)] = (len(text), None, text.splitlines(keepends=True), str(path))
    _loaded_before.setdefault(path.parent, set(sys.modules))
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
        _added_to_path.append(str(path.parent))
    importlib.invalidate_caches()
    # Numba's cache and process pools find a function again by importing its module's name.
    name = path.stem if _imports_as_itself(path) else f"csbench_file_{hashlib.sha256(source).hexdigest()[:8]}"
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    loading.append(path)
    try:
        exec(compile(text, str(path), "exec"), vars(module))
    except BaseException:
        sys.modules.pop(name, None)
        raise
    finally:
        loading.pop()
    return module


def _imports_as_itself(path: Path) -> bool:
    """Whether `import NAME` means this file, and no other module of its name."""
    if not path.stem.isidentifier() or path.stem.startswith("__"):
        return False
    if path.stem in sys.modules:
        file = getattr(sys.modules[path.stem], "__file__", None)
    else:
        file = getattr(find_spec(path.stem), "origin", None)
    return file is not None and Path(file).resolve() == path.resolve()


def forget_neighbours() -> None:
    """Unload what earlier plugin files imported from beside them, so that a notebook sees edits to it."""
    for folder, before in _loaded_before.items():
        for name, path in modules_under(folder).items():
            if name not in before and path.suffix == ".py":
                del sys.modules[name]
    sys.path[:] = [entry for entry in sys.path if entry not in _added_to_path]
    _loaded_before.clear()
    _added_to_path.clear()


def modules_under(root: Path) -> dict[str, Path]:
    """The files of the user's own modules that were imported from the folder `root`."""
    found = {}
    for name, module in list(sys.modules.items()):
        file = vars(module).get("__file__") if type(module) is ModuleType else None
        if isinstance(file, str) and file.startswith(str(root)) and Path(file).is_relative_to(root):
            top = Path(file).relative_to(root).parts[0]
            if top.partition(".")[0] == name.partition(".")[0] and is_users_own(name):
                found[name] = Path(file)
    return found
