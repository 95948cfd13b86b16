"""Every view, driven in Chromium."""

import csv
import re
import threading
from contextlib import closing
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit
from xml.etree import ElementTree

import pytest
from driving import click_on, download, drawn, marks, visit
from folders import HOSTILE, LINE, PLANE, make
from PIL import Image
from playwright.sync_api import expect

from csbench.cli import main
from csbench.storage.lock import claim

FIGURES = {
    "Curves": ["success", "metric", "cost"],
    "Phase": ["phase", "boundaries"],
    "Trade-off": ["tradeoff"],
    "Head to head": ["versus", "times"],
    "Trial": ["trials"],
    "Overview": ["overview"],
}


@pytest.mark.parametrize("width", [1280, 380])
def test_every_view_draws_fits_the_window_and_keeps_names_as_text(page, serve, tmp_path, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.goto(serve(make(tmp_path, {HOSTILE: 0.2, "strong": 0.4}, PLANE, manifest={"title": HOSTILE})))
    for tab, figures in FIGURES.items():
        visit(page, tab)
        drawn(page, *figures)
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), tab
    expect(page.locator("h1")).to_have_text(HOSTILE)
    expect(page.locator("#table-ranking td.name")).to_have_text(["strong", HOSTILE])
    expect(page.locator(".legendtext")).to_have_text([HOSTILE, "strong"])


def test_choices_live_in_the_address(page, serve, tmp_path):
    page.goto(serve(make(tmp_path, sizes=PLANE)) + "?view=curves")
    expect(marks(page, "success")).to_have_count(36)
    colour = marks(page, "success").last.evaluate("mark => mark.style.fill")
    page.locator("#solvers").get_by_text("strong").click()
    expect(marks(page, "success")).to_have_count(18)
    assert marks(page, "success").last.evaluate("mark => mark.style.fill") == colour
    page.locator("[data-filter=m]").get_by_text("80").click()
    expect(marks(page, "success")).to_have_count(6)
    page.select_option("#choose-cost", "products")
    expect(page.locator("#figure-cost .ytitle")).to_have_text("products with A")
    page.reload()
    expect(marks(page, "success")).to_have_count(6)
    expect(page.locator("#choose-cost")).to_have_value("products")
    page.go_back()
    expect(page.locator("#choose-cost")).to_have_value("cpu_time")
    page.locator("#solvers").get_by_text("weak").click()
    page.get_by_text("Show all solvers and settings").click()
    expect(marks(page, "success")).to_have_count(36)


def test_the_rule_changes_in_the_page_and_downloads_follow_it(page, serve, tmp_path):
    page.goto(serve(make(tmp_path)))
    page.fill("input[name=rule]", "rel_eror < 9")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("did you mean 'rel_error'")
    page.fill("input[name=rule]", "rel_error < 9")
    page.get_by_label("Apply").click()
    expect(page.locator(".lead")).to_contain_text("every solve meets the success rule (rel_error < 9)")
    drawn(page, "overview")
    table = csv.DictReader(download(page, "a[download='ranking.csv']").read_text().splitlines())
    assert [row["successes"] for row in table] == ["120", "120"]
    assert "strong" in "".join(ElementTree.parse(download(page, "button[value=svg]")).getroot().itertext())
    with Image.open(download(page, "button[value=png]")) as picture:
        assert picture.format == "PNG"
        assert picture.width > 2000
    page.get_by_text("study's").click()
    expect(page.locator("input[name=rule]")).to_have_value("rel_error < 1e-3")


def test_a_click_leads_to_a_trial_with_its_signals_trace_image_or_message(page, serve, swept):
    page.goto(serve(swept) + "?view=curves&only.signal=block-sparse&hide=oracle")
    drawn(page, "metric")
    click_on(page, marks(page, "metric").first)
    expect(page.locator("#content h2").first).to_contain_text("landweber, trial 0")
    expect(marks(page, "recovery")).to_have_count(4 + 32)
    expect(marks(page, "trace")).to_have_count(20)
    page.select_option("#choose-trial", "2")
    expect(page.get_by_text("not stored")).to_be_visible()
    expect(page.locator(".command")).to_have_text(re.compile(r"csbench replay \S+ \w+-2 --solver landweber"))
    page.select_option("#choose-solver", "fragile")
    expect(page.locator(".message")).to_contain_text("the step <b>diverged</b>")
    visit(page, "Overview")
    expect(page.locator(".failure .reason")).to_contain_text("the step <b>diverged</b>")
    page.goto(page.url.partition("?")[0] + "?view=trial&only.signal=image")
    expect(page.locator("#figure-recovery image")).to_have_count(3)
    expect(page.locator("#figure-recovery")).to_contain_text(re.compile(r"PSNR \d+\.\d dB"))


