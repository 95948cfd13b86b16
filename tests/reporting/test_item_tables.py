"""The tables of a paper on a data set."""

import json
import re
import subprocess

import numpy as np
import pytest
from folders import HOSTILE, data_set, make

from csbench.studies.loading import load_study

BASE = 28 + np.arange(11.0)
BOTH = ("--metric", "psnr_db,ssim")


@pytest.fixture(scope="module")
def images(tmp_path_factory):
    close = BASE + np.where(np.arange(11) % 2, 0.1, -0.1)
    psnr = {"mine": BASE, "net[file=w.pt@0123456789ab]": close, "tv": BASE - 0.5}
    return data_set(
        tmp_path_factory.mktemp("images"), psnr, manifest={"styles": {"mine": {"highlight": True}}}
    )


def lines(command, folder, *flags):
    text = command("report", folder, "--format", "markdown", *flags).replace("\\", "")
    return [line.strip("| ").split(" | ") for line in text.splitlines() if line.startswith("|")]


def test_two_metrics_share_a_cell_and_the_highlight_comes_last(images, command):
    ssim = np.mean(1 - 10 ** ((5 - BASE) / 20) / 2)
    _, _, net, tv, mine = lines(command, images, "--table", "pivot", *BOTH)
    assert mine == ["mine", f"**33.00** / **{ssim:.4f}**"]
    assert net[0] == "net[file=w.pt]" and net[1].startswith("**32.99** / **")
    assert re.fullmatch(r"32\.50 / 0\.\d{4}", tv[1])
    assert lines(command, images, "--table", "pivot", "--decimals", 1)[3] == ["tv", "32.5"]
    assert lines(command, images, "--table", "ranking", "--decimals", 3)[2][:3] == ["1", "mine", "33.000"]
    assert lines(command, images, "--table", "summary")[-1][0] == "mine"


def test_each_item_has_a_line_and_so_has_their_mean(images, command):
    table = lines(command, images, "--by", "item")
    assert table[0] == ["item", "net[file=w.pt]", "tv", "mine"]
    assert table[2:4] == [
        ["item00", "27.90", "27.50", "**28.00**"],
        ["item01", "**29.10**", "28.50", "29.00"],
    ]
    assert table[13:] == [["Mean", "**32.99**", "32.50", "**33.00**"]]
    records = json.loads(command("report", images, "--by", "item", *BOTH, "--format", "json"))
    mine = {record["item"]: record["psnr_db_mean"] for record in records if record["label"] == "mine"}
    assert list(mine.values()) == pytest.approx([*BASE, 33]) and list(mine)[-1] is None
    text = command("report", images, "--by", "item", *BOTH).splitlines()[3:14]
    assert len({tuple(match.start() for match in re.finditer(r" / ", line)) for line in text}) == 1


@pytest.mark.needs("pdflatex")
def test_68_items_compile_and_fit(tmp_path, command):
    rng = np.random.default_rng(0)
    psnr = {label: rng.normal(30, 2, 68) for label in ("ℓ₁ − ε ≤ 2", "b", "c", "d")}
    psnr["b"][3] = np.nan
    folder = data_set(tmp_path / "set", psnr, names=[HOSTILE[:9], *(f"test_{i}" for i in range(67))])
    body = command("report", folder, "--by", "item", *BOTH, "--format", "latex")
    body += command("report", folder, "--table", "ranking", "--format", "latex")
    assert body.count(r"test\_") == 67 and "Mean &" in body
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "paper.tex").write_text(document, encoding="ascii")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    assert not re.findall(r"Overfull \\hbox \(\d\d.*|Float too large.*", done.stdout)


def test_flags_that_cannot_apply_are_refused(images, tmp_path, command):
    assert "only the pivot table" in command("report", images, "--table", "ranking", *BOTH, status=2)
    assert "takes only item" in command("report", images, "--by", "delta", status=2)
    assert "unrounded" in command("report", images, "--decimals", 1, "--format", "csv", status=2)
    assert "have no items" in command("report", make(tmp_path), "--by", "item", status=2)


def test_a_solvers_own_option_called_highlight_stays_an_option():
    def glossy(A, y, *, highlight: bool = False): ...

    entries = [{"name": glossy, "highlight": True}, {"name": "omp", "highlight": True}]
    own, marked = load_study({"n": 8, "m": 4, "k": 1, "solvers": entries}).solvers
    assert (own.choice.options["highlight"], own.style) == (True, {})
    assert (marked.label, marked.style) == ("omp", {"highlight": True})
