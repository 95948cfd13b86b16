"""Denoisers as components: how a solver's option names one, in studies and in direct calls."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import csbench
from csbench.cli import application
from csbench.running.replay import Replay
from csbench.studies.loading import load_study
from csbench.toolkit import Denoiser

PLUGIN = """
from pathlib import Path
import numpy as np
import csbench
from csbench.toolkit import Denoiser

@csbench.solver
def once(A, y, *, denoiser: Denoiser = "scaled"):
    return denoiser(A.T @ y, 1.0)

@csbench.denoiser(cite="Nobody 2001")
def scaled(image, sigma, *, factor: float = 1.0, weights: Path | None = None):
    return 0 * image * (np.loadtxt(weights) if weights else factor)

@csbench.hookimpl
def csbench_denoisers():
    return [csbench.denoiser(lambda image, sigma: image, name="hooked")]
"""


@csbench.solver(complex_data=True)
def denoise_y(A, y, *, denoiser: Denoiser, second: Denoiser | None = None):
    x = denoiser(y, 2.0)
    return second(x, 2.0) if second else x


def plus_sigma(image, sigma, *, times: int = 1):
    image += times * sigma
    return image


def solve(y, **options):
    return csbench.solve(np.eye(len(y)), y, denoise_y, **options).x


def test_a_solver_gets_the_denoiser_with_its_options():
    assert solve([1, 2], denoiser=plus_sigma).tolist() == [3, 4]
    assert solve([1, 2], denoiser={"name": plus_sigma, "times": 3}, second=plus_sigma).tolist() == [9, 10]


def test_the_parts_of_a_complex_image_share_the_noise_unless_the_denoiser_takes_it_whole():
    assert solve([1j], denoiser=plus_sigma) == pytest.approx(1j + (1 + 1j) * np.sqrt(2))
    whole = csbench.denoiser(lambda image, sigma: image.conj() * sigma, complex_data=True)
    assert solve([1j], denoiser=whole) == -2j


@pytest.mark.parametrize(
    ("denoiser", "message"),
    [
        (3, "must be the name of a denoiser"),
        (None, "must be the name of a denoiser"),
        ({"times": 2}, "a table with name"),
        ({"name": plus_sigma, "tims": 2}, "tims.*times"),
        ({"name": plus_sigma, "times": "x"}, "times = 'x' is not valid"),
        (denoise_y, "is a solver, not a denoiser"),
        (lambda image: image, "must take image and sigma first"),
        (lambda image, sigma: None, "must return an image"),
        (lambda image, sigma: image[:1], r"returned shape \(1,\)"),
        (lambda image, sigma: 1j * image, "complex values for a real image"),
        (lambda image, sigma: np.nan * image, "NaN or infinity"),
    ],
)
def test_a_wrong_denoiser_is_explained(denoiser, message):
    with pytest.raises(csbench.InputError, match=message):
        solve([1, 2], denoiser=denoiser)


@pytest.fixture
def plugin(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text(PLUGIN)
    return path


def study_of(plugin, *denoisers):
    solvers = ["once", "l2"] + [{"name": "once", "denoiser": denoiser} for denoiser in denoisers]
    return {"n": 8, "m": 4, "k": 1, "trials": 1, "plugins": [str(plugin)], "solvers": solvers}


def test_a_misspelt_denoiser_gets_a_suggestion(plugin):
    with pytest.raises(csbench.InputError, match=r"solver 'once'.*denoiser 'scald'.*scaled"):
        load_study(study_of(plugin, "scald"))


def test_editing_a_denoiser_changes_the_fingerprints_of_its_solves_only(plugin):
    def fingerprints():
        study = load_study(study_of(plugin, "hooked"))
        return {
            solver.label: value for (_, solver), value in zip(study.cells, study.fingerprints, strict=True)
        }

    before = fingerprints()
    plugin.write_text(PLUGIN.replace("0 * image", "2 * image"))
    after = fingerprints()
    assert [label for label in before if before[label] != after[label]] == ["once"]


def test_denoisers_reach_the_workers_and_the_replay(plugin, tmp_path):
    plugin.write_text(PLUGIN.replace("0 * image", "image"))
    weights = tmp_path / "weights.txt"
    weights.write_text("0")
    study = study_of(plugin, "HOOKED", {"name": "scaled", "weights": str(weights)}, plus_sigma)
    rows = csbench.run(study, tmp_path / "out", workers=1).set_index("label")

    assert set(rows["status"]) == {"ok"}
    errors = rows["rel_error"]
    zeroed = "once[denoiser=scaled(weights=weights.txt)]"
    assert errors["once"] == errors["once[denoiser=hooked]"] != errors["once[denoiser=plus-sigma]"]
    assert errors[zeroed] == 1
    assert json.loads(rows["solver_params"]["once[denoiser=plus-sigma]"]) == {"denoiser": "plus-sigma"}

    replay = Replay(tmp_path / "out", rows["problem_id"].iloc[0])
    for label in ("once", zeroed):
        (entry,) = replay.entries(label)
        assert replay.solve(entry).scores["rel_error"] == pytest.approx(errors[label])
    with pytest.raises(csbench.InputError, match="denoiser 'plus-sigma' is not here"):
        replay.entries("once[denoiser=plus-sigma]")

    sources = CliRunner().invoke(application(), ["report", str(tmp_path / "out"), "--format", "bibtex"])
    assert "Nobody 2001" in sources.output


def test_the_commands_find_the_denoisers_of_a_plugin_file(plugin, tmp_path):
    def output(*arguments):
        return CliRunner().invoke(application(), [*arguments, "--plugin", str(plugin)]).output

    assert "factor=1.0" in output("list", "denoisers")
    assert "passed  finite" in output("check", "once", "--set", "denoiser=hooked")
    np.savez(tmp_path / "data.npz", A=np.eye(2), y=[1.0, 2.0])
    answer = tmp_path / "x.npy"
    output(
        "solve",
        str(tmp_path / "data.npz"),
        "--solver",
        "once",
        "--set",
        "denoiser=hooked",
        "--out",
        str(answer),
    )
    assert np.load(answer).tolist() == [1, 2]
