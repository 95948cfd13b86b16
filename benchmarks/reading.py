"""Measures the time and memory that `csbench.read` needs for a large text file of plain numbers."""

import tempfile
import tracemalloc
from pathlib import Path
from typing import NamedTuple

import numpy as np

import csbench
from benchmarks._measure import Result, median_cpu_seconds


class _TextFile(NamedTuple):
    """A kind of file, with the shape that makes it about 15 MB long, and how `numpy.savetxt` writes it."""

    name: str
    shape: tuple[int, int]
    number_format: str
    delimiter: str = ","
    header: str = ""
    has_index: bool = False


_FILES = (
    _TextFile("one column of integers", (3_000_000, 1), "%d"),
    _TextFile("three columns under a header", (600_000, 3), "%.3f", header="time,I,II"),
    _TextFile("an index and two channels", (900_000, 3), "%d", header="sample,MLII,V5", has_index=True),
    _TextFile("a wide matrix between spaces", (400, 1500), "%.18e", delimiter=" "),
)


def measure(quick: bool) -> list[Result]:
    """Compare `csbench.read` with `numpy.loadtxt` on each kind of file."""
    results = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "numbers.csv")
        for text_file in _FILES:
            _write(path, text_file, quick)
            results.extend(_measure_file(path, text_file, quick))
    return results


def _write(path: Path, text_file: _TextFile, quick: bool) -> None:
    rows, columns = text_file.shape
    if quick:
        rows //= 20
    values = np.random.default_rng(0).uniform(800, 1300, (rows, columns))
    if text_file.has_index:
        values[:, 0] = np.arange(rows)
    np.savetxt(
        path, values, text_file.number_format, text_file.delimiter, header=text_file.header, comments=""
    )


def _measure_file(path: Path, text_file: _TextFile, quick: bool) -> list[Result]:
    header_lines = 1 if text_file.header else 0
    tasks = {
        "csbench": lambda: csbench.read(path),
        "numpy": lambda: np.loadtxt(path, delimiter=text_file.delimiter, skiprows=header_lines),
    }
    seconds = median_cpu_seconds(tasks, rounds=1 if quick else 5)

    tracemalloc.start()
    csbench.read(path)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    megabytes = path.stat().st_size / 1e6
    detail = f"{seconds['csbench']:.3g} s and {seconds['numpy']:.3g} s for {megabytes:.3g} MB"
    ratio = seconds["csbench"] / seconds["numpy"]
    return [
        Result(f"Reading {text_file.name}, time over numpy.loadtxt's", ratio, detail, at_most=3),
        Result(f"Reading {text_file.name}, peak memory in MB", peak_bytes / 1e6),
    ]
