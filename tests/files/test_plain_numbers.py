"""The shortcut for large tables of plain numbers gives exactly what the general reader gives."""

import random
import tracemalloc

import numpy as np
import pytest

import csbench
from csbench.files.formats import read_contents
from csbench.files.readers import delimited_text, plain_numbers

ODD_CELLS = [
    "",
    "nan",
    "1e999",
    "1_0",
    "7",
    "-0",
    "1e2",
    "007",
    "+5",
    "1,5",
    "1.234",
    "x",
    "1 2",
    "#",
    "1e",
    "2i",
]


def random_table(rng):
    """Write a table as programs do, and then spoil it in up to two places."""
    delimiter = rng.choice([",", ",", ", ", ";", "\t", " ", "   ", "|"])
    width = rng.choice([1, 1, 2, 2, 3, 6, 30])
    height = rng.choice([1, 2, 6, 24, 30] if width == 30 else [3, 22, 27, 130, 260])
    form = rng.choice(["{:.0f}", "{:.3f}", "{:.5f}", "{:g}", "{:.6e}"])
    scale = rng.choice([1, 300])
    rows = [[form.format(scale * rng.uniform(-1, 3)) for _ in range(width)] for _ in range(height)]
    if rng.random() < 0.35:
        first = rng.choice([0, 1])
        rows = [[str(number), *row] for number, row in enumerate(rows, first)]
    numbers = [str(number) for number in range(len(rows[0]))]
    names = [f"x{number}" for number in numbers]
    headers = [[], [], [], [names], [numbers], [["", *numbers[:-1]]], [["i", *names[1:]]], [names[1:]]]
    headers += [[["# made by hand"], names], [["rate", "360"], [], names, ["mV"] * len(names)]]
    for _ in range(rng.choice([0, 0, 1, 2])):
        row = rng.choice(rows)
        position = rng.choice([0, -1])
        row[position:] = rng.choice([[rng.choice(ODD_CELLS), *row[position:][1:]]] * 4 + [[], [*row, "1"]])
    return "\n".join(delimiter.join(row) for row in [*rng.choice(headers), *rows]) + rng.choice(["", "\n"])


def outcome(path):
    try:
        table = read_contents(path).only_variable
    except csbench.InputError as error:
        return str(error)
    values = table.bad_cell.message if table.bad_cell else (table.shape, table.array.tobytes())
    return values, table.header_rows, table.notes, table.zero_may_be_header


@pytest.fixture
def shortcuts(monkeypatch):
    """Record whether each attempt at the shortcut succeeded."""
    results = []

    def record(*arguments):
        table = plain_numbers.read_plain_numbers(*arguments)
        results.append(table is not None)
        return table

    monkeypatch.setattr(delimited_text, "read_plain_numbers", record)
    return results


def test_the_shortcut_changes_no_result_and_no_refusal(tmp_path, monkeypatch, shortcuts, count=400):
    monkeypatch.setattr(plain_numbers, "_CHUNK_LENGTH", 200)
    path = tmp_path / "table.csv"
    for seed in range(count):
        path.write_text(random_table(random.Random(seed)))
        monkeypatch.setattr(delimited_text, "_LARGE_TEXT_LENGTH", np.inf)
        expected = outcome(path)
        monkeypatch.setattr(delimited_text, "_LARGE_TEXT_LENGTH", 0)
        assert outcome(path) == expected, seed
    assert sum(shortcuts) > count / 4


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((200_000, 1), {"fmt": "%d"}),
        ((50_000, 3), {"fmt": "%.4f", "delimiter": ",", "header": "time,I,II", "comments": ""}),
        ((50_000, 2), {"fmt": "%.4f", "delimiter": ",", "header": "0,1", "comments": ""}),
        ((100, 1000), {}),
        ((1, 200_000), {"fmt": "%.4f", "delimiter": ","}),
    ],
)
def test_common_files_take_the_shortcut_in_modest_memory(tmp_path, shortcuts, shape, options):
    values = np.random.default_rng(0).integers(100, 2000, shape).astype(float)
    path = tmp_path / "table.csv"
    np.savetxt(path, values, **options)
    tracemalloc.start()
    try:
        result = csbench.read(path)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    np.testing.assert_array_equal(result, values)
    assert shortcuts == [True]
    assert peak_bytes < 15 * path.stat().st_size
