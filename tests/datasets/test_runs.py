"""Running a study of a data set, adding to it, and replaying its rows."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import csbench
from csbench.running.replay import Replay
from csbench.storage.manifest import Manifest

PLUGIN = """
import numpy as np
import csbench

@csbench.solver(domain="signal", setup=lambda A, *, examples: examples(6, shape=(2, 2)).mean())
def grey(A, y, *, state):
    return np.full(A.shape[1], state)

@csbench.solver(domain="signal")
def flat(A, y, *, level: float = 0.0):
    return np.full(A.shape[1], level)
"""


def test_a_study_is_tuned_trained_extended_and_replayed(picture, monkeypatch):
    monkeypatch.delenv("XDG_CACHE_HOME")  # The workers keep their compiled kernels there.
    truth = {"a": picture("a.png", 1), "b": picture("b.png", 2, (5, 7))}
    picture("val/v.png", 3)
    np.save("train.npy", np.full((4, 4), 100.0))
    Path("mine.py").write_text(PLUGIN)

    def run(test):
        study = {
            "delta": [0.25, 0.5],
            "signal": {"name": "images", "test": test, "tune": "val", "train": "train.npy"},
            "solvers": ["grey", {"name": "flat", "tune": {"level": [0, 128, 255]}}],
        }
        csbench.run(study, "out", plugins=["mine.py"], workers=1)
        return pd.read_parquet("out")

    first = run(["a.png"])
    rows = run(["a.png", "b.png"])
    assert len(rows) == 8
    assert sorted(rows[rows["item"] == "a"].wall_time) == sorted(first.wall_time)
    assert rows.signal_params.nunique() == 1
    assert set(pd.read_parquet("out/_tuning")["item"]) == {"v"}
    tuning = Manifest.read(Path("out")).tuning
    assert (len(tuning.tasks), tuning.items, tuning.trials, tuning.shares) == (2, 1, 1, ())
    for row in rows.itertuples():
        error = truth[row.item] - {"grey": 100.0, "flat": 128.0}[row.solver]
        assert row.psnr_db == pytest.approx(10 * np.log10(255**2 / np.mean(error**2)))

    row = rows[(rows["item"] == "b") & (rows.solver == "grey")].iloc[0]
    monkeypatch.chdir("val")
    replay = Replay(Path("../out"), row.problem_id)
    assert replay.problem.marks.problem_hash == row.problem_hash
    assert replay.solve(*replay.entries("grey")).scores["psnr_db"] == pytest.approx(row.psnr_db)
    picture("b.png", 9, (5, 7))
    with pytest.raises(csbench.InputError, match="'b' is gone or has changed"):
        Replay(Path("../out"), row.problem_id)
