import os
import shutil
import threading

import numpy as np
import pytest
from real import real  # noqa: F401
from waitress import wasyncore

import csbench
from csbench_dashboard.server import prepare

BROWSERS = ("chromium", "chromium-browser", "google-chrome")


@csbench.solver
def landweber(A, y):
    x, step, residuals = np.zeros(A.shape[1]), np.linalg.norm(A, 2) ** -2, []
    for _ in range(20):
        x += step * A.T @ (y - A @ x)
        residuals.append(np.linalg.norm(y - A @ x))
    return csbench.Recovery(x, iterations=20, products=60, trace={"residual": residuals})


@csbench.solver
def fragile(A, y):
    raise ValueError("the step <b>diverged</b>")


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    """A real sweep, with stored samples: block-sparse signals, an image, a trace and a failure."""
    folder = tmp_path_factory.mktemp("real") / "swept"
    image = {"name": "image", "image": "phantom", "size": 16}
    points = [
        {"n": 32, "m": 16, "k": [4, 8], "signal": "block-sparse", "solvers": [landweber, fragile, "oracle"]},
        {"m": 128, "signal": image, "solvers": [landweber]},
    ]
    csbench.run({"points": points, "solvers": [landweber], "trials": 3}, out=folder, workers=1)
    return folder


@pytest.fixture
def serve():
    """Serves folders on a free loopback port until the test ends, and returns the address."""
    running = []

    def start(*folders, **options):
        server, url = prepare(folders, port=0, **options)
        running.append((server, threading.Thread(target=server.run, daemon=True)))
        running[-1][1].start()
        return url

    yield start
    for server, thread in running:
        server.task_dispatcher.shutdown()
        server.trigger.pull_trigger(lambda server=server: wasyncore.close_all(server._map))
        thread.join(10)


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, BROWSERS)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("there is no browser: install Chromium, as with apt-get install chromium")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=60_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    """A page that fails its test on a console error, a dialog, or a request that would leave this machine."""
    context, problems = browser.new_context(viewport={"width": 1280, "height": 900}), []
    context.set_default_timeout(60_000)
    page = context.new_page()

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    context.route(lambda url: not url.startswith(("http://127.0.0.1:", "file:", "data:", "blob:")), refuse)
    page.on("console", lambda message: message.type == "error" and problems.append(message.text))
    page.on("pageerror", lambda error: problems.append(str(error)))
    page.on("dialog", lambda dialog: (problems.append("a script ran"), dialog.dismiss()))
    yield page
    found = list(problems)
    context.close()
    assert found == []
