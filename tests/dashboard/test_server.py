import signal
import socket
import subprocess
import sys
import webbrowser
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from folders import make

import csbench
from csbench_dashboard import server
from csbench_dashboard.library import FolderLibrary
from csbench_dashboard.screen import build_screen
from csbench_dashboard.state import UrlState


def get(url, **headers):
    with build_opener(ProxyHandler({})).open(Request(url, headers=headers), timeout=60) as response:
        return response.read().decode()


def test_the_command_prints_its_address_serves_and_stops_on_ctrl_c(tmp_path):
    command = [
        sys.executable,
        "-m",
        "csbench",
        "dashboard",
        str(make(tmp_path)),
        "--port",
        "0",
        "--no-browser",
    ]
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **heed
    ) as process:
        try:
            url = process.stdout.readline().split()[1]
            assert url.startswith("http://127.0.0.1:")
            assert "strong" in get(url + "table.csv?table=ranking")
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60)[1] == ""
            assert process.returncode == 0
        finally:
            process.kill()


def test_a_busy_port_is_an_error_only_if_it_was_asked_for(tmp_path, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(csbench.InputError, match=f"port {port} is in use"):
            server.prepare([make(tmp_path)], port=port)
        monkeypatch.setattr(server, "DEFAULT_PORT", port)
        with server._listen("127.0.0.1", None) as listener:
            assert listener.getsockname()[1] != port


def test_a_folder_that_holds_no_results_is_refused(tmp_path):
    with pytest.raises(csbench.InputError, match="not a results folder"):
        server.prepare([tmp_path], port=0)


def test_only_the_given_folders_are_read_and_only_under_a_local_name(tmp_path, serve):
    other = make(tmp_path / "other", {"secret": 0.3})
    url = serve(make(tmp_path / "given")) + "table.csv?table=ranking"
    for name in (other, "../other", "other"):
        assert "secret" not in get(f"{url}&folder={name}")
    with pytest.raises(HTTPError, match="403"):
        get(url, Host="elsewhere.invalid")
    (tmp_path / "given" / "part-link.parquet").symlink_to(next(other.glob("part-*")))
    assert "links to a file outside" in str(
        build_screen(FolderLibrary([tmp_path / "given"]), UrlState(), 900).content
    )


def test_code_that_a_folder_names_is_not_run(tmp_path):
    plugin = tmp_path / "plugin.py"
    plugin.write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    manifest = {"study": {"plugins": [str(plugin)]}, "plugins": {"solver:weak": {"origin": str(plugin)}}}
    screen = build_screen(
        FolderLibrary([make(tmp_path, manifest=manifest)]), UrlState.parse("view=trial"), 900
    )
    assert "csbench replay" in str(screen.content)
    assert not (tmp_path / "ran").exists()


def test_parts_merged_away_in_the_middle_of_a_view_are_found_again(tmp_path, monkeypatch):
    library = FolderLibrary([make(tmp_path)])
    stale, fresh = iter([library.rows(list(library.folders))]), library.rows
    next(tmp_path.glob("part-*")).rename(tmp_path / "part-merged.parquet")
    monkeypatch.setattr(library, "rows", lambda names: next(stale, None) or fresh(names))
    assert len(build_screen(library, UrlState(), 900).tables["ranking"].records) == 2


@pytest.mark.parametrize(("name", "opens"), [("firefox", True), ("/usr/bin/lynx", False)])
def test_only_a_graphical_browser_is_opened(monkeypatch, name, opens):
    opened, browser = [], webbrowser.BaseBrowser(name)
    browser.open = opened.append
    monkeypatch.setenv("DISPLAY", ":0")
    monkeypatch.setattr(webbrowser, "get", lambda: browser)
    server._open_browser("address")
    assert opened == ["address"] * opens


def test_a_folder_of_studies_opens_those_inside_it(tmp_path):
    for name in ("all/one", "all/two", "elsewhere"):
        make(tmp_path / name)
    (tmp_path / "all" / "link").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "all" / "verdicts.md").write_text("")
    library = FolderLibrary([tmp_path / "all"])
    assert (list(library.folders), library.select([])) == (["one", "two"], ["one"])


def test_a_refusal_advises_the_flag_that_allows_one_name(tmp_path, serve):
    url = serve(make(tmp_path), allowed=["https://Hub.example.org:8000/hub"])
    assert "csbench" in get(url, Host="hub.example.org")
    with pytest.raises(HTTPError, match="403") as refusal:
        get(url, Host="other.example.org")
    assert "--allow-host" in refusal.value.read().decode()


@pytest.mark.parametrize(
    "options", [{"prefix": "https://hub/user"}, {"prefix": "/a/../b"}, {"allowed": ["*"]}]
)
def test_a_prefix_is_a_path_and_an_allowed_host_one_name(tmp_path, options):
    with pytest.raises(csbench.InputError, match="takes"):
        server.prepare([make(tmp_path)], port=0, **options)
