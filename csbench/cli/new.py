"""`csbench new` creates a Python package with a working solver, as a start for the user's own.

The files are made from the templates in `scaffold/`. A template has the name of its file with ".in" added,
and placeholders such as `$name` for the attributes of `PluginNames`.
"""

import keyword
import re
from dataclasses import asdict, dataclass
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from csbench.errors import InputError

#: The files to create, relative to the new folder.
_FILES = (
    "pyproject.toml",
    "README.md",
    "study.toml",
    "{package}/__init__.py",
    "{package}/solver.py",
    "tests/test_solver.py",
)

_VALID_NAME = re.compile(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*")
_MAX_NAME_LENGTH = 64

#: The global names that the template of the solver uses. Its function must not hide one of them.
_NAMES_USED_BY_TEMPLATE = ("np", "csbench", "min", "max", "len")


@dataclass(frozen=True)
class PluginNames:
    """The names in a new plugin. The examples are for `csbench new my-iht`.

    Attributes
    ----------
    name
        The solver's name in studies: "my-iht".
    package
        The name to import: "csbench_my_iht". The prefix keeps it from hiding another package.
    distribution
        The name for pip: "csbench-my-iht".
    function
        The name of the solver's function: "my_iht".
    """

    name: str
    package: str
    distribution: str
    function: str


def command(name: Annotated[str, typer.Argument(metavar="NAME", help="The new solver's name.")]) -> None:
    """Create an installable plugin in the folder NAME: a working solver, a test and a study."""
    names = _derive_names(name)
    folder = Path(name)
    is_empty_folder = folder.is_dir() and not any(folder.iterdir())
    if folder.exists() and not is_empty_folder:
        raise InputError(f"{name} already exists here; choose another name, or move it away")
    _require_unused(names)

    for relative_path in _FILES:
        _write_from_template(folder / relative_path.format(package=names.package), names)
    print(
        f"Created {name}. Your solver is {folder / names.package / 'solver.py'}. Next:\n\n"
        f"  pip install -e ./{name}\n"
        f"  csbench check {name}\n"
        f"  csbench run {folder / 'study.toml'}"
    )


def _derive_names(name: str) -> PluginNames:
    """Check the name that the user chose, and derive the other names from it."""
    if len(name) > _MAX_NAME_LENGTH or not _VALID_NAME.fullmatch(name):
        raise InputError(
            f"{name!r} cannot be a name; "
            f"use up to {_MAX_NAME_LENGTH} letters, digits and hyphens, as in my-iht"
        )
    snake_case = name.lower().replace("-", "_")
    return PluginNames(
        name=name,
        package=f"csbench_{snake_case}",
        distribution=f"csbench-{snake_case.replace('_', '-')}",
        function=snake_case if _can_name_a_function(snake_case) else f"solve_{snake_case}",
    )


def _can_name_a_function(name: str) -> bool:
    """Tell whether the solver's function can have this name."""
    if not name.isidentifier() or keyword.iskeyword(name):
        return False
    looks_like_a_test = name.startswith("test")  # pytest would run it, in any test file that imports it.
    return not looks_like_a_test and name not in _NAMES_USED_BY_TEMPLATE


def _require_unused(names: PluginNames) -> None:
    """Refuse names that an installed solver or an installed package has already."""
    from csbench.components.registry import installed

    try:
        existing = installed().get("solver", names.name)
    except InputError:
        existing = None
    if existing is not None:
        raise InputError(
            f"there is already a solver called {existing.name}; choose another, such as my-{names.name}"
        )
    if find_spec(names.package):
        raise InputError(f"the package {names.package} is already installed; choose another name")


def _write_from_template(path: Path, names: PluginNames) -> None:
    """Create one file of the plugin from its template."""
    template_file = resources.files("csbench.cli") / "scaffold" / f"{path.name}.in"
    template = Template(template_file.read_text("utf-8"))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(template.substitute(asdict(names)), "utf-8")
