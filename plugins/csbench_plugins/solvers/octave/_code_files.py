"""Find the user's code below the option `path`, and the folders that Octave has to search for it."""

import itertools
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

_CODE_SUFFIXES = (".m", ".mex", ".oct")


def find_code_files(paths: Iterable[Path]) -> list[Path]:
    """List the files of code that are among these paths, or anywhere below them."""
    files = []
    for path in paths:
        files += [file for file in _visible_files(path) if file.suffix in _CODE_SUFFIXES]
    return files


def search_folders(root: Path) -> list[Path]:
    """List what must go on Octave's search path: `root`, and each folder below it that holds files.

    Octave finds a special folder through its parent, so the parent takes its place.
    """
    folders = [root]
    for file in _visible_files(root):
        parts = file.parent.relative_to(root).parts
        ordinary_parts = itertools.takewhile(lambda part: not is_special_folder(part), parts)
        folders.append(root.joinpath(*ordinary_parts))
    return list(dict.fromkeys(folders))


def is_special_folder(name: str) -> bool:
    """Check whether a folder holds private functions, a class (`@name`) or a package (`+name`)."""
    return name == "private" or name.startswith(("@", "+"))


def _visible_files(path: Path) -> Iterator[Path]:
    """Yield `path` if it is a file, and otherwise all files below it that are not hidden, in order."""
    if not path.is_dir():
        yield path
        return
    for folder, subfolders, file_names in os.walk(path, followlinks=True):
        # os.walk enters only the subfolders that remain in this list.
        subfolders[:] = sorted(name for name in subfolders if _should_enter(Path(folder), name))
        for name in sorted(file_names):
            if not name.startswith("."):
                yield Path(folder, name)


def _should_enter(parent: Path, name: str) -> bool:
    """Refuse a hidden folder, and a link to a folder further up, which would make the search endless."""
    if name.startswith("."):
        return False
    return not parent.resolve().is_relative_to((parent / name).resolve())
