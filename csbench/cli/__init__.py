"""The `csbench` command line.

Each name in `COMMANDS` is a module of this package with a function called `command`. Typer makes the
command's arguments from that function's parameters, and its help from the docstring. A command only checks
its arguments, calls the library and prints the result. The modules whose names start with an underscore hold
code that the commands use.

Every command's module is imported at start-up, even for `csbench --help`. So a module must import NumPy, and
the parts of csbench that need NumPy, inside its functions and not at its top.
"""

import io
import os
import sys
from importlib import import_module
from typing import Annotated

import typer

import csbench
from csbench.cli._help import CommandWithLazyHelp
from csbench.errors import InputError, RunError, Skip, notice

#: The commands, in the order in which the help lists them.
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

_EXIT_FAILED = 1
_EXIT_BAD_INPUT = 2
_EXIT_INTERRUPTED = 130


def main(arguments: list[str] | None = None) -> None:
    """Run a command, and turn its errors into a message and an exit status.

    The status is 0 for success, 1 for a failure, 2 for bad input, and 130 after Ctrl-C.
    """
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Escape a character that the terminal's encoding lacks, instead of failing on it.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        application()(args=arguments, prog_name="csbench")
    except (InputError, Skip) as error:
        notice(f"error: {error}")
        sys.exit(_EXIT_BAD_INPUT)
    except BrokenPipeError:
        _discard_further_output()
    except (RunError, OSError) as error:
        notice(f"error: {error}")
        sys.exit(_EXIT_FAILED)
    except KeyboardInterrupt:
        sys.exit(_EXIT_INTERRUPTED)


def application() -> typer.Typer:
    """Build the Typer application with all commands."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_global_options)
    for name in COMMANDS:
        command = import_module(f"csbench.cli.{name}").command
        first_line = (command.__doc__ or "").partition("\n")[0]
        app.command(name, cls=CommandWithLazyHelp, short_help=first_line)(command)
    return app


def _print_version(requested: bool) -> None:
    """Print the version and exit, if `--version` was given."""
    if requested:
        print(f"csbench {csbench.__version__}")
        raise typer.Exit


# Typer takes the options and the help of `csbench` itself from this function.
def _global_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Benchmark compressed-sensing solvers. Start with: csbench demo"""


def _discard_further_output() -> None:
    """Send standard output to the null device, after its reader (such as `head`) has closed the pipe.

    Otherwise Python would print a second error when it flushes the output at exit.
    """
    null_device = os.open(os.devnull, os.O_WRONLY)
    os.dup2(null_device, sys.stdout.fileno())
