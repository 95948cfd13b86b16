"""The pivot table, the bibliography and the paragraph of method."""

import csv
import io
import re
import subprocess

import numpy as np
import pytest
from folders import HOSTILE, NOISY, PLANE, around, make, scattered, scored

from csbench.analysis.opening import open_folders
from csbench.reporting.method import method_paragraph

ENTRY = "@article{%s,\n  author = {A. Author},\n  title = {Title},\n  journal = {J},\n  year = {2000}\n}"
PLUGINS = {
    "solver:weak": {"cite": "Author 2000", "bibtex": ENTRY % "one" + "\n\n" + ENTRY % "two"},
    "solver:strong": {"cite": "Author 2000", "bibtex": ENTRY % "one"},
    "solver:unused": {"cite": "Author 2000", "bibtex": ENTRY % "three"},
    "signal:sparse": {"cite": "me@home\n@preamble{x}"},
}


def pivot(command, folder, *flags):
    """The rows of the table in Markdown, by their first cell."""
    lines = command("report", folder, "--table", "pivot", "--format", "markdown", *flags).splitlines()
    cells = [line.strip("| ").split(" | ") for line in lines if line.startswith("|")]
    return {first: rest for first, *rest in cells[2:]}


@pytest.fixture
def close(tmp_path):
    errors = np.array([[0.02], [0.2]]) * np.linspace(0.9, 1.1, 21)
    solvers = {"best": errors, "close": 1.001 * errors[:, ::-1], "worse": 1.2 * errors}
    return scored(tmp_path / "close", solvers | {"flaky": np.where(errors > 0.21, np.nan, 1.3 * errors)})


def test_the_best_is_bold_with_any_that_the_test_cannot_tell_from_it(close, command):
    assert pivot(command, close, "--metric", "rel_error") == {
        "best": ["**0.020**", "**0.200**"],
        "close": ["**0.020**", "**0.200**"],
        "worse": ["0.024", "0.240"],
        "flaky": ["0.026", "0.260‡"],
    }
    assert pivot(command, close, "--metric", "snr_db")["best"] == ["**34.0**", "**14.0**"]
    assert pivot(command, close, "--metric", "snr_db_mean")["flaky"] == ["31.7", "failed"]
    times = pivot(command, close, "--metric", "cpu_time")
    assert (times["best"], times["close"]) == (["**1**", "**1**"], ["2", "2"])


def test_neither_failures_nor_rare_large_errors_earn_bold(tmp_path, command):
    errors = np.linspace(0.01, 0.02, 20)
    rare = np.r_[0.99 * errors[:10], 1.01 * errors[10:17], 1, 1, 1]
    solvers = {"gone": np.full((2, 20), np.nan), "rare": [rare, 200 * errors], "good": [errors, 150 * errors]}
    table = pivot(command, scored(tmp_path, solvers))
    assert {label: [cell.startswith("**") for cell in row] for label, row in table.items()} == {
        "gone": [False, False],
        "good": [True, True],
        "rare": [False, False],
    }


def test_programs_get_a_row_per_solver_also_where_readers_get_a_column(tmp_path, command):
    make(tmp_path, {"all": 9, "none": -9}, PLANE)
    assert pivot(command, tmp_path)["120"][-2:] == ["**100**", "0"]
    text = command("report", tmp_path, "--table", "pivot", "--format", "csv")
    rates = {row["label"]: row["m=40, k=4"] for row in csv.DictReader(io.StringIO(text))}
    assert rates == {"all": "1.0", "none": "0.0"}


def test_decimals_line_up_in_plain_text(close, command):
    lines = command("report", close, "--table", "pivot").splitlines()[3:7]
    assert len({tuple(match.start() for match in re.finditer(r"\.", line)) for line in lines}) == 1


def test_each_source_is_cited_once(tmp_path, command):
    text = command("report", make(tmp_path, manifest={"plugins": PLUGINS}), "--format", "bibtex")
    assert re.findall(r"@(\w+\{\w*)", text) == ["article{one", "article{two"]
    assert "% No entry for signal:sparse" in text


@pytest.mark.needs("pdflatex")
@pytest.mark.parametrize("layout", ["onecolumn", "twocolumn"])
def test_tables_compile_and_fit(tmp_path, close, command, layout):
    many = {f"solver-{i}[λ={i / 7}]": 0.02 * i for i in range(1, 16)}
    folders = [
        close,
        make(tmp_path / "plane", many, PLANE, range(8)),
        make(tmp_path / "odd", {"[$_&\\%]": 0.3}),
    ]
    tables = [command("report", f, "--table", "pivot", "--format", "latex") for f in folders]
    tables.append(
        command("report", folders[1], "--table", "pivot", "--format", "latex", "--metric", "rel_error")
    )
    if layout == "onecolumn":
        tables.append(command("report", close, "--format", "latex"))
    body = "".join(tables)
    preamble = rf"\documentclass[{layout}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    (tmp_path / "paper.tex").write_text(f"{preamble}Text.\n{body}\\end{{document}}", encoding="ascii")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
    assert not re.findall(r"Overfull \\hbox \(\d\d.*|Float too large.*", done.stdout)


