"""The plugin guide, followed as a reader would."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd

import csbench

GUIDE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
LEARNED = [block for block in BLOCKS if "lista" in block[1]]


def follow(blocks, folder, cli, install):
    """Saves each listing under the name in its first line, and types each command."""
    printed = ""
    for language, text in blocks:
        if language != "sh":
            (folder / text.split("\n")[0].removeprefix("# ")).write_text(text, "utf-8")
            continue
        for program, *arguments in map(shlex.split, text.splitlines()):
            if program == "pip":
                install(folder / arguments[-1])
            else:
                done = cli(*arguments)
                assert done.returncode == 0, done.stdout + done.stderr
                printed += done.stdout
    return printed


def passed_tests(folder, path):
    command = [sys.executable, "-m", "pytest", "-q", path]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    return int(re.search(r"(\d+) passed", done.stdout)[1])


def test_a_new_package_installs_conforms_and_sweeps(tmp_path, cli, install):
    assert "my-solver conforms" in follow(BLOCKS[:1], tmp_path, cli, install)
    rows = pd.read_parquet(tmp_path / "results" / "my-solver")
    assert set(rows.solver) == {"my-solver", "bp", "omp", "sl0"}
    assert (rows.status == "ok").all()
    assert rows.query("solver == 'my-solver' and k <= 8").success.tolist() == [True] * 4
    assert passed_tests(tmp_path / "my-solver", "tests") == 2


def test_the_examples_of_all_five_kinds_work_together(tmp_path, cli, install):
    printed = follow([block for block in BLOCKS[1:] if block not in LEARNED], tmp_path, cli, install)
    assert "my-iht conforms" in printed
    assert "ridge-0.1" in printed
    assert passed_tests(tmp_path, ".") == 2
    rows = pd.read_parquet(tmp_path / "results" / "bursts")
    assert len(rows) == 30
    assert (rows.status == "ok").all()
    assert set(zip(rows.signal, rows.measurement, rows.noise, strict=True)) == {
        ("burst", "convolution", "laplace")
    }
    assert rows.extra.str.contains("wrong_signs").all()
    assert rows.query("solver == 'omp'").success.mean() > 0.5


def test_the_learned_solver_conforms_and_beats_as_many_steps_of_fista(tmp_path, cli, install):
    assert "lista conforms" in follow(LEARNED, tmp_path, cli, install)
    rows = csbench.load(tmp_path / "results" / "learned")
    errors = rows.groupby("solver").rel_error.median()
    assert errors["lista"] < min(0.05, errors["fista"] / 3)
    assert (rows.query("solver == 'lista'").setup_time > 0).all()
