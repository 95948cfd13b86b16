"""Read EDF, EDF+ and BDF recordings in physical units, through the package pyedflib."""

import re
import threading
from typing import Any

import numpy as np

from csbench.errors import InputError
from csbench.files.contents import FileContents
from csbench.files.missing_samples import find_marker
from csbench.files.readers.channels import Channel, import_library, read_channels
from csbench.files.source_file import SourceFile

#: The version, two fields of text, and the date and time of the start. The version alone is not enough,
#: because a table of numbers can also start with a zero and spaces.
_SIGNATURE = re.compile(rb"(0 {7}|\xffBIOSEMI)[^\n]{160}(\d\d\D\d\d\D\d\d){2}")

#: Where the header says that there are pauses between the parts of the recording, and how it says so.
_VARIANT_OFFSET = 192
_INTERRUPTED_VARIANTS = (b"EDF+D", b"BDF+D")

#: The library refuses to open a file that another thread has open.
_LIBRARY_LOCK = threading.Lock()


def is_edf(file: SourceFile) -> bool:
    return _SIGNATURE.match(file.head) is not None


def read_edf(file: SourceFile) -> FileContents:
    """Read the signals of an EDF or BDF file, without its annotations."""
    pyedflib = import_library("pyedflib", "EDF")
    if file.head.startswith(_INTERRUPTED_VARIANTS, _VARIANT_OFFSET):
        raise InputError("it is an interrupted recording (EDF+D); split it into continuous files (EDF+C)")

    with _LIBRARY_LOCK, pyedflib.EdfReader(str(file.path), pyedflib.DO_NOT_READ_ANNOTATIONS) as reader:
        names_and_lengths = zip(reader.getSignalLabels(), reader.getNSamples(), strict=True)
        channels = [Channel(name, int(length)) for name, length in names_and_lengths]
        return read_channels(file, channels, lambda index: _read_channel(reader, index))


def _read_channel(reader: Any, index: int) -> np.ndarray:
    """Read one channel. EDF has no mark for a missing sample, but a file made from WFDB keeps WFDB's."""
    samples = reader.readSignal(index)
    stored_integers = reader.readSignal(index, digital=True)
    marker = find_marker(stored_integers.astype(float))
    if marker is not None:
        samples[stored_integers == marker] = np.nan
    return samples
