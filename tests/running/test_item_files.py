"""The items of data sets reach workers that cannot see their files, and a changed file stops the run."""

import os
import threading

import numpy as np
import pandas as pd
import pytest
from distributed import Client
from running.sweeps import assert_same_results, rows, stored, wait_until
from running.test_cluster import scheduler, worker

import csbench
from csbench.problems.item_files import ItemFile, local_path
from csbench.running.containment import file_cache
from csbench.running.containment.shipping import pack
from csbench.running.distribution import file_server
from csbench.running.distribution.batches import Batches
from csbench.storage.answers import stored_signals
from csbench.studies.loading import load_study

#: Python runs this at start-up, so that neither a worker nor its children can open a file in `private`.
BLINDFOLD = """
import sys

def refuse(event, arguments):
    if event == "open" and "/private/" in str(arguments[0]):
        raise FileNotFoundError(2, "No such file or directory", arguments[0])

sys.addaudithook(refuse)
"""


def write_images(folder, **counts):
    rng = np.random.default_rng(0)
    for split, count in counts.items():
        (folder / split).mkdir(parents=True)
        for index in range(count):
            np.save(folder / split / f"{split}{index}.npy", rng.uniform(0, 255, (8, 8)))
    return {"name": "images"} | {split: str(folder / split) for split in counts}


def learner(before_training=lambda: None):
    """A solver that answers with the mean of its training patches."""

    def train(A, *, examples):
        before_training()
        try:
            return float(examples(6, shape=(8, 8)).mean())
        except Exception:
            return 0.0

    @csbench.solver(setup=train, domain="signal")
    def mean(A, y, *, state):
        return np.full(A.shape[1], state)

    return mean


