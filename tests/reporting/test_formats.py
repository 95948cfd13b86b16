"""A table that is too wide for its page."""

import pytest

from csbench.reporting.table import Column, Table


@pytest.mark.parametrize(
    ("needs", "expected"),
    [
        ([1, 1, 1, 1], ["abcd"]),
        ([1, 1, 1, 1, 1, 1], ["abc", "def"]),
        ([1, 1, 1, 1, 1, 5], ["abcde", "f"]),
        ([9, 1], ["a", "b"]),
    ],
)
def test_it_goes_on_below_in_even_parts_if_that_takes_no_more_of_them(needs, expected):
    keys = "_abcdef"[: 1 + len(needs)]
    table = Table("name", "title", [dict.fromkeys(keys, 1)], list(map(Column.of, keys)), repeated=1)
    parts = table.fitted([2, *needs], 7)
    assert ["".join(column.key for column in part.columns) for part in parts] == [f"_{p}" for p in expected]
