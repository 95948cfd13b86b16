"""`csbench figure`: what it plots, and whether a journal would take the file."""

import csv
import functools
import json
import re
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from folders import LINE, NOISY, PLANE, around, make, scattered, scored
from matplotlib.text import Text
from PIL import Image

import csbench

KINDS = ("curves", "phase", "boundaries", "transitions", "tradeoff", "convergence", "gallery")
MANY = {f"solver-{i}[lam={i / 7}]": 0.03 * i for i in range(1, 16)}


@pytest.fixture
def results(tmp_path, real):
    """A folder for a kind of figure."""

    @functools.cache
    def folder(kind):
        if kind in ("convergence", "gallery"):
            return real("curves" if kind == "convergence" else "images")
        sizes = PLANE if kind in ("phase", "boundaries") else LINE
        return make(tmp_path / kind, {"bp": 0.3, "omp": 0.25, "mine": 0.4, "sl0": 0.35}, sizes)

    return folder


@pytest.fixture
def numbers(tmp_path, command):
    def read(*arguments):
        command("figure", *arguments, "--out", tmp_path / "numbers.csv")
        return list(csv.DictReader((tmp_path / "numbers.csv").read_text().splitlines()))

    return read


def texts(drawn):
    """Each text that is drawn, with its box."""
    drawn.draw_without_rendering()
    unseen = set()
    for axis in (axis for axes in drawn.axes for axis in (axes.xaxis, axes.yaxis)):
        low, high = sorted(axis.get_view_interval())
        unseen |= {tick.label1 for tick in axis.majorTicks if not low <= tick.get_loc() <= high}
        unseen |= {tick.label1 for tick in axis.majorTicks[len(axis.get_majorticklocs()) :]}
    shown = (text for text in drawn.findobj(Text) if text.get_visible() and text.get_text().strip())
    return [(text, text.get_window_extent()) for text in shown if text not in unseen]


def assert_legible(drawn):
    found, page = texts(drawn), drawn.bbox.padded(1)
    assert min(text.get_fontsize() for text, _ in found) >= 7
    assert [t for t, box in found if not (page.contains(*box.min) and page.contains(*box.max))] == []
    assert [(s, t) for (s, a), (t, b) in combinations(found, 2) if a.padded(-1).overlaps(b)] == []


@pytest.mark.parametrize("kind", KINDS)
def test_a_pdf_is_vector_as_wide_as_asked_and_legible(results, command, tmp_path, kind):
    folder, file = results(kind), tmp_path / "figure.pdf"
    assert command("figure", kind, folder, "--out", file).strip().endswith(".")
    pdf = file.read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", pdf)
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert (b"/Subtype /Image" in pdf) == (kind == "gallery")
    assert_legible(csbench.figure(kind, folder))


@pytest.mark.parametrize("kind", ["curves", "phase", "transitions", "tradeoff"])
def test_fifteen_long_names_fit_a_column(tmp_path, kind):
    assert_legible(csbench.figure(kind, make(tmp_path, MANY, PLANE if kind == "phase" else LINE, range(4))))


def test_each_format_has_the_width_that_was_asked_for(tmp_path, command):
    folder = make(tmp_path / "study")
    command("figure", "curves", folder, "--out", tmp_path / "a.svg", "--width", "page")
    assert ElementTree.parse(tmp_path / "a.svg").getroot().get("width") == "515.52pt"
    command("figure", "curves", folder, "--out", tmp_path / "new" / "a.png", "--width", "5")
    with Image.open(tmp_path / "new" / "a.png") as picture:
        assert picture.width == 1500


def test_a_users_own_matplotlib_settings_spoil_no_file(tmp_path):
    import matplotlib as mpl

    with mpl.rc_context({"savefig.bbox": "tight", "pdf.fonttype": 3, "font.size": 4}):
        drawn = csbench.figure("curves", make(tmp_path / "study"))
        drawn.savefig(tmp_path / "a.pdf")
        assert_legible(drawn)
        assert mpl.rcParams["font.size"] == 4
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf and b"/Type3" not in pdf


def test_the_plotted_numbers_are_those_of_the_rows(tmp_path, numbers):
    errors = {"a": around(0.01, 0.1), "b": around(0.03, 0.3, seed=1)}
    folder = scored(tmp_path / "study", errors, **NOISY)
    truth = [10 * np.log10(np.mean(row**2)) for rows in errors.values() for row in rows]
    assert [float(row["nmse_db"]) for row in numbers("curves", folder)] == pytest.approx(truth)
    assert [y for line in csbench.figure("curves", folder).axes[0].lines for y in line.get_ydata()] == (
        pytest.approx(truth)
    )
    (row,) = numbers("curves", folder, "--metric", "rel_error", "--solver", "b", "--where", "k=10")
    quartiles = [float(row[name]) for name in ("low", "rel_error", "high")]
    assert quartiles == pytest.approx(np.quantile(errors["b"][1], [0.25, 0.5, 0.75]))


