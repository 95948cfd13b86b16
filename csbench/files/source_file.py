"""The file that is being read, as the functions in `readers/` receive it."""

import gzip
import zipfile
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.decoding import decode

#: Enough to recognise every format. The last signature is that of HDF5, at byte 512 of a MATLAB 7.3 file.
_HEAD_BYTES = 520

_GZIP_SIGNATURE = b"\x1f\x8b"
_ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")  # The second one starts an empty archive.


@dataclass(frozen=True)
class ReadRequest:
    """What the caller wants from a file. Most readers ignore this, and return everything.

    Attributes
    ----------
    kind, variable
        The arguments of `csbench.read`.
    allows_missing
        Whether missing values may be returned as NaN.
    """

    kind: str = "matrix"
    variable: str | None = None
    allows_missing: bool = False


class SourceFile:
    """A user's file, with the parts by which its format is recognised. Each part is read at most once.

    Attributes
    ----------
    path
        Where the file is.
    suffix
        The end of its name in lower case, such as ".mat".
    head
        Its first bytes.
    request
        What the caller wants from it.
    """

    def __init__(self, path: Path, request: ReadRequest) -> None:
        if path.is_dir():
            raise InputError("it is a folder, not a file")
        if path.exists() and not path.is_file():
            raise InputError("it is not a regular file")
        self.path = path
        self.request = request
        self.suffix = path.suffix.lower()
        with path.open("rb") as stream:
            self.head = stream.read(_HEAD_BYTES)

    @property
    def is_zip(self) -> bool:
        """Whether the file is a ZIP archive, as .npz and .xlsx files are."""
        return self.head.startswith(_ZIP_SIGNATURES)

    @cached_property
    def zip_members(self) -> list[str]:
        """The names of the files inside, if this is a ZIP archive."""
        with zipfile.ZipFile(self.path) as archive:
            return archive.namelist()

    @cached_property
    def text(self) -> str:
        """The whole file as text, unpacked first if it is compressed with gzip."""
        limits.check_text_bytes(self.path.stat().st_size)
        data = self.path.read_bytes()
        if data.startswith(_GZIP_SIGNATURE):
            declared_size = int.from_bytes(data[-4:], "little")
            limits.check_text_bytes(declared_size)
            # A gzip file can have several parts, and the declared size covers only the last of them.
            with gzip.open(self.path) as stream:
                data = stream.read(limits.MAX_TEXT_BYTES + 1)
            limits.check_text_bytes(len(data))
        return decode(data)
