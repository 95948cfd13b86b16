"""The tutorial, followed as a reader would."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import csbench
from csbench.analysis.theory import donoho_tanner

PAGE = (Path(__file__).parents[1] / "docs" / "tutorial.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)
COMMANDS = [shlex.split(line) for language, text in BLOCKS if language == "sh" for line in text.splitlines()]


def typed(command, folder):
    done = subprocess.run(
        command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The reader's folder after every csbench command, and what each command printed last."""
    folder = tmp_path_factory.mktemp("tutorial")
    for language, text in BLOCKS:
        if language != "sh":
            (folder / text.split()[1]).write_text(text, "utf-8")
    ours = [command for command in COMMANDS if command[0] == "csbench"]
    return folder, {command[1]: typed([sys.executable, "-m", *command], folder) for command in ours}


def test_the_solver_conforms_with_its_waiver(followed):
    printed = followed[1]["check"]
    assert "my-ridge conforms" in printed and "lam is absolute" in printed


def test_each_tuned_solver_wins_somewhere(followed):
    folder, printed = followed
    rows = csbench.load(folder / "results" / "noisy")
    errors = rows.pivot_table("rel_error", "k", "label")
    assert (errors.idxmin(axis=1) == "oracle").all()
    assert errors.drop(columns="oracle").idxmin(axis=1)[[5, 30]].tolist() == [
        "my-ridge[tuned]",
        "lasso[tuned]",
    ]
    assert "rel_error" in printed["compare"]


def test_the_search_finds_the_transition_of_l1(followed):
    found = csbench.transitions(csbench.load(followed[0] / "results" / "limit")).set_index("label")
    assert found.loc["bp", "estimate"] == pytest.approx(64 * donoho_tanner(0.5), abs=3)
    assert (found.high - found.low <= 3).all()


@pytest.mark.needs("pdflatex", "bibtex", "pdftotext")
def test_the_paper_compiles(followed):
    folder = followed[0]
    for command in COMMANDS:
        if command[0] != "csbench":
            typed(command, folder)
    text = typed(["pdftotext", "paper.pdf", "-"], folder)
    assert "Tibshirani" in text and text.count("my-ridge[tuned]") >= 2  # In the figure and in the table.
    assert not re.search("Overfull|undefined", (folder / "paper.log").read_text("latin-1"))
