"""Read PhysioNet's WFDB records in physical units, through the package wfdb. A missing sample is NaN.

A record is several files, which `csbench.files.companions` finds.
"""

from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files.companions import companion_files, header_of
from csbench.files.contents import FileContents
from csbench.files.readers.channels import Channel, import_library, read_channels
from csbench.files.source_file import SourceFile


def is_wfdb(file: SourceFile) -> bool:
    """Tell whether the file is a header, or a signal file beside its header. Neither has a signature."""
    return header_of(file.path) is not None


def read_wfdb(file: SourceFile) -> FileContents:
    """Read the record to which this file belongs."""
    wfdb = import_library("wfdb", "a WFDB record")
    for companion in companion_files(file.path):
        if not companion.is_file():
            raise InputError(f"its record needs the file {companion.name}, which is not in the same folder")

    # The library adds the suffix itself. An absolute path is never taken for the address of a server.
    record_name = str(file.path.absolute().with_suffix(""))
    header = wfdb.rdheader(record_name, rd_segments=True)

    def read_channel(index: int) -> np.ndarray:
        # Smoothing would average a fast channel down to the rate of the slowest one.
        record = wfdb.rdrecord(record_name, channels=[index], smooth_frames=False)
        return np.asarray(record.e_p_signal[0], dtype=float)

    return read_channels(file, _channels_of(header), read_channel)


def _channels_of(header: Any) -> list[Channel]:
    """List the channels of a record. If it has segments, the first of them describes all channels."""
    frame_count = header.sig_len or 0  # A header may leave it out.
    segments = [segment for segment in getattr(header, "segments", ()) if segment is not None]
    layout = segments[0] if segments else header

    channels = []
    for index, name in enumerate(layout.sig_name or ()):
        channels.append(Channel(name or str(index + 1), frame_count * layout.samps_per_frame[index]))
    return channels
