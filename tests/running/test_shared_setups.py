"""A set-up that does not take A runs once for all problems that give it the same arguments."""

import numpy as np
import pytest

import csbench
from csbench.running.replay import Replay

PLUGIN = """
import pathlib
import numpy as np
import csbench

@csbench.dataset
def pictures(split):
    rng = np.random.default_rng(len(split))
    return {} if split == "tune" else {f"{split}-{side}": rng.random((side, 8)) for side in (6, 7, 9)}

@csbench.measurement
def tagged(m, n, rng, *, tag: int):
    hidden = np.zeros(5000)  # Its repr does not show the middle.
    hidden[2500] = tag
    return csbench.Measurement(rng.standard_normal((m, n)), acquisition={"hidden": hidden})

def train(*, examples, acquisition, noise_std, rng):
    with open(pathlib.Path(__file__).parent / "runs", "a") as file:
        print(acquisition["hidden"].sum(), file=file)
    return acquisition["hidden"].sum(), examples(5, shape=(4, 4)).mean() + rng.random() + np.random.rand()

@csbench.solver(setup=train, domain="signal")
def learned(A, y, *, state, acquisition):
    assert state[0] == acquisition["hidden"].sum()
    return np.full(A.shape[1], state[1])
"""


def test_it_runs_once_for_each_acquisition_whatever_the_sizes_and_a_replay_repeats(tmp_path):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    study = {
        "plugins": [str(tmp_path / "plugin.py")],
        "trials": 2,
        "delta": 0.5,
        "signal": "pictures",
        "measurement": {"name": "tagged", "tag": [1, 2]},
        "solvers": ["learned"],
    }
    rows = csbench.run(study, tmp_path / "out", workers=1)
    assert rows.status.tolist() == ["ok"] * 12
    assert sorted((tmp_path / "runs").read_text().split()) == ["1.0", "2.0"]
    for row in rows.query("trial == 1").itertuples():
        replay = Replay(tmp_path / "out", row.problem_id)
        assert replay.solve(*replay.entries(None)).scores["rel_error"] == pytest.approx(row.rel_error)


def test_it_gets_no_measurements():
    @csbench.solver(setup=lambda *, examples: examples(3))
    def paired(A, y, *, state):
        return A.T @ y

    with pytest.raises(csbench.InputError, match="does not take A gets no measurements"):
        csbench.solve(np.eye(4), np.ones(4), paired, k=1)
