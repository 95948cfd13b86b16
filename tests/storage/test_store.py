"""A crash at any step of a change to the parts loses no row and doubles none."""

import itertools
from pathlib import Path

import pyarrow as pa
import pytest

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
