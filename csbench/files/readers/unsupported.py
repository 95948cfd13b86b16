"""Recognise the files that csbench does not read, and refuse them with advice on what to do instead."""

import re
from typing import NoReturn

from csbench.errors import InputError
from csbench.files.source_file import SourceFile

_SUGGESTED_FORMATS = ".mat, .npy, .npz, .h5, .csv, .xlsx, .mtx, .wav, .png, .jpg or .tif"

#: Patterns for the first bytes of some well-known formats, each with the reason for refusing it.
_REFUSED_SIGNATURES = {
    rb"\x80[\x02-\x05]": "it is a Python pickle, which is never loaded; save the arrays with numpy.savez",
    rb"\xd0\xcf\x11\xe0": "it is an old or a password-protected Excel file; save it as plain .xlsx or .csv",
    rb"Octave-1-": "it is in Octave's binary format; save it with save -v7",
}

_NEVER_IN_TEXT = [chr(code) for code in range(9)]

#: The other control characters, and the character that replaces bytes which could not be decoded.
_RARE_IN_TEXT = re.compile("[\x0e-\x1f\x7f-\x9f\ufffd]")

#: How many characters at the end of a file are examined to tell text from binary data.
_SAMPLE_LENGTH = 2000


def is_unsupported(file: SourceFile) -> bool:
    """Tell whether a file that is in none of the supported binary formats cannot be read as text either."""
    return _reason_to_refuse(file) is not None


def refuse(file: SourceFile) -> NoReturn:
    """Raise the error that says why the file is not read."""
    raise InputError(_reason_to_refuse(file))


def _reason_to_refuse(file: SourceFile) -> str | None:
    """Say why the file cannot be read as text, or return None if it can."""
    if not file.head:
        return "it is empty"
    if file.is_zip:
        return f"it is an archive of another kind; unpack it, or save it as {_SUGGESTED_FORMATS}"
    for signature, reason in _REFUSED_SIGNATURES.items():
        if re.match(signature, file.head):
            return reason
    if not _is_binary(file.text):
        return None
    reason = f"it is in an unknown binary format, not one that csbench reads; save it as {_SUGGESTED_FORMATS}"
    if file.suffix == ".dat":
        reason += f". If it is a WFDB record, put its header {file.path.stem}.hea beside it"
    return reason


def _is_binary(text: str) -> bool:
    """Tell whether `text` is really binary data that was decoded as text.

    The end of the text decides, because a table ends in digits and punctuation even if its titles are
    in another script.
    """
    if any(character in text for character in _NEVER_IN_TEXT):
        return True
    ending = text[-_SAMPLE_LENGTH:]
    rare_count = len(_RARE_IN_TEXT.findall(ending))
    non_ascii_count = sum(not character.isascii() for character in ending)
    has_many_rare = rare_count > 8 + len(ending) / 50
    is_mostly_non_ascii = non_ascii_count > 0.9 * len(ending)
    return has_many_rare or is_mostly_non_ascii
