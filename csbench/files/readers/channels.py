"""What the readers of WFDB and EDF share: choosing among the named channels of a recording.

Such a file can hold dozens of channels, each many hours long and at a rate of its own. So only the channel
that is asked for is read.
"""

import importlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents, Variable, format_list
from csbench.files.source_file import SourceFile


class Channel(NamedTuple):
    """One channel of a recording, with its name and its number of samples."""

    name: str
    length: int


def import_library(name: str, format_name: str) -> Any:
    """Import one of the optional libraries for recordings, or tell the user how to install it."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        command = 'pip install "csbench[recordings]"'
        raise InputError(f"reading {format_name} needs the package {name}; get it with {command}") from None


def read_channels(
    file: SourceFile, channels: Sequence[Channel], read_channel: Callable[[int], np.ndarray]
) -> FileContents:
    """Read the channel that the user chose, or else all of them. `read_channel` reads one, by its index."""
    if not channels:
        raise InputError("it holds no signals")
    chosen = file.request.variable
    if chosen is not None:
        index = _channel_index(channels, chosen)
        limits.check_shapes([[channels[index].length]])
        variable = Variable(f"channel {channels[index].name}", read_channel(index))
        return FileContents(file.path, {chosen: variable}, medium="channels")

    have_one_length = len({channel.length for channel in channels}) == 1
    if len(channels) > 1 and (file.request.kind == "recording" or not have_one_length):
        raise InputError(
            f"it has {len(channels)} channels; choose one by its name or number: {_list_channels(channels)}"
        )
    limits.check_shapes([channel.length] for channel in channels)
    columns = np.column_stack([read_channel(index) for index in range(len(channels))])
    table = Variable(file.path.stem, columns, header_rows=(tuple(channel.name for channel in channels),))
    return FileContents(file.path, {table.name: table}, medium="channels")


def _channel_index(channels: Sequence[Channel], key: str) -> int:
    """Return the index of the channel with the name `key`, in any case, or else with that number from 1."""
    in_any_case = [index for index, channel in enumerate(channels) if channel.name.lower() == key.lower()]
    matches = [index for index in in_any_case if channels[index].name == key] or in_any_case
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise InputError(f"several channels are called {key!r}; choose by number: {_list_channels(channels)}")
    if key.isdecimal() and 1 <= int(key) <= len(channels):
        return int(key) - 1
    raise InputError(
        f"it has no channel {key!r}; choose one by its name or number: {_list_channels(channels)}"
    )


def _list_channels(channels: Sequence[Channel]) -> str:
    return format_list(f"{channel.name} ({number})" for number, channel in enumerate(channels, 1))
