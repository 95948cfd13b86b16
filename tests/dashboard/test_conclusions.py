"""What the browser concludes from noisy, image, tuned and searched studies."""

import json
import re
import shutil

import numpy as np
import pytest
from driving import click_on, download, drawn, marks, visit
from folders import LINE, NOISY, around, make, scored
from playwright.sync_api import expect

import csbench
from csbench.cli import main
from csbench.storage.folder import MANIFEST
from csbench.storage.lock import claim

MANY = {f"solver-{i * 7 % 15}": 0.03 * i for i in range(1, 16)}


def plotted(page, figure):
    """The y values of each line, by its name."""
    drawn(page, figure)
    traces = page.locator(f"#figure-{figure} .js-plotly-plot").evaluate("plot => plot.data")
    return {trace["name"]: trace["y"] for trace in traces if "hovertext" in trace}


def card(page, figure):
    return page.locator(".card", has=page.locator(f"#figure-{figure}"))


def test_a_noisy_sweep_opens_on_the_error_in_every_view(page, serve, tmp_path):
    for lam, error in ((10**-0.5, 0.6), (10**-2.5, 0.05), (10**-3.5, 0.1)):  # The worst is the quickest.
        options = {"solver": "fista", "solver_params": json.dumps({"lam": lam}), "hints": "noise_std"}
        scored(tmp_path, {f"fista[lam={lam}]": around(error, 1.2 * error)}, **options, **NOISY)
    scored(tmp_path, {"oracle": around(0.01, 0.02)}, hints="support", **NOISY)
    page.goto(serve(tmp_path))
    expect(page.locator("#table-ranking td.name")).to_have_text(
        ["fista[lam=0.00316]", "fista[lam=0.000316]", "fista[lam=0.316]", "oracle"]
    )
    expect(page.locator("#content")).to_contain_text("Ranked by NMSE (dB), averaged over 2 settings.")
    for tab in ("Overview", "Curves", "Phase", "Trade-off", "Head to head"):
        visit(page, tab)
        expect(page.locator(".lead")).to_contain_text("the study is noisy and states no success rule")
        title = "share of problems" if tab == "Head to head" else "NMSE (dB)"
        expect(page.locator(".ytitle").first).to_have_text(title)
    expect(page.locator(".verdict h2")).to_contain_text("fista[lam=0.00316] has the better relative error")
    page.select_option("#choose-b", "oracle")
    expect(page.locator(".verdict h2")).to_contain_text("oracle has the better relative error")
    visit(page, "Trial")
    expect(page.locator("h2 .badge").first).to_have_text("ok")
    page.goto(page.url.partition("?")[0] + "?view=curves&x=solver_lam&only.k=5")
    assert plotted(page, "metric")["oracle †"] == pytest.approx([-40, -40], abs=0.5)
    expect(card(page, "metric")).to_contain_text("lam is not swept for them: oracle")


def test_images_are_compared_in_decibels_or_said_to_have_too_few_trials(page, serve, tmp_path):
    for trials, verdict in ((20, "sharp has the better PSNR"), (3, "Too few trials to tell")):
        errors = around(0.25, trials=trials)
        folder = scored(tmp_path / str(trials), {"blurry": errors, "sharp": errors / 10**0.5}, psnr_db=True)
        page.goto(serve(folder) + "?view=versus")
        expect(page.locator(".verdict h2")).to_contain_text(verdict)
        expect(page.locator(".verdict p")).to_contain_text("sharp less blurry, is +10.00")


def test_a_copy_that_fails_on_hard_problems_is_marked_and_never_above(page, serve, tmp_path):
    errors = np.array([np.full(20, 1e-15), np.r_[np.full(8, 1e-15), np.full(12, 0.22)]])
    folder = scored(tmp_path, {"copy": np.where(errors > 0.1, np.nan, errors), "bp": errors})
    page.goto(serve(folder) + "?view=curves&metric=snr_db")
    lines = plotted(page, "metric")
    assert lines["copy"][1] < lines["bp"][1] == pytest.approx(13.15, abs=0.01)
    assert "holds failed solves" in download(page, "button[name=metric][value=svg]").read_text()


