"""Put lists of names, such as the kinds of figure, into a command's help without slowing the start-up.

Each list is declared once, in the part of csbench that implements it, and importing that part loads NumPy or
more. So the help of an argument holds a placeholder, which is replaced only when that help is printed.
"""

from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand

FIGURE_KINDS = "<figure kinds>"
TABLE_NAMES = "<table names>"
LIST_SECTIONS = "<list sections>"


def _figure_kinds() -> str:
    from csbench.charts import KINDS

    *others, last = KINDS
    return f"{', '.join(others)} or {last}"


def _table_names() -> str:
    from csbench.reporting.report import TABLES

    return ", ".join(TABLES)


def _list_sections() -> str:
    from csbench.cli._catalogue import SECTION_NAMES

    return ", ".join(SECTION_NAMES.values())


#: For each placeholder, the function that returns the text to put in its place.
_PLACEHOLDERS: dict[str, Callable[[], str]] = {
    FIGURE_KINDS: _figure_kinds,
    TABLE_NAMES: _table_names,
    LIST_SECTIONS: _list_sections,
}


class CommandWithLazyHelp(TyperCommand):
    """A command that replaces the placeholders in the help of its arguments just before it prints them."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        parameters: list[Any] = self.params
        for parameter in parameters:
            for placeholder, make_text in _PLACEHOLDERS.items():
                if parameter.help and placeholder in parameter.help:
                    parameter.help = parameter.help.replace(placeholder, make_text())
        super().format_help(ctx, formatter)
