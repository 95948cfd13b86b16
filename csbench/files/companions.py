"""Find the files that belong to one WFDB record of PhysioNet.

A record consists of a header, such as 100.hea, and of the signal files that the header names, such as
100.dat. A long record's header names segments instead, each of which is a record itself. All these files
lie in one folder. This module reads only the names in a header, so it works without the package wfdb.
"""

import re
from collections.abc import Iterable
from pathlib import Path

HEADER_SUFFIX = ".hea"

#: The start of a header's first line: the record's name, its number of segments, and its number of signals.
_RECORD_LINE = re.compile(r"[-\w]+(?P<segments>/\d+)?\s+\d+")

#: A name that stands for a file in the header's own folder. The name "~" stands for no file.
_FILE_NAME = re.compile(r"[-\w]+(\.\w+)?")

#: The files with which PhysioNet describes a folder of records.
_INDEX_FILE = re.compile(r"(RECORDS|ANNOTATORS|DOI|LICENSE|README|MD5SUMS|SHA\d+SUMS)([-.].*)?")

_MAX_HEADER_BYTES = 10**7


def companion_files(path: Path) -> list[Path]:
    """Return the other files that `csbench.read` needs in order to read this one.

    Parameters
    ----------
    path : Path
        Any file.

    Returns
    -------
    list of Path
        For a header or a signal file of a WFDB record, the rest of the record. Otherwise an empty list.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from csbench.toolkit import companion_files
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     header = pathlib.Path(folder, "100.hea")
    ...     _ = header.write_text("100 1 360\\n100.dat 212")
    ...     [file.name for file in companion_files(header)]
    ['100.dat']
    """
    header = header_of(path)
    if header is None:
        return []
    return [file for file in (header, *_files_of_record(header)) if file != path]


def without_companions(paths: Iterable[Path]) -> list[Path]:
    """Reduce a list of files to one for each recording.

    Parameters
    ----------
    paths : iterable of Path
        The files, such as all those in a folder.

    Returns
    -------
    list of Path
        The same files in the same order, but of each WFDB record only its header. Its signal files, its
        segments, its annotations (100.atr) and PhysioNet's lists (RECORDS) are left out.

    Examples
    --------
    >>> from pathlib import Path
    >>> from csbench.toolkit import without_companions
    >>> files = map(Path, ["100.atr", "100.dat", "100.hea", "RECORDS", "pulse.wav"])
    >>> [file.name for file in without_companions(files)]
    ['100.hea', 'pulse.wav']
    """
    paths = list(paths)
    headers = {path for path in paths if path.suffix == HEADER_SUFFIX}
    parts_of_records = set()
    for header in headers:
        parts_of_records.update(companion_files(header))

    def is_recording(path: Path) -> bool:
        if path in parts_of_records:
            return False
        if path in headers:
            return True
        record_name = path.name.partition(".")[0]
        is_annotation = path.with_name(record_name + HEADER_SUFFIX) in headers
        return not is_annotation and not _INDEX_FILE.fullmatch(path.name)

    return [path for path in paths if is_recording(path)]


def header_of(path: Path) -> Path | None:
    """Return the WFDB header through which this file is read, or None if it is read by itself.

    A .mat file is always read by itself, even if a header names it. Its header is another way to read it.
    """
    if path.suffix == HEADER_SUFFIX:
        return path
    if path.suffix.lower() == ".mat":
        return None
    return header_that_names(path)


def header_that_names(path: Path) -> Path | None:
    """Return the header of the same name beside this file, if there is one that lists it as a signal file."""
    header = path.parent / (path.stem + HEADER_SUFFIX)
    return header if path in _files_named_in(header) else None


def _files_of_record(header: Path) -> list[Path]:
    """Return the files that a header names, and those that the headers of its segments name."""
    files = []
    for file in _files_named_in(header):
        files.append(file)
        if file.suffix == HEADER_SUFFIX:
            files.extend(_files_named_in(file))
    return list(dict.fromkeys(files))


def _files_named_in(header: Path) -> list[Path]:
    """Return a header's signal files, or the headers of its segments. An unreadable header names none."""
    try:
        if not header.is_file() or header.stat().st_size > _MAX_HEADER_BYTES:
            return []
        text = header.read_text("ascii", errors="ignore")
    except OSError:
        return []
    lines = [line.strip() for line in text.splitlines()]
    lines = [line for line in lines if line and not line.startswith("#")]
    record_line = _RECORD_LINE.match(lines[0]) if lines else None
    if record_line is None:
        return []
    suffix = HEADER_SUFFIX if record_line["segments"] else ""
    names = [line.split()[0] for line in lines[1:]]
    return [header.with_name(name + suffix) for name in names if _FILE_NAME.fullmatch(name)]
