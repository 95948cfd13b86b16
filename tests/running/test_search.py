"""A search finds known transitions, says when there is none, and does not depend on how it was run."""

import json

import numpy as np
import pandas as pd
import pytest
from running.sweeps import assert_same_results, rows, started, stored, wait_until
from scipy.special import expit

import csbench
from benchmarks.search import coverage, simulate_search
from csbench.errors import InputError
from csbench.running.planning.search import TransitionSearch
from csbench.studies.loading import load_study

K = np.arange(1.0, 200)

#: `coin` succeeds half of the time at k = 0.4 m. While a file `shut` lies beside it, it stalls near there.
PLUGIN = """
import os, pathlib, time
import numpy as np
import csbench

@csbench.solver
def coin(A, y, *, support, rng, blur: float = 0.0):
    here, ahead = pathlib.Path(__file__).parent, 0.4 * len(y) - len(support)
    (here / f"pid-{os.getpid()}").touch()
    while len(support) == 18 and (here / "shut").exists():
        (here / "waiting").touch()
        time.sleep(0.02)
    x = np.zeros(A.shape[1])
    x[support] = np.linalg.lstsq(A[:, support], y)[0]
    return x * (1 + blur) * (rng.logistic() < ahead)
"""

STUDY = """
n = 80
m = 45
k = { start = 1, stop = 30 }
plugins = ["plugin.py"]
solvers = ["coin", "l2", { name = "coin", tune = { blur = [1e-5, 0.5] } }]
search = { along = "k", width = 2.5 }
tuning = { trials = 3 }
"""


def search_of(width=4, level=0.5, most=100, rising=False):
    return TransitionSearch(K, np.full(len(K), most), level, width, rising)


@pytest.mark.parametrize("case", [("logistic", 2.5, 4, 0.5, 0.0), ("lopsided", 3, 8, 0.5, 0.3)])
def test_intervals_cover_although_the_search_chose_when_to_stop(case):
    # At a true 95%, fewer than 71 of 80 has a chance under 1%. The benchmark has the precise figures.
    assert coverage(*case, searches=80) >= 71 / 80


@pytest.mark.parametrize(("level", "rising"), [(0.9, False), (0.1, False), (0.9, True)])
def test_a_long_shelf_near_the_level_is_not_taken_for_a_logistic_tail(level, rising):
    # The rate drops to 88% at k = 40, long before its steep part at k = 110.
    rates = 0.88 * expit((110 - K) / 2) + 0.12 * (K < 40)
    truth = 39.5
    if rising or level < 0.5:
        rates, truth = rates[::-1] if rising else 1 - rates[::-1], 160.5
    searcher = search_of(width=8, level=level, most=60, rising=rising)
    ended, _, found = simulate_search(searcher, rates, 0, np.random.default_rng(0))
    assert found.low <= truth <= found.high
    assert ended == ("found" if found.high - found.low <= 8 else "too wide")


@pytest.mark.parametrize(
    ("rates", "keys", "state", "most_solves"),
    [
        (expit((K - 70) / 2), {"rising": True}, "found", 150),
        (1.0 * (K < 70), {"width": 1}, "found", 80),
        (expit((3 - K) / 0.5), {}, "found", 100),
        (0 * K, {}, "no crossing", 50),
        (0 * K + 1, {}, "no crossing", 50),
        (0 * K + 0.7, {"level": 0.9}, "no crossing", 300),
        (1.0 * ((K > 50) & (K < 110)), {}, "not monotone", 100),
        (1.0 * ((K < 50) | (K > 150)), {}, "not monotone", 100),
        (expit((K - 70) / 2), {}, "not monotone", 100),
        (expit((70 - K) / 5), {"most": 5, "width": 1}, "too wide", 200),
        (1.0 * (K < 70), {"width": 0.5, "most": 20}, "too wide", 150),
    ],
)
def test_how_a_search_ends(rates, keys, state, most_solves):
    searcher = search_of(**keys)
    ended, asked, found = simulate_search(searcher, rates, 0, np.random.default_rng(0))
    assert ended == state and asked.sum() <= most_solves and (asked <= searcher.max_trials).all()
    assert found.note == {"no crossing": "outside the grid", "not monotone": state}.get(state, "")