def test_the_nmse_is_on_offer_where_it_and_the_median_disagree(page, serve, tmp_path):
    errors = {"risky": np.r_[np.full(18, 0.01), 1, 1], "steady": np.full(20, 0.02)}
    page.goto(serve(scored(tmp_path, errors, **NOISY)))
    expect(page.locator("#table-ranking td:nth-child(3)")).to_have_text(["-34.0", "-10.0"])
    visit(page, "Head to head")
    expect(page.locator(".verdict")).to_contain_text("risky wins more often, but loses by more")


def test_copied_parts_count_once_and_a_noise_level_of_zero_earns_no_dagger(page, serve, tmp_path):
    make(tmp_path, hints="noise_std")
    shutil.copy(next(tmp_path.glob("part-*")), tmp_path / "part-copied.parquet")
    page.goto(serve(tmp_path))
    expect(page.get_by_role("alert")).to_contain_text("each counts once")
    expect(page.locator(".study")).to_contain_text("240 solves")
    drawn(page, "overview")
    expect(page.locator(".page")).not_to_contain_text("†")


def test_many_solvers_show_one_band_at_a_time_in_the_sidebars_order(page, serve, tmp_path):
    def bands():
        fills = page.locator("#figure-overview, #figure-success").locator(".scatterlayer .js-fill")
        return fills.evaluate_all("all => all.filter(fill => getComputedStyle(fill).fillOpacity > 0).length")

    page.goto(
        serve(make(tmp_path, MANY | {"best": 9}, manifest={"labels": [*MANY, "best"]})) + "?view=curves"
    )
    for names in ("#figure-success .legendtext", "#solvers .pick"):
        expect(page.locator(names)).to_have_text([*MANY, "best"])
    assert bands() == 0
    marks(page, "success").last.hover(force=True)
    expect(page.locator("#figure-success .lifted .js-fill")).to_have_count(1)
    assert bands() == 1
    page.locator("#choose-bands").get_by_text("on").click()
    expect(card(page, "success")).to_contain_text("Bands are 95% intervals")
    page.wait_for_function("document.querySelector('.js-fill')?.style.fillOpacity > 0")
    assert bands() == 16


def test_a_phone_has_no_gap_under_the_legend(page, serve, tmp_path):
    page.set_viewport_size({"width": 380, "height": 800})
    page.goto(serve(make(tmp_path, MANY)))
    expect(marks(page, "overview")).to_have_count(15 * len(LINE))
    legend, plot = (page.locator(part).bounding_box() for part in (".legend .bg", ".nsewdrag"))
    assert 0 <= plot["y"] - legend["y"] - legend["height"] < 20
    assert plot["height"] > 250


def test_the_gallery_and_the_trial_show_images_errors_and_the_mask(page, serve, real):
    page.goto(serve(real("images")))
    visit(page, "Gallery")
    expect(page.locator("#figure-gallery image")).to_have_count(3)
    expect(page.locator("#figure-gallery")).to_contain_text(re.compile(r"\d dB, SSIM 0\.\d+"))
    page.locator("#choose-errors").get_by_text("on").click()
    expect(page.locator("#figure-gallery image")).to_have_count(6)
    visit(page, "Trial")
    expect(page.locator("#figure-recovery image")).to_have_count(4)
    expect(page.locator("#figure-recovery")).to_contain_text("50.0% sampled")


def test_convergence_has_its_curves_and_the_cost_of_an_error(page, serve, real):
    page.goto(serve(real("curves")))
    visit(page, "Convergence")
    page.select_option("#choose-work", "iteration")
    expect(page.locator("#figure-convergence .xtitle")).to_have_text("iterations")
    assert plotted(page, "convergence")["descent"][:3] == pytest.approx([0.5, 0.25, 0.125])
    page.select_option("#choose-error", "0.01")
    expect(page.locator("#table-convergence tbody tr").first.locator("td").nth(5)).to_have_text("7")