def test_no_line_joins_settings_that_have_nothing_in_common(tmp_path, numbers):
    folder = scattered(tmp_path / "study")
    rows = numbers("curves", folder, "--metric", "success_rate")
    assert {row["mark"] for row in rows} == {"dots"}
    assert [(r["setting"], r["success_rate"]) for r in rows if r["label"] == "late"] == [
        ("problem = 343", "1.0")
    ]
    assert_legible(csbench.figure("curves", folder))


def test_the_default_axis_is_one_that_all_settings_have(tmp_path, numbers):
    for name, options in (
        ("gaussian", [{"snr_db": 10 * i} for i in range(9)]),
        ("impulse", [{"snr_db": 40, "fraction": i / 10} for i in range(3)]),
    ):
        for each in options:
            make(tmp_path / "study", {"a": 0.3}, LINE[:1], noise=name, noise_params=json.dumps(each))
    assert len(numbers("curves", tmp_path / "study")) == 12


def test_failures_are_marked_in_the_figure_and_never_look_good(tmp_path):
    errors = around(1e-15, 0.3)
    copy = np.where((errors > 0.1) & (np.arange(20) > 2), np.nan, errors)
    drawn = csbench.figure("curves", scored(tmp_path, {"bp": errors, "copy": copy}), metric="snr_db")
    bp, copy, crosses, _ = drawn.axes[0].lines
    assert copy.get_ydata()[1] < bp.get_ydata()[1] < 12
    assert (crosses.get_marker(), list(crosses.get_xdata())) == ("x", [10])
    assert "holds failed solves" in [text.get_text() for text in drawn.legends[0].get_texts()]


def test_bands_are_drawn_for_few_lines_and_the_caption_says_which(tmp_path):
    few, many = make(tmp_path / "few"), make(tmp_path / "many", MANY)
    for folder, bands, count in ((few, None, 2), (few, False, 0), (many, None, 0), (many, True, 15)):
        drawn = csbench.figure("curves", folder, bands=bands)
        assert len(drawn.axes[0].collections) == count
        assert ("Bands are 95% intervals" in drawn.caption) == bool(count)


@pytest.mark.needs("pdftotext")
@pytest.mark.parametrize("kind", ["curves", "phase", "transitions"])
def test_names_stay_text(tmp_path, command, kind):
    names = [r"$\alpha$", "_hidden", "<b>x</b>", "a$b^{", "50%&#"]
    folder = make(tmp_path / "study", dict.fromkeys(names, 0.3), PLANE if kind == "phase" else LINE)
    command("figure", kind, folder, "--out", tmp_path / "a.pdf", "--width", "page")
    text = subprocess.check_output(["pdftotext", tmp_path / "a.pdf", "-"], text=True)
    assert [name for name in names if name not in text] == []


def looks(folder, **choices):
    lines = csbench.figure("curves", folder, **choices).axes[0].lines
    return {
        line.get_label(): (line.get_color(), str(line.get_marker()), line.get_linestyle()) for line in lines
    }


def test_a_solver_keeps_its_look_across_studies_and_filters(tmp_path):
    first = make(tmp_path / "first", dict.fromkeys(["bp", "omp", "mine"], 0.3))
    second = make(tmp_path / "second", dict.fromkeys(["mine", "sl0", "fista", "omp"], 0.3))
    for name in ("omp", "mine"):
        assert looks(first)[name] == looks(second)[name] == looks(second, solvers=name)[name]


@pytest.mark.parametrize("label", ["irls[p=0.6]", "irls (mine)"])
def test_a_label_with_brackets_looks_like_the_plain_name(tmp_path, label):
    plain = looks(make(tmp_path / "plain", {"irls": 0.3}))["irls"]
    assert looks(make(tmp_path / "variant", {label: 0.3}))[label] == plain


def test_no_two_solvers_look_alike_even_in_grey(tmp_path):
    names = ["bp", "omp", "omp[whiten=true]", *(f"solver-{i}" for i in range(37))]
    found = looks(make(tmp_path, dict.fromkeys(names, 0.3), LINE[:2], range(1)))
    assert len({(marker, dash) for _, marker, dash in found.values()}) == 40
    assert len({(colour, marker) for colour, marker, _ in found.values()}) == 40


