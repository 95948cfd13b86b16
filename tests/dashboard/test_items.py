"""Figures and the dashboard for data sets: zoomed crops, signals, single items, and highlighting."""

from urllib.parse import urlencode

import numpy as np
import pytest
from folders import HOSTILE, data_set, make
from PIL import Image

import csbench
from csbench_dashboard import figures
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState

RNG = np.random.default_rng(0)
IMAGES = {"wide": RNG.integers(0, 256, (13, 21)), "tall": RNG.integers(0, 256, (17, 11))}
RECORD = np.sin(2 * np.pi * np.arange(640) / 8) * np.linspace(1, 2, 640)
HIGHLIGHT = {"styles": {"mine": {"highlight": True}}}


@csbench.solver
def dim(A, y, *, gain: float = 0.5):
    """All samples are taken, so this is the true signal times `gain`."""
    return gain * np.linalg.solve(A, y)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    home = tmp_path_factory.mktemp("items")
    for name, image in IMAGES.items():
        Image.fromarray(image.astype(np.uint8)).save(home / f"{name}.png")
    np.save(home / "tone.npy", RECORD)
    points = [
        {"signal": {"name": "images", "test": str(home / "*.png"), "basis": "identity"}},
        {"signal": {"name": "recordings", "test": str(home / "tone.npy"), "basis": "identity"}, "n": 64},
    ]
    solvers = [{"name": dim, "label": "mine", "gain": 0.9, "highlight": True}, dim]
    study = {"points": points, "delta": 1.0, "measurement": "samples", "solvers": solvers}
    csbench.run(study, home / "out", workers=1)
    return home / "out"


def screen_of(folder, query=""):
    return build_screen(FolderLibrary([folder]), UrlState.parse(query), 900)


def parts(screen):
    return [part for card in screen.content for part in card._traverse() if not isinstance(part, str)]


def by_id(screen, name):
    return next(part for part in parts(screen) if getattr(part, "id", None) == name)


@pytest.mark.parametrize("item", IMAGES)
def test_a_zoom_boxes_and_enlarges_the_very_pixels_asked_for(swept, item):
    drawn = csbench.figure("gallery", swept, item=item, zoom=(2, 7, 5, 3), width="page")
    whole, enlarged = drawn.axes[:3], drawn.axes[3:]
    assert [axes.get_title() for axes in whole] == ["true", "dim", "mine"]
    for gain, above, below in zip([1, 0.5, 0.9], whole, enlarged, strict=True):
        expected = gain * IMAGES[item] / 255
        assert np.allclose(above.images[0].get_array(), expected, atol=1e-6)
        assert np.allclose(below.images[0].get_array(), expected[7:10, 2:7], atol=1e-6)
        assert above.patches[0].get_bbox().bounds == (1.5, 6.5, 5, 3)
    assert item in drawn.caption and {row["item"] for row in drawn.numbers} == {item}
    assert figures.gallery(swept, item=item).layout.meta["notes"][0].startswith(item)


@pytest.mark.parametrize(
    ("kind", "choices", "error"),
    [
        ("gallery", {"item": "tall", "zoom": "8,0,4,4"}, "11 pixels wide and 17 high"),
        ("gallery", {"zoom": "1,2,3"}, "X,Y,W,H"),
        ("gallery", {"zoom": (1.5, 2, 3, 4)}, "whole pixels"),
        ("gallery", {"zoom": (0, 0, 0, 4)}, "at least 1"),
        ("gallery", {"item": "tal"}, "tall"),
        ("gallery", {"item": "tone"}, "study of images$"),
        ("signals", {"zoom": "0,0,1,1"}, "takes no zoom"),
        ("signals", {"x": "k"}, "frequency"),
    ],
)
def test_choices_that_cannot_be_drawn_are_refused(swept, kind, choices, error):
    with pytest.raises(csbench.InputError, match=error):
        csbench.figure(kind, swept, **choices)


def test_signals_show_a_window_its_answers_and_their_spectra(swept):
    drawn = csbench.figure("signals", swept, errors=True)
    lines = {line.get_label(): line.get_ydata() for line in drawn.axes[1].lines}
    for name, gain in {"true": 1, "mine": 0.9, "error": -0.1}.items():
        assert np.allclose(lines[name], gain * RECORD[:64], atol=1e-5)
    assert drawn.axes[1].get_title("left").startswith("mine: ")

    true, answer = csbench.figure("signals", swept, x="frequency").axes[0].lines
    peak = true.get_ydata().argmax()
    assert true.get_xdata()[peak] == 1 / 8
    assert true.get_ydata()[peak] - answer.get_ydata()[peak] == pytest.approx(6.02, abs=0.01)


