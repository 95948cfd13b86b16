"""What a view declares about itself. A view is one tab of the dashboard, and one section of the report."""

from collections.abc import Callable
from dataclasses import dataclass

from dash.development.base_component import Component

from csbench.analysis import Rows
from csbench.charts import ChartKind, capitalize
from csbench.errors import InputError
from csbench_dashboard.context import ViewContext

#: Builds the cards of a view, and offers its controls on the way.
CardBuilder = Callable[[ViewContext], list[Component]]


@dataclass(frozen=True, kw_only=True)
class View:
    """A view of the results.

    Attributes
    ----------
    name
        The value of `view` in the page's address.
    title
        The text on its tab.
    build
        Returns its cards. It may raise an `InputError` that says why there is nothing to show.
    applies
        Tells whether it gets a tab for some rows.
    kinds
        The names of the kinds of chart that it shows. They need no view of their own.
    follows_criterion
        Whether it opens on what the study is judged by. If that is a metric, a line above the view says why.
    shows_study
        Whether the heading that describes the study stands above it.
    """

    name: str
    title: str
    build: CardBuilder
    applies: Callable[[Rows], bool] = lambda rows: True
    kinds: tuple[str, ...] = ()
    follows_criterion: bool = False
    shows_study: bool = False

    @classmethod
    def for_kind(cls, kind: ChartKind, build: CardBuilder) -> "View":
        """Return the view of one kind of chart, which supplies its name, its title and when it applies."""
        return cls(
            name=kind.name,
            title=kind.title,
            build=build,
            applies=kind.applies,
            kinds=(kind.name,),
            follows_criterion="metric" in kind.choices,
        )

    def render(self, context: ViewContext) -> list[Component]:
        """Return the view's cards, or a message if the rows have nothing to show in it."""
        try:
            return self.build(context)
        except InputError as error:
            return context.nothing_to_show("Nothing to show", f"{capitalize(str(error))}.")
