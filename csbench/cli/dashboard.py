"""`csbench dashboard` starts the web server that shows results in a browser."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")],
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="Default: 8050, or the next free one.")
    ] = None,
    host: Annotated[str, typer.Option(metavar="H", help="The address to listen on.")] = "127.0.0.1",
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open a browser.")] = False,
    prefix: Annotated[
        str,
        typer.Option(metavar="PATH", help="The path that a proxy shows it under: /user/ada/proxy/8050/."),
    ] = "",
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A further name to answer to, such as a proxy's; may be repeated."),
    ] = None,
) -> None:
    """Explore results in a browser, also while their sweep runs."""
    from csbench_dashboard.server import serve

    serve(folders, host, port, browser=not no_browser, prefix=prefix, allowed=allow_host or ())
