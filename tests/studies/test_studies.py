import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from csbench import InputError
from csbench.storage.manifest import Manifest
from csbench.storage.manifest.writer import ManifestWriter
from csbench.studies.axes import axis
from csbench.studies.loading import load_study

BASE = {"n": 64, "m": 32, "k": 4, "solvers": ["bp"]}

TEXT = """
trials = 7   # naïve
n = 256
m = 100
k = { start = 1, stop = 71, step = 5 }
measurement = { name = "gaussian", normalize = "columns" }
noise = ["none", { name = "gaussian", snr_db = [20, 40] }]
solvers = ["bp", "sl0", { name = "ualp", p = [0.1, 0.5] }]
"""


def study(**changes):
    return load_study({key: value for key, value in (BASE | changes).items() if value is not None})


def sizes(study):
    return [(point.n, point.m, point.k) for point in study.points]


def test_every_list_and_range_is_an_axis(tmp_path):
    (tmp_path / "s.toml").write_text(TEXT)
    loaded = load_study(tmp_path / "s.toml")
    assert (loaded.name, len(loaded.points), loaded.total) == ("s", 15 * 3, 15 * 3 * 4 * 7)
    assert [each.label for each in loaded.solvers] == ["bp", "sl0", "ualp[p=0.1]", "ualp[p=0.5]"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them_are_the_same_study(tmp_path, encoding):
    (tmp_path / "clean.toml").write_text(TEXT)
    (tmp_path / "saved.toml").write_bytes(TEXT.upper().replace("\n", "\r\n").encode(encoding))
    assert (
        load_study(tmp_path / "saved.toml").fingerprints == load_study(tmp_path / "clean.toml").fingerprints
    )


def test_sizes_by_ratio_by_blocks_and_by_points():
    assert sizes(study(n=50, m=None, delta=[0.25, 0.5], k=None, rho=0.1)) == [(50, 13, 1), (50, 25, 3)]
    assert sizes(study(k=None, blocks=3, signal={"name": "block-sparse", "block_size": 8})) == [(64, 32, 24)]
    assert sizes(study(points=[{"m": 10, "k": [1, 2]}, {"delta": 0.75}])) == [
        (64, 10, 1),
        (64, 10, 2),
        (64, 48, 4),
    ]
    assert sizes(study(k=range(1, 4, 2), m=np.array([8]))) == [(64, 8, 1), (64, 8, 3)]


def test_points_may_have_their_own_trials_unless_overruled():
    table = BASE | {"trials": 2, "points": [{"k": 1, "trials": 9}, {"k": 2}], "reduced": {"trials": 1}}
    assert load_study(table).cell_trials == [9, 2]
    assert load_study(table, reduced=True).cell_trials == [9, 1]
    assert load_study(table, trials=3).cell_trials == [3, 3]


def test_repeats_count_once_and_defaults_need_not_be_spelt_out():
    spelt = study(k=[4, 4.0], solvers=["bp", "BP"], signal={"name": "sparse", "amplitudes": "gaussian"})
    assert spelt.fingerprints == study().fingerprints
    assert json.loads(spelt.points[0].signal.params)["amplitudes"] == "gaussian"


def test_impossible_points_are_left_out_with_one_notice(capsys):
    assert sizes(study(k=[4, 65, 66])) == [(64, 32, 4)]
    assert capsys.readouterr().err == "csbench: left out 2 impossible points: k > n\n"


def test_a_size_that_a_generator_overrules_gets_a_notice(capsys):
    assert sizes(study(k=None, signal={"name": "image", "size": 16})) == [(256, 32, None)]
    assert "signal 'image' sets n, so n is not used for it" in capsys.readouterr().err


@settings(derandomize=True, deadline=None)
@given(st.integers(0, 99), st.integers(1, 20), st.integers(0, 30))
def test_a_range_of_decimals_includes_its_stop(start, step, steps):
    values = list(
        axis("rho", {"start": start / 100, "stop": (start + steps * step) / 100, "step": step / 100})
    )
    assert values == [(start + i * step) / 100 for i in range(steps + 1)]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"solver": ["bp"]}, "did you mean 'solvers'"),
        ({"solvers": ["ompp"]}, "did you mean 'omp'"),
        ({"solvers": [{"name": "ualp", "line_serch": "fletcher"}]}, "did you mean 'line_search'"),
        ({"solvers": [{"name": "ualp", "line_search": "flecher"}]}, "did you mean 'fletcher'"),
        ({"solvers": [{"name": "ualp", "p": "high"}]}, "option p = 'high' is not valid"),
        ({"solvers": [{"name": "cosamp", "withhold": ["k"]}]}, "cannot be withheld"),
        ({"solvers": [{"name": "bp", "label": "x"}, {"name": "omp", "label": "x"}]}, "two different solvers"),
        ({"solvers": [{"p": 1}]}, "name ="),
        ({"solvers": []}, "empty"),
        ({"solvers": None}, "solvers is missing"),
        ({"success": "rel_eror < 1"}, "did you mean 'rel_error'"),
        ({"success": "__import__('os')"}, "cannot read the success rule"),
        ({"k": None}, r"k \(or rho = k/m\) is missing"),
        ({"k": 100}, "no point of the grid is possible: k > n"),
        ({"k": 0.5}, "use rho"),
        ({"k": True}, "whole number"),
        ({"k": {"start": 1, "stop": 9, "stpe": 2}}, "did you mean 'step'"),
        ({"k": {"start": 9, "stop": 1}}, "never gets"),
        ({"delta": 0.5}, "m and delta"),
        ({"N": 3}, "twice"),
        ({"trials": 1.5}, "trials = 1.5"),
        ({"timeout": float("nan")}, "timeout"),
        ({"memory": "lots"}, '"4GB"'),
        ({"seed": -1}, "seed"),
        ({"name": "../up"}, "name"),
        ({"measurement": {"name": "file", "path": "nowhere.npy"}}, "cannot read the path file"),
        ({"trials": 10**8 + 1}, "the limit is 100,000,000"),
        ({"k": {"start": 0, "stop": 10**30}}, "the limit is"),
        ({"trials": 1, "k": range(2 * 10**6)}, "pairs of a point and a solver"),
        ({"n": 2**24 + 1, "measurement": "dct"}, "past the limit"),
        ({"n": 10**6, "m": [10, 10**4]}, "80 GB, past the memory limit of 4 GB"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(changes, message):
    with pytest.raises(InputError, match=message):
        study(**changes)


@pytest.mark.parametrize(
    ("table", "values"),
    [
        ({"start": -1, "stop": 0.5, "count": 4}, [-1, -0.5, 0, 0.5]),
        ({"start": 1, "stop": 1e-3, "count": 4, "log": True}, [1, 0.1, 0.01, 0.001]),
        ({"start": 64, "stop": 600, "step": 2, "log": True}, [64, 128, 256, 512]),
    ],
)
def test_ranges_by_count_and_by_factor(table, values):
    assert list(axis("x", table)) == values


def test_a_widened_log_range_keeps_its_values_and_sizes_are_whole():
    narrow = axis("x", {"start": 1e-3, "stop": 1, "count": 7, "log": True})
    assert set(narrow) < set(axis("x", {"start": 1e-5, "stop": 10, "count": 13, "log": True}))
    study = load_study(BASE | {"k": {"start": 1, "stop": 10, "count": 3, "log": True}})
    assert [point.k for point in study.points] == [1, 3, 10]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"k": {"start": 1, "stop": 9, "count": 1}}, "2 or more"),
        ({"k": {"start": 1, "stop": 9, "count": 3, "step": 2}}, "both step and count"),
        ({"k": {"start": 0, "stop": 9, "count": 3, "log": True}}, "above zero"),
        ({"k": {"start": 1, "stop": 9, "log": True}}, "count = 9"),
        ({"k": {"start": 1, "stop": 9, "count": 10**12}}, "the limit is"),
        ({"solvers": [{"name": "bp", "color": "<b>"}]}, "CSS colour"),
        ({"solvers": [{"name": "bp", "marker": "sqare"}]}, "did you mean 'square'"),
    ],
)
def test_a_bad_range_or_style_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        load_study(BASE | changes)


