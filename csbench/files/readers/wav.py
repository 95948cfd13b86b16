"""Read WAV sound files, through SciPy."""

import re
import warnings

import numpy as np

from csbench.errors import InputError
from csbench.files import limits
from csbench.files.contents import FileContents, Variable
from csbench.files.source_file import SourceFile

_SIGNATURE = re.compile(rb"(RIFF|RIFX|RF64)....WAVE", re.DOTALL)

#: The usual 16-bit samples take this many times as much memory once they are float64.
_GROWTH_AS_FLOAT64 = 4


def is_wav(file: SourceFile) -> bool:
    return _SIGNATURE.match(file.head) is not None


def read_wav(file: SourceFile) -> FileContents:
    """Read the samples as one variable, with a column for each channel and values from -1 to 1."""
    from scipy.io import wavfile

    limits.check_bytes(_GROWTH_AS_FLOAT64 * file.path.stat().st_size)
    with warnings.catch_warnings(record=True, action="always") as caught_warnings:
        _, samples = wavfile.read(file.path)
    if len(samples) == 0:
        raise InputError("it holds no samples")
    values = _scale_samples(samples).reshape(len(samples), -1)

    is_cut_short = any("EOF" in str(warning.message) for warning in caught_warnings or ())
    notes = (f"it ends early, after {len(values)} samples",) if is_cut_short else ()
    is_stereo = values.shape[1] == 2
    header_rows = (("left", "right"),) if is_stereo else ()

    sound = Variable(file.path.stem, values, header_rows=header_rows, notes=notes)
    return FileContents(file.path, {sound.name: sound}, medium="sound")


def _scale_samples(samples: np.ndarray) -> np.ndarray:
    """Map the range of an integer type to -1 to 1. Floating-point samples are on that scale already."""
    values = samples.astype(float)
    half_range = 2.0 ** (8 * samples.itemsize - 1)
    if samples.dtype.kind == "i":
        return values / half_range
    if samples.dtype.kind == "u":
        return values / half_range - 1
    return values
