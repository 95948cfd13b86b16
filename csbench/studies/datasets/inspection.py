"""Read each item of a data set once, to check it and to describe it. Only the description is kept.

The description of a file is cached on disk, so that a later run need not decode the file again. An item that
is in no file is written to a temporary one, from which it reaches the workers as any other file does.
"""

import atexit
import contextlib
import functools
import hashlib
import io
import json
import os
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import csbench
from csbench.components.values import FileLoader, Signal
from csbench.components.versions import digest_of
from csbench.errors import InputError
from csbench.problems.item_files import ItemFile
from csbench.problems.items import DatasetItem, as_item, read_pickled_item, values_of
from csbench.problems.seeding import digest
from csbench.problems.sketches import sketch
from csbench.problems.windows import complete_stretches, window_starts


@dataclass(frozen=True, slots=True)
class ItemSummary:
    """What reading an item showed. JSON can hold all of it.

    Attributes
    ----------
    content, extent, windows
        As in `DatasetItem`.
    values_hash
        A hash of the values alone. Of a recording it covers only the first window, so that it is equal for a
        record and an excerpt from its start.
    sketch
        The sketch of the same values in half precision, as hexadecimal text.
    has_peak
        Whether the range of its values is known.
    missing
        The number of its missing samples.
    notices
        What the reader of the file told the user.
    """

    content: str
    extent: tuple[int, ...]
    windows: int | None
    values_hash: str
    sketch: str
    has_peak: bool
    missing: int
    notices: str = ""

    def sketch_vector(self) -> np.ndarray:
        """Return the sketch as numbers."""
        return np.frombuffer(bytes.fromhex(self.sketch), "<f2")


@dataclass(frozen=True, slots=True)
class InspectedItem:
    """An item with its summary. `path` is the user's file, or None if the data set gave it in memory."""

    item: DatasetItem
    summary: ItemSummary
    path: Path | None


class ItemInspector:
    """Inspects the items of one data set. `window` is the length of its windows, or None if it has none."""

    def __init__(self, window: int | None) -> None:
        self._window = window
        self._code_hashes: dict[int, tuple[Callable[..., Any], str]] = {}  # By the id of the function.

    def inspect(self, name: str, value: Any) -> InspectedItem:
        """Inspect an array, a `Signal`, or a function that loads one."""
        path = None
        if isinstance(value, FileLoader):
            files = tuple(_item_file(file) for file in (value.path, *value.companions))
            summary = self._summary_of_file(value, files)
            read = value.read
            path = files[0].path
        else:
            signal = as_item(value() if callable(value) else value, self._window is not None)
            summary = _summarize(signal, self._window)
            files = (_item_file(_write_temporary_file(signal, summary.content)),)
            read = read_pickled_item

        shape = summary.extent if self._window is None else (self._window,)
        item = DatasetItem(name, summary.content, shape, summary.extent, summary.windows, files, read)
        return InspectedItem(item, summary, path)

    def _summary_of_file(self, loader: FileLoader, files: tuple[ItemFile, ...]) -> ItemSummary:
        """Return a file's summary from the cache, or else decode the file and cache its summary."""
        contents = [(file.path.name, file.content_hash) for file in files]
        key = digest(contents, self._code_hash(loader.read), self._window, _readers_hash(), length=32)
        cache_file = _cache_folder() / f"{key}.json"
        with contextlib.suppress(OSError, ValueError, TypeError):
            cached = ItemSummary(**json.loads(cache_file.read_bytes()))
            return replace(cached, extent=tuple(cached.extent))

        with contextlib.redirect_stderr(io.StringIO()) as notices:
            signal = as_item(loader(), self._window is not None)
        summary = replace(_summarize(signal, self._window), notices=notices.getvalue())
        with contextlib.suppress(OSError):  # Without a cache, the next run is only slower to start.
            cache_file.parent.mkdir(parents=True, exist_ok=True)
            cache_file.write_text(json.dumps(asdict(summary)))
        return summary

    def _code_hash(self, read: Callable[..., Any]) -> str:
        if id(read) not in self._code_hashes:
            self._code_hashes[id(read)] = (read, digest_of(read))  # Kept, so that its id is not reused.
        return self._code_hashes[id(read)][1]


def _summarize(signal: Signal, window: int | None) -> ItemSummary:
    """Describe an item that `as_item` has checked."""
    values = values_of(signal)
    facts: list[object] = [_array_hash(signal.x), signal.shape, _as_float(signal.peak), signal.block_size]
    if signal.known is not None:
        facts.append(np.asarray(signal.known).tolist())
    if signal.basis is not None:  # Single precision hides most of the rounding errors of the product.
        facts.append(_array_hash(values.astype(np.complex64)))

    extent = values.shape
    windows = None
    compared = values
    if window is not None:
        _, lengths = complete_stretches(values)
        starts = window_starts(values, window)
        extent = (int(lengths.max(initial=0)),)
        windows = len(starts)
        compared = _first_varying_window(values, starts, window)
    return ItemSummary(
        content=digest(*facts),
        extent=extent,
        windows=windows,
        values_hash=digest(_array_hash(compared), compared.shape),
        sketch=sketch(np.nan_to_num(compared)).astype("<f2").tobytes().hex(),
        has_peak=signal.peak is not None,
        missing=int(np.count_nonzero(np.isnan(values))),
    )


def _first_varying_window(samples: np.ndarray, starts: np.ndarray, n: int) -> np.ndarray:
    """Return the earliest window that is not constant, as silence is. Without one, return all samples."""
    for start in np.sort(starts):
        window = samples[start : start + n]
        if (window != window[0]).any():
            return window
    return samples


def _as_float(number: Any) -> float | None:
    return None if number is None else float(number)


def _array_hash(array: np.ndarray) -> str:
    return hashlib.sha256(np.ascontiguousarray(array).data).hexdigest()


def _item_file(path: Path) -> ItemFile:
    path = Path(path).absolute()
    try:
        return ItemFile.of(path)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def _write_temporary_file(signal: Signal, content: str) -> Path:
    """Write an item to a file that lasts as long as this process. An 8-bit image is saved as uint8."""
    import cloudpickle

    x = signal.x
    if signal.peak is not None and x.dtype.kind == "f" and np.array_equal(x, np.clip(np.round(x), 0, 255)):
        signal = replace(signal, x=x.astype(np.uint8))
    path = _temporary_folder() / f"{content}.item"
    path.parent.mkdir(mode=0o700, exist_ok=True)  # The system may have removed it during a long session.
    data = cloudpickle.dumps(signal)
    if not path.exists() or path.stat().st_size != len(data):
        path.write_bytes(data)
    return path


@functools.cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="csbench-items-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _cache_folder() -> Path:
    root = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(root, "csbench", "items")


@functools.cache
def _readers_hash() -> str:
    """Hash csbench's own code that a summary depends on, so that an upgrade reads the files again."""
    package = Path(csbench.__file__).parent
    sources = [Path(__file__), *sorted(package.glob("files/**/*.py")), *sorted(package.glob("problems/*.py"))]
    return digest([ItemFile.of(source).content_hash for source in sources])
