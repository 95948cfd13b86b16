"""Find the files of one split of a data set, and give each a plain name of its own."""

import glob
import os
import sys
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from pathlib import Path

import csbench
from csbench.toolkit import without_companions

_ARRAY_SUFFIXES = {".npy", ".npz", ".mat", ".h5", ".hdf5", ".csv", ".tsv", ".txt", ".xlsx", ".mtx"}
_PICTURE_SUFFIXES = {".png", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".bmp", ".pgm", ".ppm", ".pbm", ".pnm"}

#: A folder gives the files whose names end like this. A pattern or a list may name any file.
IMAGE_SUFFIXES = (_ARRAY_SUFFIXES - {".txt"}) | _PICTURE_SUFFIXES | {".webp", ".dcm", ".nii"}
RECORDING_SUFFIXES = _ARRAY_SUFFIXES | {".wav", ".hea", ".dat", ".edf", ".bdf"}

#: Files whose names begin like this describe a data set, and are no part of it.
_DOCUMENTS = ("readme", "license", "licence", "credits", "copying", "sha256sums", "thumbs.db")

_MAX_NAMED_FILES = 3


def named_files(paths: Sequence[Path], split: str, suffixes: Collection[str]) -> dict[str, Path]:
    """Return the files that some folders, patterns and files stand for, by name. Each is listed once."""
    files: list[Path] = []
    for path in paths:
        matches = _files_at(path, suffixes)
        if not matches:
            raise csbench.InputError(f"{split} names {path}, {_why_empty(path)}")
        files += matches
    return _by_distinct_names(without_companions(list(dict.fromkeys(files))))


def _files_at(path: Path, suffixes: Collection[str]) -> list[Path]:
    if path.is_dir():
        return _files_in_folder(path, suffixes)
    if path.is_file() or path.is_symlink():  # A broken link is named when it is read.
        return [path]
    header = path.with_name(f"{path.name}.hea")  # PhysioNet names a record without a suffix.
    if ".hea" in suffixes and header.is_file():
        return [header]

    # The folders that exist are taken as they are, since their names may hold brackets.
    folder = next(parent for parent in path.parents if parent.is_dir())
    files = []
    pattern = str(path.relative_to(folder))
    # Unlike `Path.glob`, this skips hidden files and follows links to folders, as a shell does.
    for match in sorted(glob.glob(pattern, root_dir=folder, recursive=True)):  # noqa: PTH207
        if not (folder / match).is_dir():
            files.append(folder / match)
        elif "**" not in path.parts:  # That pattern has listed the folder's files already.
            files += _files_in_folder(folder / match, suffixes)
    return files


def _why_empty(path: Path) -> str:
    if path.is_dir():
        return "a folder with no file of a suitable kind; a pattern such as FOLDER/* takes files of any kind"
    if any(character in str(path) for character in "*?["):
        return "a pattern that matches no file"
    return "which does not exist"


def _files_in_folder(folder: Path, suffixes: Collection[str]) -> list[Path]:
    """Return a folder's files of the right kinds, at any depth, and tell the user of any others."""
    candidates = [file for file in _walk(folder) if not file.name.lower().startswith(_DOCUMENTS)]
    files = without_companions(candidates)
    others = [file.name for file in files if file.suffix.lower() not in suffixes]
    if others and len(others) < len(files):
        names = ", ".join(repr(name) for name in others[:_MAX_NAMED_FILES])
        if len(others) > _MAX_NAMED_FILES:
            names += f" and {len(others) - _MAX_NAMED_FILES:,} more"
        print(f"csbench: left out files of other kinds in {folder.name!r}: {names}", file=sys.stderr)
    return [file for file in files if file.suffix.lower() in suffixes]


def _walk(folder: Path) -> Iterator[Path]:
    """Yield the files below a folder, except for hidden ones and those of csbench's own results."""

    def refuse(error: OSError) -> None:
        raise csbench.InputError(f"cannot read the folder {error.filename}: {error.strerror}")

    visited = set()
    for parent, subfolders, names in os.walk(folder, onerror=refuse, followlinks=True):
        real_path = os.path.realpath(parent)
        if real_path in visited or "_manifest.json" in names:  # Links may run in a circle.
            subfolders.clear()
            continue
        visited.add(real_path)
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__")))
        yield from (Path(parent, name) for name in sorted(names) if not name.startswith("."))


def _by_distinct_names(files: Sequence[Path]) -> dict[str, Path]:
    """Name each file without its suffix. Where two names would be equal, add their folders or suffixes."""
    if not files:
        return {}
    root = Path(os.path.commonpath([file.parent for file in files]))
    namings: list[Callable[[Path], str]] = [
        lambda file: file.stem,
        lambda file: f"{file.parent.name}/{file.stem}",
        lambda file: file.name,
        lambda file: file.relative_to(root).as_posix(),
        str,
    ]
    named: dict[str, Path] = {}
    for name_of in namings:
        counts = Counter(name_of(file) for file in files)
        unnamed = []
        for file in files:
            name = name_of(file)
            if counts[name] == 1 and name not in named:
                named[name] = file
            else:
                unnamed.append(file)
        files = unnamed
    return named