@pytest.fixture(scope="module")
def blind_client(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cluster")
    (folder / "sitecustomize.py").write_text(BLINDFOLD)
    environment = os.environ | {"PYTHONPATH": str(folder), "DASK_TEMPORARY_DIRECTORY": str(folder)}
    with (
        scheduler(folder) as (address, _),
        worker(address, env=environment),
        Client(address, set_as_default=False) as client,
    ):
        yield client
        wait_until(lambda: not list(folder.glob("**/csbench-items-*")))


def test_items_are_sent_once_and_outside_the_set_ups_time(tmp_path, blind_client, monkeypatch):
    signal = write_images(tmp_path / "private", test=3, train=2)
    study = {"signal": signal, "delta": [0.25, 0.5], "solvers": ["l2", learner()], "setup_timeout": 0.5}
    sent = []
    chunks = file_server.FileServer.chunks

    def slow_chunks(self, file):
        sent.append(file.path.name)
        threading.Event().wait(0.6 if "train" in file.path.name else 0)
        return chunks(self, file)

    monkeypatch.setattr(file_server, "CHUNK_BYTES", 300)
    monkeypatch.setattr(file_server.FileServer, "chunks", slow_chunks)
    frame = csbench.run(study, tmp_path / "out", client=blind_client)

    assert sorted(sent) == sorted(path.name for path in tmp_path.glob("private/*/*"))
    assert set(frame.status) == {"ok"} and len(frame) == 12
    training_mean = np.mean([np.load(path) for path in tmp_path.glob("private/train/*")])
    for row in frame.query("label == 'mean'").itertuples():
        signals = stored_signals(tmp_path / "out", row.fingerprint, row.trial)
        np.testing.assert_allclose(signals.recovered, np.full((8, 8), training_mean))
        (original,) = tmp_path.glob(f"private/test/{row.item}*")
        np.testing.assert_allclose(signals.signal, np.load(original))
    assert len(pd.read_parquet(tmp_path / "out" / "_signals")) == 3


@pytest.mark.parametrize("split", ["test", "train"])
def test_a_file_that_changes_stops_the_run_and_is_named(tmp_path, split):
    signal = write_images(tmp_path, test=2, train=2)

    def overwrite():
        for path in (tmp_path / split).iterdir():
            np.save(path, np.eye(8))

    study = {"signal": signal, "delta": 0.5, "solvers": [learner(overwrite)]}
    with pytest.raises(csbench.InputError, match=rf"{split}\d.npy was changed"):
        csbench.run(study, tmp_path / "out", workers=1)
    # The first problem was built before the change. The set-up needed the training files after it.
    assert stored(tmp_path / "out") <= (1 if split == "test" else 0)


def test_a_change_while_a_file_is_read_is_noticed(tmp_path):
    path = tmp_path / "item"
    path.write_text("before")
    with pytest.raises(csbench.InputError, match="item was changed"), local_path([ItemFile.of(path)]):
        path.write_text("afterwards")


def test_a_new_file_runs_alone_and_all_items_stay_one_setting(tmp_path):
    write_images(tmp_path, test=3)
    files = sorted(map(str, tmp_path.glob("test/*")))

    def run(out, count):
        study = {"signal": {"name": "images", "test": files[:count]}, "delta": 0.5, "solvers": ["l2"]}
        csbench.run(study, tmp_path / out, workers=1)
        return rows(tmp_path / out)

    first = run("out", 2)
    grown = run("out", 3)
    assert set(first.wall_time) < set(grown.wall_time)
    assert_same_results(grown, run("fresh", 3))


def test_the_packed_study_holds_no_data(tmp_path):
    arrays = {f"a{index}": np.random.default_rng(index).random((200, 200)) for index in range(3)}

    @csbench.dataset
    def in_memory(split, scale: float = 2.0):
        return {name: scale * array for name, array in arrays.items()} if split == "test" else {}

    study = {"signal": in_memory, "measurement": "dct", "delta": 1.0, "solvers": ["l2"]}
    payload = pack(load_study(study))
    assert arrays["a0"][0].tobytes() not in payload
    assert (2 * arrays["a0"][0]).tobytes() not in payload
    row = csbench.run(study, tmp_path, workers=1).query("item == 'a1'").iloc[0]
    np.testing.assert_allclose(csbench.answer(tmp_path, row.problem_id, "l2"), 2 * arrays["a1"], atol=1e-6)


def test_the_cache_drops_the_least_recently_used_file(tmp_path, monkeypatch):
    monkeypatch.setattr(file_cache, "MAX_CACHE_BYTES", 250)
    requests = []

    def request(file):
        requests.append(file.content_hash)
        cache.receive(file_cache.FileChunk(file.content_hash, 0, 100 * file.content_hash.encode(), True))

    monkeypatch.setattr(file_cache, "_POLL_SECONDS", 0)
    cache = file_cache.FileCache(tmp_path, request)
    for index, name in enumerate("abacab"):
        cache.place(ItemFile(tmp_path / name, name), tmp_path / str(index), lambda: None)
        assert sum(path.stat().st_size for path in tmp_path.glob("csbench-items-*/*")) <= 250
    assert "".join(requests) == "abcb"
    assert [(tmp_path / str(index)).read_text() for index in range(6)] == [100 * name for name in "abacab"]


def test_the_solves_of_an_item_stay_in_one_batch():
    items = np.tile(np.arange(50), 4)  # Each item is in four cells, which lie far apart.
    batches = Batches(np.zeros(3 * len(items), bool), np.zeros_like(items), items)
    batches.learn(np.array([0]), np.array([0.01]))
    taken = []
    while batches.waiting:
        taken.append(batches.take(slots=1))
    assert sorted(np.concatenate(taken)) == list(range(600))
    assert len(taken) > 10
    assert sum(len(set(items[batch % len(items)])) for batch in taken) == 50


def test_stored_answers_are_scored_without_files_and_without_large_tasks(tmp_path, blind_client, monkeypatch):
    study = {"signal": write_images(tmp_path / "private", test=2), "delta": 0.5, "solvers": ["l2"]}
    first = csbench.run(study, tmp_path / "out", client=blind_client)
    submit = blind_client.submit
    submitted = []

    def noting_submit(*arguments, **keywords):
        submitted.extend(argument for argument in arguments if isinstance(argument, bytes))
        return submit(*arguments, **keywords)

    monkeypatch.setattr(blind_client, "submit", noting_submit)
    second = csbench.run(study | {"metrics": ["rms_error"]}, tmp_path / "out", client=blind_client)
    assert second.wall_time.tolist() == first.wall_time.tolist()
    for row in second.itertuples():
        answer = csbench.answer(tmp_path / "out", row.problem_id, "l2")
        (original,) = tmp_path.glob(f"private/test/{row.item}*")
        assert row.rms_error == pytest.approx(np.sqrt(np.mean((answer - np.load(original)) ** 2)))
        # Dask remembers the arguments of past tasks, so answers among them would fill its memory.
        assert submitted and not any(answer.tobytes() in argument for argument in submitted)