def test_a_running_sweep_is_followed_without_disturbing_the_reader(page, serve, tmp_path):
    folder = make(tmp_path, manifest={"total": 480})
    next(folder.glob("part-*")).unlink()
    with claim(folder):
        page.goto(serve(folder))
        expect(page.get_by_text("No results yet")).to_be_visible()
        make(folder)
        expect(page.locator(".study")).to_contain_text("240 of 480 solves")
        expect(page.locator(".state")).to_have_text("running")
        drawn(page, "overview")
        page.locator(".legendtoggle").first.click()
        expect(marks(page, "overview")).to_have_count(len(LINE))
        page.fill("input[name=rule]", "half a ru")
        make(folder, trials=range(20, 40))
    expect(page.locator(".state")).to_have_text("finished")
    expect(page.locator("input[name=rule]")).to_have_value("half a ru")
    page.wait_for_function(
        "() => document.querySelector('.js-plotly-plot')?.data.at(-1).hovertext[0].includes('of 40')"
    )
    expect(marks(page, "overview")).to_have_count(len(LINE))


def test_several_folders_are_compared_and_unlike_cpus_flagged(page, serve, tmp_path):
    theirs = make(tmp_path / "theirs", {"old": 0.2}, hints="k")
    mine = make(tmp_path / "mine", {"new": 0.4}, manifest={"hosts": {"here": {"cpu": "Other CPU"}}})
    page.goto(serve(theirs, mine) + "?view=versus")
    expect(page.locator(".verdict h2")).to_contain_text("new recovers more")
    expect(page.get_by_role("alert")).to_contain_text("unlike CPUs")
    expect(page.locator("#solvers .dagger")).to_have_attribute("title", "Told k")
    page.get_by_text("Each setting").click()
    expect(page.locator("#table-comparison tbody tr")).to_have_count(len(LINE))
    page.locator("#folders").get_by_text("theirs").click()
    expect(page.get_by_text("It takes two solvers")).to_be_visible()


def test_the_html_report_is_one_file_that_draws_offline(page, tmp_path):
    folder = make(tmp_path / "study", {HOSTILE: 0.2, "strong": 0.4}, PLANE, manifest={"title": HOSTILE})
    with pytest.raises(SystemExit):
        main(["report", str(folder), "--out", str(tmp_path / "report.html")])
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    drawn(page, *(figure for tab, figures in FIGURES.items() if tab != "Overview" for figure in figures))
    assert len(requests) == 1
    assert page.title() == HOSTILE
    assert len(download(page, "a[download='summary.csv']").read_text().splitlines()) == 1 + 2 * len(PLANE)
    assert download(page, "button[name=phase][value=svg]").read_text().startswith("<svg")


@pytest.fixture
def proxy():
    """Shows an address on loopback under a path of another, as JupyterHub does, with its own Host header."""
    servers = []

    def start(target, prefix, strips):
        class Handler(BaseHTTPRequestHandler):
            def relay(self):
                if not self.path.startswith(prefix):
                    return self.send_error(404)
                path = "/" + self.path.removeprefix(prefix) if strips else self.path
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                with closing(HTTPConnection(urlsplit(target).netloc)) as inner:
                    inner.request(self.command, path, body, dict(self.headers) | {"Host": "hub.example.org"})
                    answer = inner.getresponse()
                    self.send_response(answer.status)
                    for name in ("Content-Type", "Content-Security-Policy"):
                        self.send_header(name, answer.getheader(name, ""))
                    self.end_headers()
                    return self.wfile.write(answer.read())

            do_GET = do_POST = relay

        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        threading.Thread(target=servers[-1].serve_forever, daemon=True).start()
        return f"http://127.0.0.1:{servers[-1].server_port}{prefix}"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@pytest.mark.parametrize("strips", [True, False])
def test_it_works_behind_a_proxy_under_a_prefix(proxy, serve, page, tmp_path, strips):
    prefix = "/user/ada/proxy/8050/"
    page.goto(proxy(serve(make(tmp_path), prefix=prefix, allowed=["hub.example.org"]), prefix, strips))
    drawn(page, "overview")
    assert "strong" in download(page, "a[download='ranking.csv']").read_text()
    visit(page, "Curves")
    drawn(page, "success")
    assert urlsplit(page.url).path == prefix
