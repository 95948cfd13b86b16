"""A crash at any step of a change to the parts loses no row and doubles none."""

import itertools
import json
from pathlib import Path

import pyarrow as pa
import pytest

from csbench.storage import parts
from csbench.storage.parts import part_files, read_part
from csbench.storage.store import Store

SCHEMA = pa.schema([("value", pa.int64())])


def table(*values):
    return pa.table({"value": list(values)}, SCHEMA)


def values(parts):
    return sorted(value for part in parts for value in read_part(part)["value"].to_pylist())


def test_a_long_run_keeps_few_parts(tmp_path):
    store = Store(tmp_path, SCHEMA)
    for value in range(100):
        store.append(table(value))
    assert len(store.parts()) < 10
    store.compact()
    assert len(store.parts()) == 1
    assert values(store.parts()) == list(range(100))


class Crash(BaseException):
    pass


@pytest.mark.parametrize("change", ["compact", "replace"])
def test_a_crash_at_every_step(tmp_path, monkeypatch, change):
    for survived in itertools.count():
        folder = tmp_path / str(survived)
        store = Store(folder, SCHEMA)
        store.append(table(1, 2))
        store.append(table(3))
        steps = itertools.count()

        def failing(operation, steps=steps, survived=survived):
            def step(*arguments, **keywords):
                if next(steps) >= survived:
                    raise Crash
                return operation(*arguments, **keywords)

            return step

        with monkeypatch.context() as patch:
            for name in ("rename", "replace", "unlink"):
                patch.setattr(Path, name, failing(getattr(Path, name)))
            try:
                store.compact() if change == "compact" else store.replace(
                    store.parts()[0], table(1), table(2)
                )
                break
            except Crash:
                pass
        visible = values(store.parts())
        assert len(visible) == len(set(visible))
        assert values(part_files(folder)) in ([1, 2, 3], [1, 3] if change == "replace" else None)
        reopened = Store(folder, SCHEMA)
        assert values([*reopened.parts(), *folder.glob("_aside/*")]) == [1, 2, 3]
    assert survived > 4


@pytest.mark.parametrize("look", range(3))
@pytest.mark.parametrize("steps", range(1, 5))
def test_a_reader_sees_each_row_once_whenever_a_swap_cuts_in(tmp_path, monkeypatch, look, steps):
    """Before the reader's `look`-th look at the folder, a merge gets `steps` steps far."""
    store = Store(tmp_path, SCHEMA)
    store.append(table(1))
    store.append(table(2))
    old, new = store.parts(), store._write([table(1, 2)], SCHEMA)
    journal = json.dumps({"add": [new], "remove": [part.name for part in old], "aside": []})
    merge = [
        lambda: (tmp_path / "_journal.json").write_text(journal),
        *(part.unlink for part in old),
        lambda: (tmp_path / f"_{new}").rename(tmp_path / new),
    ]
    looks = itertools.count()

    def interrupted(function):
        def call(folder):
            for step in merge[:steps] if next(looks) == look else ():
                step()
            return function(folder)

        return call

    for name in ("_listing", "read_journal"):
        monkeypatch.setattr(parts, name, interrupted(getattr(parts, name)))
    found = parts.part_files(tmp_path)
    # A reader that meets a vanished part asks again.
    assert values(found if all(map(Path.exists, found)) else parts.part_files(tmp_path)) == [1, 2]


def test_older_parts_merge_with_parts_that_have_more_columns(tmp_path):
    Store(tmp_path, SCHEMA).append(table(1))
    wider = Store(tmp_path, SCHEMA.append(pa.field("later", pa.bool_())))
    wider.append(table(2).append_column("later", [[True]]))
    wider.compact()
    assert read_part(*wider.parts())["later"].to_pylist() == [None, True]