def test_tuning_shows_its_candidates_and_set_up_stands_beside_time(page, serve, real):
    page.goto(serve(real("tuned")))
    expect(page.locator("#table-ranking")).to_contain_text("set-up time")
    expect(page.locator(".study")).to_contain_text("24 tuning solves")
    visit(page, "Curves")
    assert list(plotted(page, "setup")) == ["learned"]
    visit(page, "Tuning")
    drawn(page, "tuning-0")
    expect(page.locator("#table-tuning td.winner:nth-child(3)")).to_have_text(["lam=0.01"] * 2)
    expect(card(page, "tuning-0")).to_contain_text("lies at the edge of its range")


def test_tuning_is_followed_before_the_first_result(page, serve, real, tmp_path):
    manifest = json.loads((real("tuned") / MANIFEST).read_text())
    (tmp_path / MANIFEST).write_text(json.dumps(manifest | {"tuning_total": 60}))
    with claim(tmp_path):
        page.goto(serve(tmp_path))
        expect(page.locator(".study")).to_contain_text("0 of 60 tuning solves")
        shutil.copytree(real("tuned") / "_tuning", tmp_path / "_copy").rename(tmp_path / "_tuning")
        expect(page.locator(".study")).to_contain_text("24 of 60 tuning solves")


def test_a_search_is_ranked_by_its_transitions_and_draws_its_boundaries(page, serve, real):
    page.goto(serve(real("searched")))
    expect(page.locator("#table-ranking th").nth(2)).to_have_text("mean k at 50%")
    expect(page.locator("#table-ranking td.name").last).to_have_text("l2")
    expect(page.locator("#table-ranking")).not_to_contain_text("success")
    visit(page, "Phase")
    found = csbench.transitions(real("searched")).query("label == 'bp-lp'")
    assert plotted(page, "boundaries")["bp-lp"] == pytest.approx(list(found.estimate / found.m))
    visit(page, "Curves")
    drawn(page, "success")
    click_on(page, marks(page, "cost").last)
    expect(page.locator("nav .on")).to_have_text("Trial")


def report(folder, file):
    with pytest.raises(SystemExit) as stop:
        main(["report", str(folder), "--out", str(file)])
    assert stop.value.code == 0
    return file


def test_the_report_compares_the_two_real_leaders(page, tmp_path):
    folder = scored(tmp_path / "a", {"a": around(0.4), "second": around(0.2), "first": around(0.1)}, **NOISY)
    scored(folder, {"oracle": around(0.01)}, hints="support", **NOISY)
    page.goto(report(folder, tmp_path / "report.html").as_uri())
    expect(page.locator(".verdict h2")).to_contain_text("first wins 20 and second 0 of 20")


def test_the_report_has_the_gallery_and_the_method_and_no_path(page, real, tmp_path):
    file = report(real("images"), tmp_path / "report.html")
    page.goto(file.as_uri())
    expect(page.locator("#figure-gallery image")).to_have_count(6)
    for fact in (
        "m (64, 128, 192)",
        "2 trials",
        "mean PSNR",
        "No solver was tuned",
        f"numpy {np.__version__}",
    ):
        expect(page.locator("main > :last-child")).to_contain_text(fact)
    assert real("images").parent.parent.name not in file.read_text()


def test_paths_in_labels_messages_and_downloads_are_cut_from_the_report(tmp_path):
    message = 'File "/home/ada lovelace/code/net.py", line 3: C:\\Users\\ada\\w.npy'
    folder = make(tmp_path / "study", {"net[weights=/home/ada/w.npy]": 0.3, "bp": 0.3})
    make(folder, {"broken": 0.3}, status="error", success=False, message=message)
    text = report(folder, tmp_path / "report.html").read_text()
    assert "net[weights=w.npy]" in text and "net.py" in text
    assert not re.findall(r"(?:home|Users)(?:\W|%2F|\\u002f)+ada|lovelace", text)
