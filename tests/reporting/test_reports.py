import csv
import io
import json
import re
import shutil
from pathlib import Path

import pytest
from folders import HOSTILE, make
from markdown_it import MarkdownIt

import csbench
from csbench.analysis.opening import open_folders
from csbench.cli import main
from csbench.reporting.report import print_overview
from csbench.reporting.tuning import tuning_table
from csbench.reporting.words import format_percent


@pytest.fixture
def folder(tmp_path):
    return make(tmp_path / "study", {HOSTILE: 0.2, "strong": 0.4}, hints="k,rng")


def test_the_overview_ranks_solvers_and_marks_what_they_were_told(folder, capsys):
    print_overview(folder)
    first, second = (line for line in capsys.readouterr().out.splitlines() if line[0].isdigit())
    assert re.fullmatch(r"1 +strong +[\d.]+% +[\d.]+% to [\d.]+% +-[\d.]+ +[\d.]+ ms +0 +k *", first)
    assert HOSTILE in second


def test_only_certainty_is_printed_as_0_or_100_percent():
    assert [format_percent(rate) for rate in (0, 1e-5, 0.99999, 1)] == ["0%", "0.1%", "99.9%", "100%"]


def test_json_and_csv_hold_the_unrounded_summary(folder, command):
    expected = csbench.summarize(folder)
    records = json.loads(command("report", folder, "--format", "json"))
    lines = list(csv.DictReader(io.StringIO(command("report", folder, "--format", "csv"))))
    assert (
        [r["success_low"] for r in records]
        == [float(r["success_low"]) for r in lines]
        == list(expected.success_low)
    )
    assert {r["label"] for r in records} == {HOSTILE, "strong"}
    assert {r["label"] for r in lines} == {"'" + HOSTILE, "strong"}


def test_markdown_renders_names_as_they_are(folder, command):
    tokens = MarkdownIt().enable("table").parse(command("report", folder, "--format", "markdown"))
    inline = [token.children for token in tokens if token.type == "inline"]
    assert {child.type for children in inline for child in children} == {"text"}
    assert HOSTILE in ["".join(child.content for child in children) for children in inline]


def test_latex_has_no_live_character_from_a_name(folder, command):
    text = command("report", folder, "--format", "latex", "--table", "ranking")
    assert r"{[}red{]} \$x\$ \textbackslash{}input\{y\} $|$ 5\%\_\&" in text
    assert (
        len({len(re.findall(r"(?<!\\)&", line)) for line in text.splitlines() if line.endswith(r"\\")}) == 1
    )
    assert text.isascii()


def test_the_terminal_gets_no_control_characters(tmp_path, command):
    assert "\x1b" not in command("report", make(tmp_path, {"a\x1b[2Jb": 0.3}))


def test_the_suffix_of_the_file_chooses_the_format(folder, command, tmp_path):
    assert command("report", folder, "--table", "transitions", "--out", tmp_path / "new" / "t.json") == ""
    assert {row["level"] for row in json.loads((tmp_path / "new" / "t.json").read_text())} == {0.5, 0.9}


def test_compare_gives_a_verdict_under_the_rule_asked_for(folder, command):
    assert "strong recovers more overall" in command("compare", folder, HOSTILE, "strong")
    assert "No significant difference" in command(
        "compare", folder, HOSTILE, "strong", "--success", "rel_error < 9"
    )


def test_an_unfinished_sweep_is_pointed_out(tmp_path, capsys):
    with pytest.raises(SystemExit):
        main(["report", str(make(tmp_path, manifest={"total": 1000}))])
    assert "240 of 1,000 solves" in capsys.readouterr().err


@pytest.mark.parametrize("form", ["table", "csv", "json", "markdown", "latex", "html"])
def test_every_format_takes_a_folder_without_rows_or_without_a_good_one(tmp_path, command, form):
    nothing = dict.fromkeys(["rel_error", "snr_db", "max_abs_error", "residual", "cpu_time", "products"])
    make(tmp_path, status="error", message="it broke", success=False, **nothing)
    assert "weak" in command("report", tmp_path, "--format", form)
    next(tmp_path.glob("part-*")).unlink()
    assert command("report", tmp_path, "--format", form)


def test_bad_input_changes_nothing(folder, command, tmp_path):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert "did you mean 'latex'" in command("report", folder, "--format", "latx", status=2)
    assert "not a results folder" in command("report", tmp_path / "absent", status=2)
    assert "it is a folder" in command("report", folder, "--out", tmp_path, status=2)
    assert "cannot write .pdf" in command("report", folder, "--out", tmp_path / "r.pdf", status=2)
    assert "did you mean 'strong'" in command("compare", folder, "strng", "x", status=2)
    for path in before:
        assert "results themselves" in command("report", folder, "--out", path, status=2)
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


def test_a_latex_table_longer_than_a_page_can_break(tmp_path, command):
    make(tmp_path, sizes=[(100, k) for k in range(1, 30)], trials=range(2))
    text = command("report", tmp_path, "--format", "latex")
    assert re.findall(r"\\begin{(\w*table)}", text) == ["table", "table", "longtable"]
    assert re.findall(r"\\end{(\w*table)}", text) == ["table", "table", "longtable"]


def test_leagues_stand_apart_and_tables_name_their_setting(tmp_path, command):
    make(make(tmp_path), {"other": 0.3}, [(100, 70)])
    assert re.search(r"weak.*\n *\n.*other", command("report", tmp_path, "--table", "ranking"))
    assert "\\midrule\n & other" in command("report", tmp_path, "--table", "ranking", "--format", "latex")
    assert "m = 100" in command("report", tmp_path, "--table", "transitions")
    assert "averaged over 6 settings" in command("report", tmp_path, "--table", "ranking")
    assert "m = 100" in command("compare", tmp_path, "weak", "strong")


@pytest.mark.parametrize(
    ("stored", "rule"),
    [
        ({}, "the fewest failures, then the best success rate, then the best mean relative error."),
        ({"figure": "nmse_db"}, "the best success rate, then the best NMSE (dB)."),
    ],
)
def test_the_tuning_table_states_the_rule_that_chose_the_winner(tmp_path, stored, rule):
    folder = shutil.copytree(Path(__file__).parents[1] / "data" / "release-8b53b69", tmp_path / "copy")
    manifest = json.loads((folder / "_manifest.json").read_text())
    manifest["tuning"] |= stored
    (folder / "_manifest.json").write_text(json.dumps(manifest))
    assert tuning_table(open_folders([folder])).notes[0].endswith(f"The winner has {rule}")
