"""Turn the bytes of a text file into a string, whichever encoding an editor or a spreadsheet used."""

import codecs

# UTF-32 must be tested first, because its little-endian mark starts with the mark of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECODED_BYTE_ORDER_MARK = "\ufeff"
_DOS_END_OF_FILE = "\x1a"

#: How many bytes are examined to recognise UTF-16 that has no byte-order mark.
_SAMPLE_BYTES = 4096


def decode(data: bytes) -> str:
    """Return the text in `data`, without a byte-order mark and with "\\n" for every line ending.

    Text that is not Unicode is read as Windows-1252. Digits and punctuation are the same in all legacy
    code pages, so if the file uses another one, only the letters of its titles can come out wrong.
    """
    encoding = _utf16_or_utf32(data)
    text = data.decode(encoding, errors="replace") if encoding else _decode_utf8_or_windows(data)
    text = text.lstrip(_DECODED_BYTE_ORDER_MARK).rstrip(_DOS_END_OF_FILE)
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode_utf8_or_windows(data: bytes) -> str:
    """Decode `data` as UTF-8 if it is valid UTF-8, and otherwise as Windows-1252."""
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def _utf16_or_utf32(data: bytes) -> str | None:
    """Return the name of the encoding if `data` is UTF-16 or UTF-32, and otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding

    # Latin text in UTF-16 has a zero in every second byte, and hardly any zeros in the other bytes.
    sample = data[:_SAMPLE_BYTES]
    zeros_at_even = sample[0::2].count(0)
    zeros_at_odd = sample[1::2].count(0)
    if zeros_at_odd > len(sample) / 4 and zeros_at_even < len(sample) / 16:
        return "utf-16-le"
    if zeros_at_even > len(sample) / 4 and zeros_at_odd < len(sample) / 16:
        return "utf-16-be"
    return None
