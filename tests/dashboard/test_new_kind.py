"""A kind of chart in the table reaches print, the command line, the dashboard and the report."""

import csv

import pytest
from folders import LINE, make

import csbench
from csbench.charts import (
    KINDS,
    Axis,
    Chart,
    ChartKind,
    DataPoint,
    Panel,
    Series,
    solver_styles,
)
from csbench.cli import main
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.report import report
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState

TRIALS = {"weak": 3, "strong": 5}


def count_solves(rows, choices):
    panel = Panel()
    chart = Chart(
        "Solves at each k", Axis("k", "k"), Axis("solves", "solves", log=bool(choices.log_y)), [panel]
    )
    for label in rows.solvers:
        points = [DataPoint(cell["k"], cell.solves) for cell in rows.cells if cell.label == label]
        chart.add(panel, Series(label, solver_styles(rows)[label], "line", points))
    return chart


@pytest.fixture
def folder(tmp_path, monkeypatch):
    kind = ChartKind(
        name="effort",
        title="Effort",
        description="The number of solves at each k.",
        build=count_solves,
        choices=("log_y",),
        applies=lambda rows: len(rows.solvers) > 1,
    )
    monkeypatch.setitem(KINDS, kind.name, kind)
    for label, trials in TRIALS.items():
        make(tmp_path / "study", {label: 0.3}, trials=range(trials))
    return tmp_path / "study"


def expected_lines():
    return {label: [trials] * len(LINE) for label, trials in TRIALS.items()}


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main([*map(str, arguments)])
    assert stop.value.code == 0


def test_a_new_kind_is_printed_and_refuses_choices_that_it_does_not_take(folder):
    drawn = csbench.figure("effort", folder)
    assert {line.get_label(): list(line.get_ydata()) for line in drawn.axes[0].lines} == expected_lines()
    assert drawn.caption == "Solves at each k."
    with pytest.raises(csbench.InputError, match="takes no level"):
        csbench.figure("effort", folder, level=0.5)


def test_the_command_lists_and_draws_a_new_kind(folder, tmp_path, capsys):
    run("figure", "--help")
    assert "effort" in capsys.readouterr().out
    run("figure", "effort", folder, "--solver", "weak", "--out", tmp_path / "effort.csv")
    rows = csv.DictReader((tmp_path / "effort.csv").read_text().splitlines())
    assert [(int(row["k"]), int(row["solves"])) for row in rows] == [(k, 3) for _, k in LINE]


def test_a_new_kind_gets_a_plain_view_with_a_control_for_each_choice(folder):
    screen = build_screen(FolderLibrary([folder]), UrlState.parse("view=effort&yscale=log"), 900)
    assert [tab.children for tab in screen.tabs if tab.className == "on"] == ["Effort"]
    assert [control.children[0].children for control in screen.controls] == ["y scale"]
    assert screen.content[0].children == "The number of solves at each k."
    figure = screen.content[-1].children[1].figure
    assert {trace["name"]: trace["y"] for trace in figure["data"]} == expected_lines()
    assert figure["layout"]["yaxis"]["type"] == "log"


@pytest.mark.parametrize("applies", [True, False])
def test_a_new_kind_has_a_tab_and_a_section_only_where_it_applies(folder, tmp_path, applies):
    library = FolderLibrary([folder if applies else make(tmp_path / "alone", {"weak": 0.3})])
    tabs = build_screen(library, UrlState(), 900).tabs
    assert ("Effort" in [tab.children for tab in tabs]) == applies
    assert ('id="figure-effort"' in report(library.rows(list(library.folders)))) == applies


def test_a_plain_view_can_offer_every_choice(folder, monkeypatch):
    received = []

    def build(rows, choices):
        received.append(vars(choices))
        return count_solves(rows, choices)

    wanted = {"metric": "nmse_db", "x": "k", "level": 0.9, "bands": False, "errors": True}
    wanted |= {"facet": "solver", "log_x": False, "log_y": True}
    texts = {"name": "effort", "title": "Effort", "description": ""}
    kind = ChartKind(**texts, build=build, choices=tuple(wanted), x_options=lambda rows: ["m", "k"])
    monkeypatch.setitem(KINDS, "effort", kind)
    query = (
        "view=effort&metric=nmse_db&x=k&level=90&bands=off&errors=on&facet=solver&xscale=linear&yscale=log"
    )
    build_screen(FolderLibrary([folder]), UrlState.parse(query), 900)
    assert received == [wanted]
