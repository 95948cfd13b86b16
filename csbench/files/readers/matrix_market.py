"""Read Matrix Market (.mtx) files, through SciPy.

Such a file has a banner line that names its type, then comments, a line of sizes, and one entry on each
line. SciPy reads as much of a number as it can, so it would read "1,5" as 1. Every entry is therefore
checked here first.
"""

import io
import re

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents
from csbench.files.source_file import SourceFile
from csbench.files.tables.cells import REAL_PATTERN

_SIGNATURE = "%%matrixmarket"


def is_matrix_market(file: SourceFile) -> bool:
    start = file.text.lstrip()[: len(_SIGNATURE)]
    return start.lower() == _SIGNATURE


def read_matrix_market(file: SourceFile) -> FileContents:
    """Read the one matrix of a Matrix Market file."""
    from scipy.io import mminfo, mmread

    data = _checked_and_normalized(file.text).encode()
    rows, columns, entries, layout, _, _ = mminfo(io.BytesIO(data))
    stored_shape = (rows, columns) if layout == "array" else (entries, 2)
    limits.check_shapes([stored_shape])

    contents = FileContents(file.path)
    contents.add(file.path.stem, mmread(io.BytesIO(data)))
    return contents


def _checked_and_normalized(text: str) -> str:
    """Check every entry, and rewrite the file in the plain form that SciPy reads correctly."""
    banner = text.lstrip().partition("\n")[0]
    matrix_type = " ".join(banner.lower().split()[1:])  # Such as "matrix coordinate real general".
    matrix_type = re.sub(r"\S*integer|double", "real", matrix_type)
    entry_pattern = _entry_pattern(matrix_type)

    data_lines: list[str] = []
    for line_number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or line.startswith("%"):
            continue
        is_line_of_sizes = not data_lines
        if not is_line_of_sizes and not entry_pattern.fullmatch(line):
            raise InputError(f"line {line_number} is not an entry of a '{matrix_type}' file: {line[:60]!r}")
        data_lines.append(line)

    # Fortran programs write numbers such as +1.5D+03.
    numbers = "\n".join(data_lines).lower().replace("d", "e").replace("+", "")
    return f"%%MatrixMarket {matrix_type}\n{numbers}\n"


def _entry_pattern(matrix_type: str) -> re.Pattern[str]:
    """Return the pattern of a line with one entry, in a file of this type."""
    fields = []
    if "coordinate" in matrix_type:
        fields += [r"\d+", r"\d+"]  # The row and the column.
    if "complex" in matrix_type:
        fields += [REAL_PATTERN, REAL_PATTERN]
    elif "pattern" not in matrix_type:  # A "pattern" file has only the positions of the nonzeros.
        fields.append(REAL_PATTERN)
    return re.compile(r"\s+".join(fields))