def test_a_window_that_is_no_sample_is_shown_from_the_stored_answers(swept):
    frame = csbench.load(swept)
    last = frame[frame["item"] == "tone"].sort_values("trial").iloc[-1]
    window = RECORD[int(last.window_start) :][:64]
    true, recovered = figures.trial(swept, last.problem_id, "mine").data[:2]
    assert (
        last.trial == 9 and np.allclose(true.y, window) and np.allclose(recovered.y, 0.9 * window, atol=1e-5)
    )


def test_the_link_of_a_worst_item_opens_its_picture(swept):
    links = [
        part for part in by_id(screen_of(swept), "table-worst-items")._traverse() if hasattr(part, "href")
    ]
    link = next(link for link in links if link.children.startswith("wide"))
    figure = by_id(screen_of(swept, link.href), "figure-recovery").figure
    expected = figures.gallery(swept, item="wide").data[0].source
    assert figure["data"][0]["source"] == expected != figures.gallery(swept, item="tall").data[0].source


def test_a_thousand_items_give_means_their_spread_and_the_worst(tmp_path):
    psnr = 20 + RNG.exponential(4, 1001)  # Skewed, so that the mean is not the median.
    psnr[0] = 3
    names = [HOSTILE, *(f"photo{number}" for number in range(1000))]
    data_set(tmp_path, {"mine": psnr, "tv": psnr[::-1] - 1}, (0.1, 0.25), names, manifest=HIGHLIGHT)
    for metric in (None, "psnr_db"):
        point = csbench.figure("curves", tmp_path, metric=metric).numbers[0]
        assert point["psnr_db_mean"] == pytest.approx(psnr.mean())

    screen = screen_of(tmp_path)
    assert by_id(screen, "figure-overview").figure["data"][-1]["y"] == pytest.approx([psnr.mean()] * 2)
    spread = by_id(screen, "figure-items").figure["data"][-1]
    assert len(spread["y"]) <= 200
    assert spread["y"] == pytest.approx(np.quantile(psnr, spread["x"]))
    highlighted_line = by_id(screen, "table-worst-items").children[1].children[-1].children
    assert highlighted_line[2].children == f"{np.median(psnr):.2f}"
    worst = highlighted_line[-1].children.children[0]
    assert worst.children.startswith(HOSTILE) and urlencode({"item": HOSTILE}) in worst.href
    assert "is no 'nothing'" in str(screen_of(tmp_path, "view=trial&item=nothing").controls)


def test_named_items_lie_within_the_axis_in_every_panel(tmp_path):
    psnr = np.array([[[20.0], [22.0]], [[35.0], [38.0]]])
    drawn = csbench.figure("curves", data_set(tmp_path, {"tv": psnr}, (0.1, 0.5)), x="item")
    assert [(row["item"], row["psnr_db"]) for row in drawn.numbers][-2:] == [("item00", 35), ("item01", 38)]
    assert all(axes.get_xlim()[0] < 20 and axes.get_xlim()[1] > 38 for axes in drawn.axes)


@pytest.mark.parametrize("kind", ["curves", "tradeoff"])
def test_a_highlighted_solver_is_drawn_on_top(tmp_path, kind):
    make(tmp_path, {"mine": 0.3, "other": 0.3, "third": 0.3}, manifest=HIGHLIGHT)
    lines = sorted(csbench.figure(kind, tmp_path).axes[0].lines, key=lambda line: line.get_zorder())
    assert lines[-1].get_label() == "mine"
    assert getattr(figures, kind)(tmp_path).data[-1].name == "mine"


def test_a_browser_draws_the_spread_of_many_items_in_every_panel(tmp_path, serve, page):
    page.goto(serve(data_set(tmp_path, {"tv": np.linspace(20, 40, 68)}, (0.1, 0.25))))
    plot = page.locator("#figure-items .js-plotly-plot")
    plot.locator(".scatterlayer .trace").first.wait_for(state="attached")
    low, high = plot.evaluate("plot => plot._fullLayout.yaxis.range")
    assert 15 < low < 20 and 40 < high < 45
