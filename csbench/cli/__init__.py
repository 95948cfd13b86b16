"""The `csbench` command. Each module holds one command, and imports what is heavy inside it."""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import csbench
from csbench.errors import InputError, RunError, Skip, notice

COMMANDS = (
    "demo",
    "run",
    "dashboard",
    "report",
    "compare",
    "figure",
    "solve",
    "replay",
    "list",
    "check",
    "new",
    "reproduce",
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"csbench {csbench.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Benchmark compressed-sensing solvers. Start with: csbench demo"""


def application() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in COMMANDS:
        command = import_module(f"csbench.cli.{name}").command
        app.command(name, short_help=(command.__doc__ or "").partition("\n")[0])(command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit status: 0 done, 1 failed, 2 bad input, 130 interrupted."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # A name that the locale lacks must not cost the output.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        application()(args=arguments, prog_name="csbench")
    except (InputError, Skip) as error:
        notice(f"error: {error}")
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RunError, OSError) as error:
        notice(f"error: {error}")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
