"""Print the pages of `csbench list`: an overview of one kind, or everything about one name.

`_descriptions.py` puts the facts about a component into words, and this module lays them out. Both import
NumPy through `csbench.components`, so the commands import them only inside functions.
"""

import re
import shutil
import textwrap
import tomllib
from collections.abc import Mapping

import typer

from csbench.cli import _descriptions
from csbench.components import docstrings
from csbench.components.bibliography import bibtex_of
from csbench.components.component import KINDS, Component
from csbench.components.registry import Origin, Registry
from csbench.errors import InputError, nearest, printable, unknown
from csbench.studies import bundled

_IRREGULAR_PLURALS = {"noise": "noise", "study": "studies"}

#: The name of each section of the list, by the kind of thing that it shows.
SECTION_NAMES = {kind: _IRREGULAR_PLURALS.get(kind, f"{kind}s") for kind in (*KINDS, "study")}

#: Matches a line that is indented or is an item of a list. A paragraph with such a line keeps its layout.
_PREFORMATTED_LINE = re.compile(r"^(\s|- )", re.MULTILINE)

_INDENT = "  "
_MAX_NAME_WIDTH = 30
_MIN_TEXT_WIDTH = 30

#: The columns and lines to assume if the output does not go to a terminal.
_DEFAULT_TERMINAL_SIZE = (120, 24)


def kinds_meant_by(word: str) -> list[str]:
    """Return the kind that `word` names, in the singular or the plural. An empty word means every kind."""
    if not word:
        return list(SECTION_NAMES)
    word = word.casefold()
    if re.fullmatch(r"data[ _-]?sets?", word):  # A study names a data set as its signal.
        return ["signal"]
    return [kind for kind, section in SECTION_NAMES.items() if word in (kind, f"{kind}s", section)]


def print_overview(kind: str, registry: Registry) -> None:
    """Print a short entry for each component of one kind, or for each bundled study."""
    if kind == "study":
        entries = {name: [_study_title(name)] for name in bundled.names()}
    else:
        entries = {
            component.name: _descriptions.overview_lines(component, registry.origin(component))
            for component in registry.of_kind(kind)
        }
    _print_title(SECTION_NAMES[kind].capitalize())
    _print_entries(entries, continuation_indent=_INDENT)


def print_in_full(name: str, registry: Registry) -> None:
    """Print everything that has this name. For example, `gaussian` is both a measurement and a noise."""
    components = registry.named(name)
    study_path = bundled.path(name)
    if not components and not study_path:
        raise _unknown_name_error(name, registry)
    for component in components:
        _print_component(component, registry.origin(component))
    if study_path:
        _print_title(f"{study_path.stem} (study)")
        typer.echo(study_path.read_text("utf-8"))


def _study_title(name: str) -> str:
    text = (bundled.folder() / f"{name}.toml").read_text("utf-8")
    return tomllib.loads(text).get("title", "")


def _unknown_name_error(name: str, registry: Registry) -> InputError:
    """Suggest a similar name if there is one. Otherwise offer only the kinds, as the names are too many."""
    sections = list(SECTION_NAMES.values())
    component_names = [component_name for _, component_name in registry.components]
    all_names = [*sections, *component_names, *bundled.names()]
    choices = sections if nearest(name, all_names) is None else all_names
    return InputError(unknown("kind or name", name, choices))


def _print_component(component: Component, origin: Origin) -> None:
    """Print a component's description, its options, the facts about it, and its BibTeX entries."""
    _print_title(printable(f"{component.name} ({component.kind})"))
    introduction = docstrings.sections(component.function)[""].strip()
    for paragraph in introduction.split("\n\n"):
        if paragraph:
            _print_paragraph(paragraph)

    if component.options:
        meanings = docstrings.meanings(component)
        option_entries = {
            name: [meanings.get(name, ""), _descriptions.allowed_values(component, name)]
            for name in component.options
        }
        typer.secho("Options", bold=True, underline=False)
        _print_entries(option_entries)

    facts = _descriptions.all_facts(component, origin)
    typer.secho("About", bold=True, underline=False)
    _print_entries({label: [text] for label, text in facts.items()})

    bibtex = bibtex_of(component)
    if bibtex:
        typer.echo(printable(bibtex) + "\n")


def _print_title(title: str) -> None:
    typer.secho(title, bold=True, underline=True)


def _print_paragraph(paragraph: str) -> None:
    """Print a paragraph of a docstring, and a blank line. Plain prose is wrapped to fit the terminal."""
    if _PREFORMATTED_LINE.search(paragraph):
        typer.echo(printable(paragraph))
    else:
        typer.echo("\n".join(_wrap(paragraph)))
    typer.echo()


def _print_entries(entries: Mapping[str, list[str]], continuation_indent: str = "") -> None:
    """Print two columns: each name on the left, and its texts one below the other on the right.

    Where a text takes several lines, the later ones start with `continuation_indent`.
    """
    longest_name = max((len(name) for name in entries), default=0)
    margin = min(longest_name, _MAX_NAME_WIDTH) + 2 * len(_INDENT)
    line_break = "\n" + " " * margin
    for name, texts in entries.items():
        lines = []
        for text in texts:
            lines += _wrap(text, margin, continuation_indent)
        left_column = f"{_INDENT}{printable(name)}{_INDENT}".ljust(margin)
        typer.echo(typer.style(left_column, bold=True) + line_break.join(lines))
    typer.echo()


def _wrap(text: str, margin: int = 0, continuation_indent: str = "") -> list[str]:
    """Break text into lines that fit between `margin` and the right edge of the terminal."""
    terminal_width = shutil.get_terminal_size(_DEFAULT_TERMINAL_SIZE).columns
    return textwrap.wrap(
        printable(text),
        width=max(terminal_width - margin, _MIN_TEXT_WIDTH),
        subsequent_indent=continuation_indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
