"""The plugin guide, followed as a reader would."""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
from libraries import require_library

import csbench

GUIDE = (Path(__file__).parents[2] / "docs" / "plugins.md").read_text("utf-8")
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE)
LEARNED = [block for block in BLOCKS if re.search("unrolled|pretrained|learned", block[1])]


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
    assert set(pd.read_parquet(tmp_path / "results" / "smooth").status) == {"ok"}


def test_the_network_trains_beats_the_minimum_norm_solution_and_loads_a_checkpoint(tmp_path, monkeypatch):
    require_library("torch")
    import torch

    for language, text in LEARNED:
        smaller = text.replace("size = 128", "size = 24").replace("size = 16", "size = 8")
        if language != "sh":
            (tmp_path / text.split()[1]).write_text(smaller.replace("steps = 500", "steps = 20"))
    monkeypatch.chdir(tmp_path)
    network = runpy.run_path("unrolled.py")["Network"]()
    torch.save({name: 0 * weights for name, weights in network.state_dict().items()}, "weights.pt")

    # One run serves both studies, since each process takes seconds to import PyTorch.
    learned, pretrained = (
        tomllib.loads(Path(f"{name}.toml").read_text()) for name in ("learned", "pretrained")
    )
    study = learned | {
        "plugins": learned["plugins"] + pretrained["plugins"],
        "solvers": [learned["solvers"][0], *pretrained["solvers"], "l2"],
    }
    rows = csbench.run(study, "out", workers=1)
    assert set(rows.status) == {"ok"}
    psnr = rows.groupby("solver").psnr_db.mean()
    assert min(psnr["unrolled"], psnr["pretrained"]) > psnr["l2"] + 6
    assert rows.query("solver == 'unrolled'").setup_time.nunique() == 1