def test_the_method_names_the_facts_and_no_folder(tmp_path):
    hosts = {"here": {"cpu": "Some CPU", "versions": {"numpy": "2.0"}}}
    manifest = {"plugins": PLUGINS, "hosts": hosts, "fixed_matrix": True}
    make(tmp_path, {"weak": 0.2, "net[file=/home/me/w.npy]": 0.3, HOSTILE: 0.3}, manifest=manifest)
    text = method_paragraph(open_folders([tmp_path]))
    for fact in (
        "n = 200",
        "k (5, 15,",
        "20 trials",
        "rel_error < 1e-3",
        "Some CPU",
        "numpy 2.0",
        "one matrix",
    ):
        assert fact in text
    assert "weak (Author 2000)" in text
    assert "net[file=w.npy]" in text


def test_an_oracle_takes_no_bold_from_the_real_solvers(tmp_path, command):
    scored(tmp_path, {"good": around(0.1), "poor": around(0.2)})
    scored(tmp_path, {"oracle": around(0.01)}, hints="support")
    assert [label for label, (cell,) in pivot(command, tmp_path).items() if "**" in cell] == ["good"]
    assert "**" in pivot(command, tmp_path, "--solver", "oracle")["oracle †"][0]


def test_nobody_is_bold_where_nobody_succeeds(tmp_path, command):
    scored(tmp_path, {"a": around(1e-6, 0.1), "b": around(0.1, 0.1)})
    assert pivot(command, tmp_path) == {"a": ["**100**", "0"], "b": ["0", "0"]}


def test_the_dagger_names_a_sweep_once(tmp_path, command):
    scored(tmp_path, {f"mine[p={p}]": around(0.1) for p in range(5)} | {"sp": around(0.1)}, hints="k")
    assert "† Told k (mine[...], sp)." in command("report", tmp_path, "--table", "pivot")


def test_unequal_footing_is_pointed_out(real, command):
    for arguments in (
        ["report", "--table", "pivot", "--metric", "cpu_time"],
        ["compare", "ridge", "learned"],
    ):
        text = command(arguments[0], real("tuned"), *arguments[1:])
        assert "Tuned solvers (ridge[tuned]) are compared with untuned ones (learned)." in text
        assert "the best lam, 0.01, lies at the edge" in text
        assert re.search(r"leave out the set-up: learned [\d.]+ .?s", text)
        assert "share one matrix" in text
    assert "untuned" not in command("compare", real("tuned"), "ridge", "oracle")
    for table in ("ranking", "summary"):
        assert "set-up time" in command("report", real("tuned"), "--table", table)


def test_times_across_languages_are_flagged_and_errors_are_not(tmp_path, command):
    make(tmp_path, manifest={"plugins": {"solver:weak": {"runtime": "GNU Octave 7"}}})
    assert "(GNU Octave 7, Python) compare programs" in command("compare", tmp_path, "weak", "strong")
    assert "languages" not in command("report", tmp_path, "--table", "pivot")


def test_the_cost_of_reaching_an_error_is_that_of_the_first_iterate_as_close(real, command):
    def reached(error):
        text = command(
            "report", real("curves"), "--table", "convergence", "--error", error, "--format", "csv"
        )
        return next(row for row in csv.DictReader(io.StringIO(text)) if row["label"] == "descent")

    assert (reached(1e-3)["share"], reached(1e-3)["iteration_median"]) == ("1.0", "10.0")
    assert (reached(1e-12)["share"], reached(1e-12)["cpu_time_median"]) == ("0.0", "inf")


def test_solvers_that_recover_nothing_do_not_set_the_error_to_reach(tmp_path, command):
    errors = {"good": around(0.03), "poor": around(0.8), "worse": around(0.9)}
    scored(tmp_path, errors, manifest={"convergence": True}, **NOISY)
    assert "relative error of 0.05\n" in command("report", tmp_path, "--table", "convergence")


def test_settings_are_named_by_the_columns_that_tell_them_apart(tmp_path, command):
    assert pivot(command, scattered(tmp_path))["strong"] == ["**100**"] * 7 + ["–"]
    text = command("report", tmp_path, "--table", "pivot")
    assert re.search(r"solver / signal_problem +0 +1 +8 +27 ", text)
    assert "also differ in n, m, k and measurement_problem." in text
