"""`csbench new`"""

import keyword
import re
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from string import Template
from typing import Annotated

import typer

from csbench.errors import InputError

_FILES = (
    "pyproject.toml",
    "README.md",
    "study.toml",
    "{package}/__init__.py",
    "{package}/solver.py",
    "tests/test_solver.py",
)


def command(name: Annotated[str, typer.Argument(metavar="NAME", help="The new solver's name.")]) -> None:
    """Create an installable plugin in the folder NAME: a working solver, a test and a study."""
    words = _words(name)
    folder = Path(name)
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{name} already exists here; choose another name, or move it away")
    _require_unused(name, words["package"])
    for pattern in _FILES:
        path = folder / pattern.format(**words)
        template = resources.files("csbench.cli") / "scaffold" / f"{path.name}.in"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Template(template.read_text("utf-8")).substitute(words), "utf-8")
    print(
        f"Created {name}. Your solver is {folder / words['package'] / 'solver.py'}. Next:\n\n"
        f"  pip install -e ./{name}\n  csbench check {name}\n  csbench run {folder / 'study.toml'}"
    )


def _words(name: str) -> dict[str, str]:
    """What the templates need. The prefix keeps the package from hiding another of the same name."""
    if len(name) > 64 or not re.fullmatch(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*", name):
        raise InputError(f"{name!r} cannot be a name; use up to 64 letters, digits and hyphens, as in my-iht")
    word = name.lower().replace("-", "_")
    taken = (
        keyword.iskeyword(word) or word in ("np", "csbench", "min", "max", "len") or word.startswith("test")
    )
    return {
        "name": name,
        "package": f"csbench_{word}",
        "distribution": f"csbench-{word.replace('_', '-')}",
        "function": f"solve_{word}" if taken or word[0].isdigit() else word,
    }


def _require_unused(name: str, package: str) -> None:
    from csbench.components.registry import installed

    try:
        solver = installed().get("solver", name)
    except InputError:
        if find_spec(package):
            raise InputError(f"the package {package} is already installed; choose another name") from None
    else:
        raise InputError(f"there is already a solver called {solver.name}; choose another, such as my-{name}")