def test_a_style_changes_no_row_and_yields_to_an_option(tmp_path):
    def own(A, y, *, color: str = "", tune: bool = False): ...

    styled = load_study(BASE | {"solvers": [{"name": "bp", "color": "Teal", "marker": "s"}]})
    ManifestWriter(tmp_path, styled, Manifest()).update()
    stored = json.loads((tmp_path / "_manifest.json").read_text())
    assert stored["styles"] == {"bp": {"color": "#008080", "marker": "square"}}
    assert not stored.keys() & {"fixed_matrix", "convergence"}
    assert styled.fingerprints == load_study(BASE).fingerprints
    (entrant,) = load_study(BASE | {"solvers": [{"name": own, "color": "pink noise", "tune": True}]}).solvers
    assert entrant.choice.options == {"color": "pink noise", "tune": True} and not entrant.style


def test_a_bundled_study_answers_to_each_of_its_figures():
    assert load_study("Pant-Figure-2.5").name == "pant-figure-2.1+2.5"


def test_a_missing_or_broken_file_is_named(tmp_path):
    with pytest.raises(InputError, match="did you mean 'demo'"):
        load_study("dmeo")
    (tmp_path / "s.toml").write_text("n = 3\nm = = 2")
    with pytest.raises(InputError, match=r"s.toml: it is not valid TOML.*line 2"):
        load_study(tmp_path / "s.toml")


def test_a_file_that_may_be_misread_says_where(tmp_path, capsys):
    (tmp_path / "s.toml").write_bytes('title = "Café"\nn =\xa024'.encode("cp1252"))
    with pytest.raises(InputError, match=r"line 2.*'n =\\xa024'"):
        load_study(tmp_path / "s.toml")
    assert "not UTF-8" in capsys.readouterr().err
