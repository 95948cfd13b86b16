"""Serving the dashboard with waitress."""

import errno
import ipaddress
import logging
import os
import re
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from csbench.analysis import Folder
from csbench.errors import InputError, notice
from csbench_dashboard.library import Library

DEFAULT_PORT = 8050
TEXT_BROWSERS = ("www-browser", "links", "elinks", "lynx", "w3m")


def serve(
    folders: Sequence[Folder],
    host: str = "127.0.0.1",
    port: int | None = None,
    browser: bool = True,
    *,
    prefix: str = "",
    allowed: Sequence[str] = (),
) -> None:
    """Print the dashboard's address and serve it until Ctrl-C. Without `port`: 8050, or the next free one."""
    server, url = prepare(folders, host, port, prefix=prefix, allowed=allowed)
    print(f"Dashboard: {url}  (Ctrl-C stops it)", flush=True)
    if browser:
        threading.Thread(target=_open_browser, args=(url,), daemon=True).start()
    try:
        server.run()
    finally:
        server.close()


def prepare(
    folders: Sequence[Folder],
    host: str = "127.0.0.1",
    port: int | None = None,
    *,
    prefix: str = "",
    allowed: Sequence[str] = (),
) -> tuple[Any, str]:
    """A server that already listens, and its address.

    `prefix` is the path under which a proxy shows it, and `allowed` are further names that it answers to.
    """
    library, prefix, names = Library(folders), _path(prefix), {_host_name(name) for name in allowed}
    listener = _listen(host, port)

    from waitress import create_server

    from csbench_dashboard.app import create

    bound, port = listener.getsockname()[:2]
    address = ipaddress.ip_address(bound)
    if not address.is_loopback:
        notice("the dashboard has no login: whoever can reach this address can read the results")
    own = {host.lower(), bound, "localhost", "127.0.0.1", "::1"}
    app = create(library, own | names if address.is_loopback or names else None, quote(prefix) + "/")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # Waitress takes the prefix off a path that has it, so it does not matter whether the proxy already did.
    server = create_server(app.server, sockets=[listener], ident="csbench", url_prefix=_as_received(prefix))
    name = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
    return server, f"http://{name}:{port}{quote(prefix)}/"


def _path(prefix: str) -> str:
    """A prefix as "/user/ada/proxy/8050", or empty."""
    steps = [step for step in unquote(prefix).split("/") if step]
    if "://" in prefix or {"?", "#"} & set(prefix) or {".", ".."} & set(steps):
        raise InputError(f"--prefix takes only a path, such as /user/ada/proxy/8050/, not {prefix!r}")
    return "".join(f"/{step}" for step in steps)


def _as_received(path: str) -> str:
    """WSGI reads the bytes of a path as Latin-1."""
    return os.fsencode(path).decode("latin-1")


def _host_name(given: str) -> str:
    """The name alone, also of an address that was pasted whole."""
    with suppress(ValueError):
        return str(ipaddress.ip_address(given))
    with suppress(ValueError):
        name = urlsplit(given if "//" in given else f"//{given}").hostname
        if name and re.fullmatch(r"[\w.:-]+", name):
            return name
    raise InputError(f"--allow-host takes one whole name, such as hub.example.org, not {given!r}")


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in [port] if port is not None else [*range(DEFAULT_PORT, DEFAULT_PORT + 50), 0]:
        try:
            return socket.create_server((host, candidate), family=family)
        except (OSError, TypeError) as error:
            if getattr(error, "errno", None) != errno.EADDRINUSE:
                reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
                raise InputError(
                    f"cannot listen on {host}:{candidate}: {reason}; check --host and --port"
                ) from None
    raise InputError(f"port {port} is in use; choose another with --port, or leave it out to take a free one")


def _open_browser(url: str) -> None:
    """Open a graphical browser if there is one. A text browser would take over the terminal."""
    if sys.platform == "linux" and not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))):
        return
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return
    if os.path.basename(browser.name) not in TEXT_BROWSERS:  # noqa: PTH119
        browser.open(url)
