"""The items of a data set, such as its images or recordings, and reading them when a problem needs one.

A study holds only a short description of each item. `csbench.studies.datasets` makes those on the client.
The values stay in files, and a worker reads one at a time.
"""

import contextlib
import io
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from csbench.components.values import Signal
from csbench.errors import InputError
from csbench.problems.arrays import as_numbers, require_finite
from csbench.problems.item_files import ItemFile, local_path
from csbench.problems.matrices import multiply
from csbench.problems.seeding import digest
from csbench.problems.windows import window_starts

#: The range of the values of an image with one byte for each pixel.
_PEAK_OF_BYTES = 255.0

#: A process keeps recordings up to this many bytes, since each is needed once for each of its windows.
_KEPT_RECORDING_BYTES = 250 * 10**6


@dataclass(frozen=True, slots=True)
class DatasetItem:
    """One image, recording or other signal of a data set.

    Attributes
    ----------
    name
        The name that rows and tables give it.
    content
        A hash of its values and of the facts about them, such as the peak.
    shape
        The shape of a problem's signal: that of the item, or of one window.
    extent
        The shape of the largest part of it in which no sample is missing.
    windows
        The number of its windows, or None if a problem takes the whole item.
    files, read
        The files that hold it, and the function that reads it, given the path of the first.
    """

    name: str
    content: str
    shape: tuple[int, ...]
    extent: tuple[int, ...]
    windows: int | None
    files: tuple[ItemFile, ...]
    read: Callable[[Path], Any]


@dataclass(frozen=True, eq=False)
class TrainingSplit:
    """The items on which solvers may train. All points of a data set share one such record."""

    items: tuple[DatasetItem, ...]

    @cached_property
    def content(self) -> str:
        """A hash of all that the examples depend on."""
        return digest([item.content for item in self.items])


class ItemReader:
    """Reads items. It keeps the last one, and as many of the latest recordings as fit in a fixed budget."""

    def __init__(self) -> None:
        self._kept: dict[str, Signal] = {}  # By content. The most recently used comes last.

    def whole(self, item: DatasetItem) -> Signal:
        """Return an item as `as_item` gives it."""
        signal = self._kept.pop(item.content, None)
        if signal is None:
            self._make_room(0 if item.windows is None else _KEPT_RECORDING_BYTES)
            # The user has seen the reader's notices already, when the study was loaded.
            with local_path(item.files) as path, contextlib.redirect_stderr(io.StringIO()):
                signal = as_item(item.read(path), is_recording=item.windows is not None)
        self._kept[item.content] = signal
        return signal

    def of_trial(self, item: DatasetItem, trial: int) -> Signal:
        """Return the signal of one trial: a window of a recording, or else the whole item."""
        signal = self.whole(item)
        if item.windows is None:
            return signal
        (n,) = item.shape
        start = int(window_starts(signal.x, n)[trial])
        return replace(signal, x=signal.x[start : start + n], shape=item.shape, window_start=start)

    def _make_room(self, budget: int) -> None:
        total_bytes = 0
        for content, signal in reversed(list(self._kept.items())):
            total_bytes += signal.x.nbytes
            if total_bytes > budget:
                del self._kept[content]


def as_item(loaded: Any, is_recording: bool) -> Signal:
    """Check the array or `Signal` that a data set gave. The result has a flat `x`, and states its shape.

    Only a recording may hold NaN, which marks a missing sample.
    """
    signal = loaded if isinstance(loaded, Signal) else Signal(loaded)
    array = as_numbers(signal.x, "it").squeeze()
    if array.ndim == 0 or array.size == 0:
        raise InputError("it must be an array of at least two numbers")
    shape = tuple(int(side) for side in signal.shape or array.shape)
    if np.prod(shape) != array.size:
        raise InputError(f"it has {array.size} values, which do not fit its shape {shape}")

    peak = signal.peak
    if is_recording:
        peak = _checked_recording_peak(array, signal)
    else:
        require_finite(array, "it")
        is_byte_image = len(shape) > 1 and getattr(signal.x, "dtype", None) == np.uint8
        if peak is None and is_byte_image:
            peak = _PEAK_OF_BYTES
    return replace(signal, x=array.ravel(), shape=shape, peak=peak)


def _checked_recording_peak(samples: np.ndarray, signal: Signal) -> float | None:
    """Check a recording, and return its stated peak, or else the range of the samples that it has."""
    if samples.ndim != 1 or signal.basis is not None:
        raise InputError("to be cut into windows, it must be a vector of samples without a basis of its own")
    present = samples[~np.isnan(samples)]
    require_finite(present, "it")
    if signal.peak is not None or not present.size:
        return signal.peak
    levels = np.abs(present) if np.iscomplexobj(present) else present
    return float(np.ptp(levels)) or None


def values_of(signal: Signal) -> np.ndarray:
    """Return the pixels or samples of a signal in their own shape, also if it holds them in a basis."""
    values = signal.x
    if signal.basis is not None:
        from csbench.problems.operators import as_operator

        values = multiply(as_operator(signal.basis, "the basis"), values)
    return values.reshape(signal.shape or values.shape)


def read_pickled_item(path: Path) -> Any:
    """Read an item that a data set gave in memory, and that this study's client then wrote to a file."""
    return pickle.loads(path.read_bytes())