def test_an_entry_sets_its_own_look_and_the_usual_owner_yields(tmp_path):
    usual = looks(make(tmp_path / "usual", {"bp": 0.3}))["bp"]
    styles = {"mine": {"color": usual[0], "marker": "circle"}}
    found = looks(make(tmp_path / "own", {"bp": 0.3, "mine": 0.3}, manifest={"styles": styles}))
    assert found["mine"] == usual
    assert found["bp"][0] != usual[0] and found["bp"][1] != usual[1]


def test_the_gallery_shows_one_problem_and_scores_what_it_shows(real):
    drawn = csbench.figure("gallery", real("images"), where={"m": 192})
    truth, *answers = (axes.images[0].get_array() for axes in drawn.axes if axes.images)
    assert len({row["problem_id"] for row in drawn.numbers}) == 1
    for axes, answer in zip(drawn.axes[1:3], answers, strict=True):
        psnr = -10 * np.log10(np.mean((answer - truth) ** 2))
        assert re.fullmatch(rf"{psnr:.1f} dB\nSSIM 0\.\d+", axes.get_xlabel())
    assert (drawn.axes[3].get_title(), drawn.axes[3].get_xlabel()) == ("blank", "error")
    assert sum(len(axes.images) for axes in csbench.figure("gallery", real("images"), errors=True).axes) == 6


def test_convergence_follows_the_iterates_and_else_shows_the_end(real, numbers):
    rows = numbers("convergence", real("curves"), "--x", "iteration", "--solver", "descent")
    assert [float(row["rel_error"]) for row in rows] == pytest.approx(0.5 ** np.arange(1, 31), rel=1e-3)
    assert [row["mark"] for row in numbers("convergence", real("curves"), "--solver", "l2")] == ["dots"]
    # It counts its products only at the end, which must not look as if it stood still until then.
    (end,) = numbers("convergence", real("curves"), "--x", "products", "--solver", "descent")
    assert (float(end["products"]), float(end["rel_error"])) == pytest.approx((60, 0.5**30), rel=1e-3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("curve", "did you mean 'curves'"),
        ("curves --width 0.1", "from 2 to 50 inches"),
        ("curves --width wide", "column, page"),
        ("curves --metric nmse", "unknown metric"),
        ("curves --x kk", "unknown axis"),
        ("curves --solver wek", "did you mean 'weak'"),
        ("curves --where k=6", "one of 5, 15"),
        ("curves --errors", "takes no errors"),
        ("transitions --level 50", "between 0 and 1"),
        ("phase", "sweeps both m and k"),
        ("gallery", "study of images"),
        ("convergence", "convergence = true"),
        ("tradeoff --x k", "unknown metric"),
        ("curves --out {home}/a.jpg", ".pdf"),
    ],
)
def test_bad_input_gets_advice_and_leaves_no_file(tmp_path, command, arguments, message):
    kind, *flags = arguments.format(home=tmp_path).split()
    folder = make(tmp_path / "study")
    assert message in command("figure", kind, folder, "--out", tmp_path / "a.pdf", *flags, status=2)
    assert list(tmp_path.iterdir()) == [folder]


@pytest.mark.needs("pdflatex", "bibtex", "pdftotext", "pdffonts")
def test_a_paper_compiles_with_every_figure_the_tables_and_the_sources(tmp_path, results, real, command):
    body = []
    for kind in KINDS:
        command("figure", kind, results(kind), "--out", tmp_path / f"{kind}.pdf")
        body.append(rf"\begin{{figure}}\includegraphics{{{kind}}}\caption{{{kind}}}\end{{figure}}")
    for folder in (real("tuned"), real("images"), results("curves")):
        body.append(command("report", folder, "--table", "pivot", "--format", "latex"))
    command("report", real("images"), real("searched"), "--out", tmp_path / "sources.bib")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass[twocolumn]{article}\usepackage[textwidth=7.2in,columnsep=0.2in]{geometry}"
        r"\usepackage{booktabs,graphicx}\begin{document}See Table~\ref{tab:tuned-nmse-db}.\nocite{*}"
        + "\n".join(["", *body, r"\bibliographystyle{plain}\bibliography{sources}\end{document}"])
    )

    def typed(*words):
        done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, errors="replace")
        assert done.returncode == 0, done.stdout
        return done.stdout

    latex = ("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper")
    *_, log = [typed(*words) for words in (latex, ("bibtex", "paper"), latex, latex)]
    assert not re.findall(r"Overfull \\hbox \(\d\d.*|.*undefined.*|.*multiply.*|Float too large", log)
    text = typed("pdftotext", "paper.pdf", "-")
    assert all(word in text for word in ("See Table 1.", "Figure 7: gallery", "ridge[tuned]", "Penrose"))
    assert "Type 3" not in typed("pdffonts", "paper.pdf")