def test_workers_a_kill_and_a_wider_range_change_nothing(tmp_path, capsys):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    (study := tmp_path / "study.toml").write_text(STUDY)
    one, two = tmp_path / "one", tmp_path / "two"
    csbench.run(study, one, workers=1)
    assert len(list(tmp_path.glob("pid-*"))) == 1
    assert "l2: its success rate does not cross 50% within the range of k" in capsys.readouterr().err
    found = csbench.transitions(one, levels=0.5).set_index("label")
    assert found.note["l2"] == "outside the grid"
    assert ((found.high - found.low).dropna() <= 2.5).sum() == ((found.estimate - 18).abs() < 2).sum() == 2

    (tmp_path / "shut").touch()
    with started("csbench", "run", study, "--out", two, "--workers", 2) as process:
        wait_until(lambda: (tmp_path / "waiting").exists() and stored(two))
        process.kill()
    live = json.loads((two / "_manifest.json").read_text())
    assert live["round"] > 1 and "searching" in {curve["state"] for curve in live["search"]["curves"]}
    (tmp_path / "shut").unlink()
    csbench.run(study, two, workers=2)
    assert not (two / "_aside").exists()
    for part in ("", "_tuning"):
        assert_same_results(rows(one / part), rows(two / part))

    before = rows(two)
    study.write_text(STUDY.replace("stop = 30", "stop = 44"))
    wider = csbench.run(study, two, workers=1)
    assert wider.wall_time.isin(before.wall_time).mean() > 0.5
    csbench.run(study, tmp_path / "fresh", workers=1)
    assert_same_results(rows(two), rows(tmp_path / "fresh"))


@pytest.mark.parametrize(
    ("sizes", "along", "truth"),
    [
        ({"delta": [0.5, 0.75], "rho": {"start": 0.02, "stop": 0.9, "step": 0.02}}, "rho", [0.4, 0.4]),
        ({"k": [8, 16], "delta": {"start": 0.2, "stop": 1, "count": 65}}, "delta", [0.25, 0.5]),
    ],
)
def test_ratios_are_searched_in_their_own_units(tmp_path, sizes, along, truth):
    (tmp_path / "plugin.py").write_text(PLUGIN)
    study = {"n": 80, "solvers": ["coin"], "search": {"along": along, "width": 0.08}} | sizes
    csbench.run(study, tmp_path / "out", workers=1, plugins=[tmp_path / "plugin.py"])
    found = csbench.transitions(tmp_path / "out", levels=0.5)
    assert set(found.along) == {along} and (found.high - found.low <= 0.08).all()
    assert found.estimate.tolist() == pytest.approx(truth, abs=0.06)


def test_a_search_along_m_may_hold_rho(tmp_path):
    def wide(A, y, *, support):
        x = np.zeros(A.shape[1])
        x[support] = np.linalg.lstsq(A[:, support], y)[0]
        return x * (len(y) - len(support) >= 12)

    study = {"n": 40, "m": range(4, 40), "rho": [0.25, 0.5], "search": {"along": "m", "width": 2}}
    csbench.run(study | {"solvers": [wide]}, tmp_path, workers=1)
    found = csbench.transitions(tmp_path, levels=0.5)
    expected = pd.DataFrame({"rho": [0.25, 0.5], "estimate": [15.5, 23.5]})
    pd.testing.assert_frame_equal(found[["rho", "estimate"]], expected, atol=0.5)


@pytest.mark.parametrize(
    ("search", "error"),
    [
        ({"along": "m", "width": 2}, "needs a range of m"),
        ({"along": "n", "width": 2}, "search.along = 'n' is not valid"),
        ({"along": "k"}, "search.width is missing"),
        ({"along": "k", "width": 2, "level": 50}, "search.level = 50 is not valid"),
        ("k", "should be a table"),
    ],
)
def test_what_cannot_be_searched_is_refused(search, error):
    with pytest.raises(InputError, match=error):
        load_study({"n": 40, "m": 20, "k": range(1, 20), "solvers": ["l2"], "search": search})


@pytest.mark.parametrize(
    ("along", "width", "said"),
    [("k", 0.02, "less than one step"), ("rho", 4, "spans its whole range"), ("rho", 0.05, ""), ("k", 1, "")],
)
def test_a_width_in_the_wrong_units_is_questioned(capsys, along, width, said):
    search = {"along": along, "width": width}
    load_study({"n": 40, "m": 20, "k": range(1, 20), "solvers": ["l2"], "search": search})
    assert said in (err := capsys.readouterr().err) and bool(err) == bool(said)
