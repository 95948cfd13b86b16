"""csbench reproduce, on a small slice of each paper."""

import numpy as np
import pytest
from PIL import Image

import csbench
from csbench.claims.experiments import Experiment, image_digest
from csbench.claims.selection import select_studies
from csbench.cli import main
from csbench_datasets import published

SLICE = ("pant-table-2.5", "tsutsu-table-1", "majumdar-table-2", "srinivasan-convergence")


def test_a_slice_of_each_paper_gets_verdicts_and_resumes(cli, tmp_path):
    first = cli("reproduce", *SLICE, "--trials", 4, "--workers", 1, "--page", "copy.md")
    assert first.returncode == 0, first.stderr
    out = tmp_path / "results" / "papers"
    frames = {name: csbench.load(out / name) for name in SLICE}
    for frame in frames.values():
        assert set(frame["status"]) == {"ok"}
        assert set(frame["trial"]) == {0, 1, 2, 3}
    page = (out / "verdicts.md").read_text(encoding="utf-8")
    for text in (first.stdout, page):
        assert all(f"Study {name};" in text for name in SLICE)
        assert "not comparable" in next(line for line in text.splitlines() if "under half the time" in line)
        assert "does not hold" in next(line for line in text.splitlines() if "From 15 measurements" in line)
        assert "What else we found in the studies of Tsutsu" in text
    assert (tmp_path / "copy.md").read_text(encoding="utf-8") == page
    assert f"`csbench reproduce {' '.join(SLICE)} --trials 4` on " in page

    again = cli("reproduce", "tsutsu-table", "--trials", 5, "--workers", 1)
    assert again.returncode == 0, again.stderr
    grown = csbench.load(out / "tsutsu-table-1")
    assert set(grown["trial"]) == {0, 1, 2, 3, 4}
    assert list(grown[grown["trial"] < 4]["wall_time"]) == list(frames["tsutsu-table-1"]["wall_time"])


def test_names_and_prefixes():
    assert sorted(select_studies([])) == published.names()
    assert select_studies(["Majumdar", "majumdar-table-1"]) == [f"majumdar-table-{i}" for i in (1, 2, 3)]
    assert select_studies(["pant-figure-3.1"]) == ["pant-figure-3.1"]
    assert select_studies(["pant-figure-3.13", "pant-figure-3.2"]) == [
        "pant-figure-3.2",
        "pant-figure-3.12+3.13",
    ]


@pytest.mark.parametrize("name", ["pant-figure-3.12+3.13", "srinivasan-image"])
def test_the_users_image_replaces_the_bundled_one(name, tmp_path):
    path = tmp_path / "mine.png"
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (300, 400), np.uint8)).save(path)
    mine, usual = (Experiment.load(name, False, None, image) for image in (path, None))
    assert list(mine.study.files.values()) == [path]
    assert "mine.png" in mine.study.description
    assert set(mine.study.fingerprints) <= set(mine.full_study.fingerprints) - set(
        usual.full_study.fingerprints
    )
    assert {point.n for point in mine.study.points} == {point.n for point in usual.study.points}


def test_only_the_papers_own_image_makes_its_claim_comparable(tmp_path, monkeypatch):
    pixels = np.random.default_rng(0).integers(0, 256, (256, 256), np.uint8)
    for name, shown in {"theirs.png": pixels, "theirs.tif": pixels, "other.png": pixels.T}.items():
        Image.fromarray(shown).save(tmp_path / name)
    claim = {"text": "It is so", "lacking": "Their image.", "image": image_digest(tmp_path / "theirs.png")}
    monkeypatch.setattr(published, "claims", lambda name: [claim, claim | {"image": ""}])
    for image, lacks in ((None, True), (tmp_path / "other.png", True), (tmp_path / "theirs.tif", False)):
        claims = Experiment.load("pant-figure-3.12+3.13", False, None, image).claims()
        assert [bool(each.lacking) for each in claims] == [lacks, True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pnat"], "did you mean 'pant'"),
        (["phase-diagram"], "use csbench run phase-diagram"),
        (["tsutsu", "--image", "a.png"], "none of these studies uses an image"),
        (["srinivasan", "--image", "absent.png"], "absent.png"),
        (["tsutsu", "--page", "absent/page.md"], "a folder that exists"),
        (["tsutsu", "--out", "taken"], "choose another --out"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(arguments, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("")
    with pytest.raises(SystemExit) as stopped:
        main(["reproduce", *arguments])
    assert stopped.value.code == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "results").exists()
