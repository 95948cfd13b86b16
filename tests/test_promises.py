"""What a release makes public stays, and what it stores stays readable."""

import inspect
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer.main

import csbench
from csbench import toolkit
from csbench.cli import application
from csbench.components.component import INPUTS
from csbench.components.decorators import _SETTINGS
from csbench.components.registry import installed
from csbench.running.replay import Replay
from csbench.storage.schema import SAMPLE_SCHEMA, SCHEMA, STATUSES
from csbench.studies import bundled
from csbench.studies.schema import KEYS
from csbench_dashboard import figures
from csbench_dashboard.views import all_views

DATA = Path(__file__).parent / "data"
FORMAT_1 = DATA / "format-1"
ROUNDS = DATA / "release-8b53b69"  # Written by that release, with tuning, a search and curves.
STATUS_COUNTS = {"ok": 90, "skipped": 30}
SUCCESS_COUNTS = {"bp": 12, "irls[p=0.5]": 20, "l2p-rls": 0, "omp": 22}


def arguments(name, function):
    yield name
    if inspect.isfunction(function) or hasattr(function, "__dataclass_fields__"):
        for place, each in enumerate(inspect.signature(function).parameters.values()):
            where = f"argument {place}" if each.kind <= each.POSITIONAL_OR_KEYWORD else "keyword"
            needed = each.default is each.empty and each.kind != each.VAR_KEYWORD
            yield f"{name} {where} {each.name}" + (" required" if needed else "")


def surface():
    for module in (csbench, toolkit, figures):
        for name in module.__all__:
            yield from arguments(f"{module.__name__}.{name}", getattr(module, name))
    for name, command in typer.main.get_command(application()).commands.items():
        for each in command.params:
            yield f"command {name} {each.opts[0] if each.opts[0].startswith('-') else each.metavar}"
    for kind, names in INPUTS.items():
        yield from (f"@{kind} input {name}" for name in names)
        yield from (f"@{kind} setting {name}" for name in _SETTINGS[kind])
    for (kind, name), component in installed().components.items():
        if installed().origin(component).label.startswith("csbench "):
            yield f"{kind} {name}"
            yield from (f"{kind} {name} option {option}" for option in component.options)
    yield from (f"study key {key}" for key in KEYS)
    yield from (f"bundled study {name}" for name in bundled.names())
    yield from (f"column {field.name} {field.type}" for field in SCHEMA)
    yield from (f"sample column {field.name} {field.type}" for field in SAMPLE_SCHEMA)
    yield from (f"status {status}" for status in STATUSES)
    yield from (f"dashboard view {name}" for name in all_views())
    frame = csbench.load(FORMAT_1)
    tables = {
        "summarize": csbench.summarize(frame),
        "transitions": csbench.transitions(frame),
        "compare": csbench.compare(frame, "bp", "omp"),
    }
    yield from (f"{name} column {column}" for name, table in tables.items() for column in table)


def test_the_public_surface_is_the_pinned_one():
    pinned, current = set((DATA / "public.txt").read_text().splitlines()), set(surface())
    assert not pinned - current, "these were released, and must keep working"
    assert not current - pinned, "add these to public.txt, if they are meant to stay for good"


def test_format_1_opens_whole():
    frame = csbench.load(FORMAT_1)
    assert len(frame) == len(pd.read_parquet(FORMAT_1)) == 120
    assert frame.status.value_counts().to_dict() == STATUS_COUNTS
    assert frame.groupby("label").success.sum().to_dict() == SUCCESS_COUNTS
    assert set(frame.solver_p.dropna()) == {0.1, 0.5} and frame.rms_error.notna().sum() == STATUS_COUNTS["ok"]
    assert frame.attrs["success"] == json.loads((FORMAT_1 / "_manifest.json").read_text())["success"]


def test_format_1_gives_reports_and_stored_signals(tmp_path, cli):
    assert cli("report", FORMAT_1, "--out", "report.html").returncode == 0
    assert "irls[p=0.5]" in (tmp_path / "report.html").read_text()
    first = csbench.load(FORMAT_1).query("label == 'bp' and trial == 0").iloc[0]
    assert len(figures.trial(FORMAT_1, first.problem_id, "bp").data) >= 2


def test_the_problems_of_format_1_can_be_drawn_again():
    row = csbench.load(FORMAT_1).query("label == 'bp' and not success").iloc[-1]
    replay = Replay(FORMAT_1, row.problem_id)
    assert replay.point.problem_id(row.trial) == row.problem_id
    assert replay.solve(*replay.entries("bp"))[1]["rel_error"] == pytest.approx(row.rel_error)


def test_a_run_on_format_1_loses_no_row(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    study = json.loads((folder / "_manifest.json").read_text())["study"]
    csbench.run(study | {"solvers": ["l2"]}, folder, workers=1)
    before, aside = (pd.read_parquet(each) for each in (FORMAT_1, folder / "_aside"))
    pd.testing.assert_frame_equal(aside, before)


def test_a_folder_with_rounds_opens_whole():
    frame = csbench.load(ROUNDS)
    assert len(frame) == len(pd.read_parquet(ROUNDS)) == 82
    assert frame.groupby("label").success.sum().to_dict() == {"irls[tuned]": 14, "omp": 25}

    transitions = csbench.transitions(ROUNDS).set_index("label")
    assert transitions.loc["omp", "estimate"] == pytest.approx(9.767126)
    assert transitions.loc["irls[tuned]", "estimate"] == pytest.approx(13.883489)

    curves = csbench.convergence(ROUNDS)
    assert len(curves) == 1713
    assert len(curves.groupby(["label", "problem_id"])) == 82


def test_a_folder_with_rounds_gives_its_ranking_tuning_and_figures(tmp_path, cli):
    ranking = cli("report", ROUNDS, "--table", "ranking").stdout
    assert ranking.index("irls[tuned]") < ranking.index("omp")
    assert "13.9" in ranking

    assert cli("report", ROUNDS, "--table", "tuning", "--out", "tuning.csv").returncode == 0
    assert len(pd.read_csv(tmp_path / "tuning.csv")) == 30  # Three candidates at each of ten settings.

    assert cli("report", ROUNDS, "--out", "report.html").returncode == 0
    assert cli("figure", "convergence", ROUNDS, "--where", "k=8", "--out", "curves.pdf").returncode == 0


@pytest.mark.parametrize("rows", [ROUNDS, ROUNDS / "_tuning"], ids=["test", "tuning"])
def test_the_problems_of_a_folder_with_rounds_can_be_solved_again(rows):
    row = pd.read_parquet(rows).query("solver == 'irls' and not success").iloc[-1]
    replay = Replay(ROUNDS, row.problem_id)
    assert replay.point.problem_id(row.trial) == row.problem_id

    stored_error = replay.rows["irls[tuned]"]["rel_error"]
    replayed = replay.solve(*replay.entries("irls[tuned]"))
    assert replayed.scores["rel_error"] == pytest.approx(stored_error, rel=1e-3)


def test_a_run_on_a_folder_with_rounds_loses_no_row(tmp_path):
    folder = shutil.copytree(ROUNDS, tmp_path / "copy")
    study = json.loads((folder / "_manifest.json").read_text())["study"]
    del study["tuning"]
    csbench.run(study | {"solvers": ["oracle"]}, folder, workers=1)
    pd.testing.assert_frame_equal(pd.read_parquet(folder / "_aside"), pd.read_parquet(ROUNDS))
    assert len(pd.read_parquet(folder / "_tuning")) == 60
