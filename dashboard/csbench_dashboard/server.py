"""Serving the dashboard with waitress."""

import errno
import ipaddress
import logging
import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Sequence
from typing import Any

from csbench.analysis.opening import Folder
from csbench.errors import InputError, notice
from csbench_dashboard.library import Library

DEFAULT_PORT = 8050
TEXT_BROWSERS = ("www-browser", "links", "elinks", "lynx", "w3m")


def serve(
    folders: Sequence[Folder], host: str = "127.0.0.1", port: int | None = None, browser: bool = True
) -> None:
    """Print the dashboard's address and serve it until Ctrl-C. Without `port`: 8050, or the next free one."""
    server, url = prepare(folders, host, port)
    print(f"Dashboard: {url}  (Ctrl-C stops it)", flush=True)
    if browser:
        threading.Thread(target=_open_browser, args=(url,), daemon=True).start()
    try:
        server.run()
    finally:
        server.close()


def prepare(folders: Sequence[Folder], host: str = "127.0.0.1", port: int | None = None) -> tuple[Any, str]:
    """A server that already listens, and its address."""
    library = Library(folders)
    listener = _listen(host, port)

    from waitress import create_server

    from csbench_dashboard.app import create

    bound, port = listener.getsockname()[:2]
    address = ipaddress.ip_address(bound)
    if not address.is_loopback:
        notice("the dashboard has no login: whoever can reach this address can read the results")
    hosts = {host.lower(), bound, "localhost", "127.0.0.1", "::1"} if address.is_loopback else None
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(create(library, hosts).server, sockets=[listener], ident="csbench")
    name = "localhost" if address.is_unspecified else f"[{host}]" if ":" in host else host
    return server, f"http://{name}:{port}/"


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
