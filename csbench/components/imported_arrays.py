"""Hashes of the arrays that an installed plugin holds in module-level variables just after its import.

An installed plugin counts by its source text, and by the files that this text names. The text does not show
a file whose path is computed, as in ``WEIGHTS = np.load(folder / f"{name}.npy")``. So the registry calls
`record` when it has loaded the plugins, and these hashes become part of their versions. An array that a
plugin stores later, such as a cache, does not count.
"""

import functools
import hashlib
import json
import os
import subprocess
import sys
from collections.abc import Collection, Iterator
from types import ModuleType

from csbench.components.ownership import package_of

#: How many containers deep the search for arrays goes. The limit also ends it if a container holds itself.
_MAX_DEPTH = 4

_PRINT_RECORDED_HASHES = """
import json
from csbench.components import imported_arrays, registry
registry.installed()
print()
print(json.dumps(imported_arrays._hash_by_module))
"""

#: The hash of each module of a plugin that held arrays when the registry had loaded it.
_hash_by_module: dict[str, str] = {}

#: The packages that the user's program had imported, and so may have called, before the registry loaded them.
_possibly_used_packages: set[str] = set()


def record(packages: Collection[str], imported_earlier: Collection[str]) -> None:
    """Hash the arrays in all loaded modules of these packages.

    `imported_earlier` names the modules that were loaded before the registry began its work.
    """
    _possibly_used_packages.update(package for package in packages if package in imported_earlier)
    for name, module in list(sys.modules.items()):
        if package_of(name) in packages and isinstance(module, ModuleType):
            module_hash = _hash_variables(module)
            if module_hash:
                _hash_by_module[name] = module_hash


def hash_of(module: str) -> str:
    """Return the hash of the arrays that a module holds after its import, or "" if it holds none."""
    if module in _hash_by_module and package_of(module) in _possibly_used_packages:
        # The recorded arrays may include a cache. A new process sees the plugin as the workers will.
        return _hashes_in_new_process().get(module, "")
    return _hash_by_module.get(module, "")


@functools.cache
def _hashes_in_new_process() -> dict[str, str]:
    command = [sys.executable, "-c", _PRINT_RECORDED_HASHES]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
    process = subprocess.run(command, env=environment, stdin=subprocess.DEVNULL, capture_output=True)
    if process.returncode:
        return _hash_by_module
    last_line = process.stdout.splitlines()[-1]  # A plugin may have printed something too.
    return json.loads(last_line)


def _hash_variables(module: ModuleType) -> str:
    descriptions: list[str] = []
    for name, value in list(vars(module).items()):
        if not name.endswith("__"):
            descriptions += _describe_arrays(value, name, _MAX_DEPTH)
    if not descriptions:
        return ""
    # They are sorted because a dictionary that was filled from a folder has another order on each machine.
    return hashlib.sha256(ascii(sorted(descriptions)).encode()).hexdigest()


def _describe_arrays(value: object, place: str, depth_left: int) -> Iterator[str]:
    """Yield the place, the shape, the type and a hash of each array in a value."""
    import numpy as np

    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        contents = hashlib.sha256(value.tobytes()).hexdigest()
        yield f"{place} {value.shape} {value.dtype} {contents}"
    elif depth_left > 0:
        for key, member in _members(value):
            # The text of any other key could contain a memory address or a folder of this machine.
            key_text = key if isinstance(key, str | int) else ""
            yield from _describe_arrays(member, f"{place}[{key_text}]", depth_left - 1)


def _members(value: object) -> list[tuple[object, object]]:
    """Return the keys and the members of a plain container, of an open .npz file or of a sparse matrix."""
    import numpy as np

    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(enumerate(value))
    if isinstance(value, np.lib.npyio.NpzFile) and value.zip is not None:
        return [(name, np.frombuffer(value.zip.read(name), np.uint8)) for name in value.zip.namelist()]
    if type(value).__module__.startswith("scipy.sparse."):
        return list(getattr(value, "__dict__", {}).items())
    return []
