"""Check the options that a study gives to a data set, and decide how rows and ids name them.

The id of an item's problem depends on the item's name and content, and on the options that choose the basis.
All other options, such as the folders, act only through the items. So they are neither hashed nor sent to
the workers, and adding a file to a folder leaves the ids of the others as they are.
"""

import inspect
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from csbench.components import options
from csbench.components.component import Component
from csbench.errors import InputError
from csbench.problems.grid_point import ComponentChoice, with_paths
from csbench.studies.attachments import attach_files
from csbench.studies.choices import as_params
from csbench.studies.datasets.listing import DatasetListing, list_dataset

#: Rows name at most this many paths of one option, and count the rest.
_MAX_NAMED_PATHS = 3


class DatasetChooser:
    """Makes the choices of one study's data sets, and lists the items of each once.

    Relative paths start from `base_folder`. The file of a basis is added to `files`, by its token.

    Attributes
    ----------
    paths
        For the `params` of each choice, the absolute paths that its options hold, as text.
    """

    def __init__(self, base_folder: Path, files: dict[str, Path]) -> None:
        self.paths: dict[str, dict[str, Any]] = {}
        self._base_folder = base_folder
        self._files = files
        self._listings: dict[tuple[str, str, int | None], DatasetListing] = {}

    def choice(self, dataset: Component, values: Mapping[str, Any]) -> ComponentChoice:
        """Return a data set with one value for each of its options."""
        given = options.validate(dataset, values)
        all_values = options.resolved(dataset, given)
        basis_names = inspect.signature(dataset.basis).parameters if dataset.basis else ()
        basis_values = {name: value for name, value in all_values.items() if name in basis_names}
        try:
            attached = attach_files(basis_values, self._base_folder)
        except InputError as error:
            raise InputError(f"data set {dataset.name!r}: {error}") from None
        self._files.update(attached.files)

        absolute = {name: with_paths(value, self._absolute) for name, value in all_values.items()}
        path_names = [name for name, value in absolute.items() if _holds_paths(value)]
        paths = {name: with_paths(absolute[name], str) for name in path_names if name not in basis_names}

        # Two test sets may both lie in folders called "test". The second is then named by a longer path.
        for describe in (_short_names, self._paths_from_study):
            names = {name: describe(absolute[name]) for name in paths}
            params = as_params(all_values | names | attached.tokens)
            if self.paths.setdefault(params, paths) == paths:
                break
        identity = as_params(basis_values | attached.tokens)
        return ComponentChoice("signal", dataset.name, absolute | attached.options, params, identity)

    def listing(self, dataset: Component, choice: ComponentChoice, window: int | None) -> DatasetListing:
        """Return the items of a choice. `window` is the length of its windows, if it has them."""
        key = (choice.name, choice.params, window)
        if key not in self._listings:
            is_new = all(listed[:2] != key[:2] for listed in self._listings)
            self._listings[key] = list_dataset(dataset, choice.options, window, announce=is_new)
        return self._listings[key]

    def _absolute(self, path: Path) -> Path:
        """Make a path absolute. Links are not followed, since an item is named after the link."""
        return Path(os.path.normpath(self._base_folder / path.expanduser()))

    def _paths_from_study(self, value: Any) -> str:
        return ", ".join(_described(value, lambda path: os.path.relpath(path, self._base_folder)))


def _holds_paths(value: Any) -> bool:
    return bool(_described(value, str))


def _described(value: Any, describe: Callable[[Path], str]) -> list[str]:
    """Return a text for each path in an option's value."""
    texts: list[str] = []
    with_paths(value, lambda path: texts.append(describe(path)))
    return texts


def _short_names(value: Any) -> str:
    names = _described(value, _short_name)
    text = ", ".join(names[:_MAX_NAMED_PATHS])
    if len(names) > _MAX_NAMED_PATHS:
        text += f" and {len(names) - _MAX_NAMED_PATHS} more"
    return text


def _short_name(path: Path) -> str:
    """Return the name of a file or a folder. A pattern keeps the folder that it searches, as in val/*.png."""
    for index, part in enumerate(path.parts):
        if "*" in part or "?" in part:
            return "/".join(path.parts[max(index - 1, 1) :])
    return path.name
