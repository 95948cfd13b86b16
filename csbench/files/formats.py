"""The table of file formats, and the function that reads a file of any of them.

A format is recognised by the content of the file, because names mislead. For example, Octave writes text
into files whose names end in .mat.
"""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.readers import (
    delimited_text,
    edf,
    excel,
    hdf5,
    matlab,
    matrix_market,
    netpbm,
    numpy_files,
    octave,
    pictures,
    unsupported,
    wav,
    wfdb_records,
)
from csbench.files.source_file import ReadRequest, SourceFile


@dataclass(frozen=True)
class FileFormat:
    """One format of file.

    Attributes
    ----------
    matches
        Tells whether a file has this format.
    read
        Returns everything in a file of this format, or raises an `InputError`. The message of the error
        calls the file "it", and `read_contents` puts the path in front.
    """

    matches: Callable[[SourceFile], bool]
    read: Callable[[SourceFile], FileContents]


#: Every format, by name. The first one that matches a file reads it, so the order matters.
FORMATS = {
    # A signal file of WFDB can start with any bytes, so its header has to be looked for first.
    "WFDB": FileFormat(wfdb_records.is_wfdb, wfdb_records.read_wfdb),
    # Binary formats, which are recognised by their first bytes.
    "NumPy .npy": FileFormat(numpy_files.is_npy, numpy_files.read_npy),
    "Excel .xlsx": FileFormat(excel.is_workbook, excel.read_workbook),
    "NumPy .npz": FileFormat(numpy_files.is_npz, numpy_files.read_npz),
    "any other ZIP archive": FileFormat(lambda file: file.is_zip, unsupported.refuse),
    "HDF5 and MATLAB 7.3": FileFormat(hdf5.is_hdf5, hdf5.read_hdf5),
    "MATLAB 4 to 7": FileFormat(matlab.is_matlab, matlab.read_matlab),
    "WAV": FileFormat(wav.is_wav, wav.read_wav),
    "EDF and BDF": FileFormat(edf.is_edf, edf.read_edf),
    "PNG, JPEG, TIFF, GIF and BMP": FileFormat(pictures.is_picture, pictures.read_picture),
    "Netpbm": FileFormat(netpbm.is_netpbm, netpbm.read_netpbm),
    # This entry refuses every other file that is not text, so a new binary format goes above it.
    "any other binary file": FileFormat(unsupported.is_unsupported, unsupported.refuse),
    # Text formats. Any text that is in none of the others is read as a table.
    "Matrix Market": FileFormat(matrix_market.is_matrix_market, matrix_market.read_matrix_market),
    "Octave text": FileFormat(octave.is_octave_text, octave.read_octave_text),
    "CSV and other tables": FileFormat(lambda file: True, delimited_text.read_delimited_text),
}


def read_contents(path: Path, request: ReadRequest | None = None) -> FileContents:
    """Read everything in a file of any format. Every failure becomes an `InputError` that names the file."""
    try:
        file = SourceFile(path, request or ReadRequest())
        file_format = next(candidate for candidate in FORMATS.values() if candidate.matches(file))
        return file_format.read(file)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # The libraries raise errors of every type on a damaged file.
        if limits.is_memory_shortage(error):
            raise limits.not_enough_memory(path) from None
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        reason = str(error) or type(error).__name__
        raise InputError(f"{path}: it is damaged, or of a kind that cannot be read ({reason})") from None
