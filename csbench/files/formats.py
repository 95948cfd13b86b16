"""Opening a file of any format. Its first bytes decide, for names mislead: Octave's .mat is text."""

import gzip
import re
import zipfile
from pathlib import Path

from csbench.errors import InputError
from csbench.files import arrays, limits, matlab, media, netpbm, octave, workbooks
from csbench.files.contents import Contents, Variable
from csbench.files.decoding import decode
from csbench.files.text import read_text

_SOUND = re.compile(rb"(RIFF|RIFX|RF64)....WAVE", re.DOTALL)
_PICTURE = re.compile(rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|BM....\0{4}", re.DOTALL)
_FORMATS = ".mat, .npy, .npz, .h5, .csv, .xlsx, .mtx, .wav, .png, .jpg or .tif"
_REFUSED = {
    rb"\x80[\x02-\x05]": "it is a Python pickle, which is never loaded; save the arrays with numpy.savez",
    rb"\xd0\xcf\x11\xe0": "it is an old or a password-protected Excel file; save it as plain .xlsx or .csv",
    rb"Octave-1-": "it is in Octave's binary format; save it with save -v7",
}


def open_file(path: Path) -> Contents:
    """Everything in the file. Whatever goes wrong is an `InputError` that names it."""
    try:
        found = _read(path)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except Exception as error:  # The libraries raise errors of every type on damaged input.
        if isinstance(error, OSError) and error.filename:
            raise InputError(f"cannot read {path}: {error.strerror}") from None
        reason = str(error) or type(error).__name__
        raise InputError(f"{path}: it is damaged, or of a kind that cannot be read ({reason})") from None
    contents = found if isinstance(found, Contents) else Contents(variables={found.name: found})
    contents.label = str(path)
    return contents


def is_sound(path: Path) -> bool:
    return _SOUND.match(_head(path)) is not None


def is_picture(path: Path) -> bool:
    return _PICTURE.match(head := _head(path)) is not None or _is_netpbm(path, head)


def _is_netpbm(path: Path, head: bytes) -> bool:
    """A column of counts under the heading P1 begins as a bitmap does, so here the suffix has a say."""
    return netpbm.MAGIC.match(head) is not None and path.suffix.lower() not in (
        ".csv",
        ".tsv",
        ".txt",
        ".dat",
    )


def _head(path: Path) -> bytes:
    if path.exists() and not path.is_file():
        raise InputError("it is a folder, not a file" if path.is_dir() else "it is not a regular file")
    with path.open("rb") as file:
        return file.read(520)


def _read(path: Path) -> Contents | Variable:
    head, is_mat = _head(path), path.suffix.lower() == ".mat"
    if not head:
        raise InputError("it is empty")
    if head.startswith(b"\x93NUMPY"):
        return arrays.read_npy(path)
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _read_archive(path)
    if b"\x89HDF" in (head[:4], head[512:516]):
        from csbench.files.hdf5 import read_hdf5

        return read_hdf5(path, from_matlab=is_mat or head.startswith(b"MATLAB"))
    if head[124:128] in (b"\0\1IM", b"\1\0MI") or (is_mat and head[:4].count(0) > 1 and b"\0\0" in head[:4]):
        return matlab.read_classic(path)
    if _SOUND.match(head):
        return media.read_sound(path)
    if _PICTURE.match(head):
        return media.read_picture(path)
    if _is_netpbm(path, head):
        return netpbm.read_netpbm(path)
    for start, reason in _REFUSED.items():
        if re.match(start, head):
            raise InputError(reason)
    return _read_plain(path, packed=head.startswith(b"\x1f\x8b"))


def _read_archive(path: Path) -> Contents:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "xl/workbook.xml" in names:
        return workbooks.read_workbook(path)
    if names and not any(name.endswith(".npy") for name in names):
        raise InputError(f"it is an archive of another kind; unpack it, or save it as {_FORMATS}")
    return arrays.read_npz(path)


def _read_plain(path: Path, packed: bool) -> Contents | Variable:
    limits.require_text(path.stat().st_size)
    data = path.read_bytes()
    if packed:
        limits.require_text(int.from_bytes(data[-4:], "little"))
        with gzip.open(path) as file:  # The size at the end is only that of the last member.
            data = file.read(limits.MAX_TEXT_BYTES + 1)
        limits.require_text(len(data))
    text = decode(data)
    if _is_binary(text):
        raise InputError(
            f"it is in an unknown binary format, not one that csbench reads; save it as {_FORMATS}"
        )
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return arrays.read_market(text, path.stem)
    return octave.read_octave(text) if octave.is_octave(text) else read_text(text, path.stem)


def _is_binary(text: str) -> bool:
    """Tables end in digits and punctuation, whatever the script of their titles."""
    ending = text[-2000:]
    controls = len(re.findall("[\x0e-\x1f\x7f-\x9f\ufffd]", ending))
    foreign = sum(not letter.isascii() for letter in ending)
    return (
        bool(re.search("[\0-\x08]", text))
        or controls > 8 + len(ending) / 50
        or foreign > 0.9 * len(ending) > 0
    )
