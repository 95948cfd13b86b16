"""Act on a library as soon as somebody else imports it.

csbench never imports PyTorch or JAX for a study, and a solver may first import them in the middle of a call.
They must then be seeded, or watched for compilation, before that solver's next line runs.
"""

import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from csbench.solving.stopwatch import off_the_clock

#: A function that gets the module that has been imported.
ImportAction = Callable[[Any], None]


class _ImportWatcher:
    """An entry of `sys.meta_path`. It lets the other entries find a module, and runs actions once it loads.

    `actions` holds the actions that wait for each module, by the module's name.
    """

    def __init__(self) -> None:
        self.actions: dict[str, list[ImportAction]] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.actions:
            return None
        later_finders = sys.meta_path[sys.meta_path.index(self) + 1 :]
        for finder in later_finders:
            spec = finder.find_spec(name, path, target)
            if spec is not None:
                self._act_after_loading(name, spec.loader)
                return spec
        return None

    def _act_after_loading(self, name: str, loader: Any) -> None:
        if loader is None:
            return
        execute = loader.exec_module

        def execute_and_act(module: ModuleType) -> None:
            loader.exec_module = execute
            with off_the_clock():  # These imports take seconds, and a set-up is never timed again.
                execute(module)
                for action in self.actions.pop(name, []):
                    action(module)

        loader.exec_module = execute_and_act


_watcher = _ImportWatcher()


def when_imported(name: str, action: ImportAction) -> None:
    """Call `action` once with the module of this name: now if it is loaded, and else after its import."""
    if sys.modules.get(name) is not None:
        action(sys.modules[name])
        return
    _watcher.actions.setdefault(name, []).append(action)
    if _watcher not in sys.meta_path:
        sys.meta_path.insert(0, _watcher)


def stop_waiting(name: str, action: ImportAction) -> None:
    """Withdraw an action that was given to `when_imported`, unless it has been called already."""
    waiting = _watcher.actions.get(name, [])
    if action in waiting:
        waiting.remove(action)
    if not waiting:
        _watcher.actions.pop(name, None)
    if not _watcher.actions and _watcher in sys.meta_path:
        sys.meta_path.remove(_watcher)
