"""Serve the dashboard over HTTP with waitress: check the options, find a port, and open a browser."""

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
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from csbench.analysis import Folder
from csbench.errors import InputError, notice
from csbench_dashboard.library import FolderLibrary

DEFAULT_PORT = 8050
#: This many ports are tried from the default on, before the system is asked for any free one.
_PORTS_TO_TRY = 50
_ANY_FREE_PORT = 0

_LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
_TEXT_BROWSERS = ("www-browser", "links", "elinks", "lynx", "w3m")


def serve(
    folders: Sequence[Folder],
    host: str = "127.0.0.1",
    port: int | None = None,
    browser: bool = True,
    *,
    prefix: str = "",
    allowed: Sequence[str] = (),
) -> None:
    """Print the dashboard's address, and serve it until Ctrl-C. The arguments are those of `prepare`."""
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
    """Return a waitress server that listens but does not run yet, and its address.

    Parameters
    ----------
    folders
        The results folders to show.
    host, port
        Where to listen. Without a port, it takes 8050 or the next free one.
    prefix
        The path under which a proxy shows the dashboard.
    allowed
        Host names that the dashboard answers to, besides those of this machine.
    """
    library = FolderLibrary(folders)
    prefix = _checked_prefix(prefix)
    extra_names = {_checked_host_name(name) for name in allowed}
    listener = _listen(host, port)

    from waitress import create_server

    from csbench_dashboard.app import create_app

    bound_address, bound_port = listener.getsockname()[:2]
    address = ipaddress.ip_address(bound_address)
    if not address.is_loopback:
        notice("the dashboard has no login: whoever can reach this address can read the results")

    # A server that is open to the network has names that we cannot know, unless the user lists them.
    host_names = None
    if address.is_loopback or extra_names:
        host_names = {host.lower(), bound_address, *_LOCAL_NAMES, *extra_names}
    url_path = quote(prefix) + "/"
    app = create_app(library, host_names, url_path)

    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    # Waitress removes the prefix from a path that has it, so it does not matter whether the proxy did.
    server = create_server(app.server, sockets=[listener], ident="csbench", url_prefix=_as_wsgi_path(prefix))
    url_host = "localhost" if address.is_unspecified else _host_in_url(host)
    return server, f"http://{url_host}:{bound_port}{url_path}"


def _checked_prefix(prefix: str) -> str:
    """Return a prefix in the form "/user/ada/proxy/8050", or an empty text if there is none."""
    segments = [segment for segment in unquote(prefix).split("/") if segment]
    is_more_than_a_path = any(sign in prefix for sign in ("://", "?", "#"))
    if is_more_than_a_path or "." in segments or ".." in segments:
        raise InputError(f"--prefix takes only a path, such as /user/ada/proxy/8050/, not {prefix!r}")
    return "".join(f"/{segment}" for segment in segments)


def _checked_host_name(given: str) -> str:
    """Return the host name or IP address in a text, which may be a whole URL that the user has pasted."""
    with suppress(ValueError):
        return str(ipaddress.ip_address(given))
    with suppress(ValueError):
        name = urlsplit(given if "//" in given else f"//{given}").hostname
        if name and re.fullmatch(r"[\w.:-]+", name):
            return name
    raise InputError(f"--allow-host takes one whole name, such as hub.example.org, not {given!r}")


def _as_wsgi_path(path: str) -> str:
    """Return a path as WSGI presents it, which reads its bytes as Latin-1."""
    return os.fsencode(path).decode("latin-1")


def _is_ipv6(host: str) -> bool:
    return ":" in host


def _host_in_url(host: str) -> str:
    return f"[{host}]" if _is_ipv6(host) else host


def _listen(host: str, port: int | None) -> socket.socket:
    """Listen on the given port, or without one, on the first that is free."""
    family = socket.AF_INET6 if _is_ipv6(host) else socket.AF_INET
    default_ports = [*range(DEFAULT_PORT, DEFAULT_PORT + _PORTS_TO_TRY), _ANY_FREE_PORT]
    for candidate in default_ports if port is None else [port]:
        try:
            return socket.create_server((host, candidate), family=family)
        except (OSError, TypeError) as error:  # A host name that cannot be encoded gives a TypeError.
            if getattr(error, "errno", None) == errno.EADDRINUSE:
                continue
            # Python appends "(while attempting to bind on ...)", which would repeat the address.
            reason = str(getattr(error, "strerror", error)).partition(" (while")[0]
            advice = "check --host and --port"
            raise InputError(f"cannot listen on {host}:{candidate}: {reason}; {advice}") from None
    raise InputError(f"port {port} is in use; choose another with --port, or leave it out to take a free one")


def _open_browser(url: str) -> None:
    """Open a graphical browser, if there is one. A text browser would take over the terminal."""
    has_display = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    if sys.platform == "linux" and not has_display:
        return
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return
    if Path(browser.name).name not in _TEXT_BROWSERS:
        browser.open(url)
