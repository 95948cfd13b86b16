"""The reader's choices, which are kept in the query of the page's address.

The server remembers nothing about a reader. So a link shows the same view to anyone, and the browser's back
button undoes a choice.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from urllib.parse import parse_qs, urlencode

from csbench.analysis import Cell

#: Stands before the name of a column whose values are filtered, as in `only.m=100&only.m=120`.
FILTER_PREFIX = "only."


@dataclass(frozen=True)
class UrlState:
    """The query of an address.

    Attributes
    ----------
    query
        The values of each parameter. A parameter such as `hide` may have several.
    """

    query: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def parse(cls, search: str | None) -> "UrlState":
        """Read a query such as "?view=curves&x=k". The question mark may be missing."""
        return cls(parse_qs((search or "").removeprefix("?")))

    def get_all(self, key: str) -> list[str]:
        """Return every value of a parameter."""
        return self.query.get(key, [])

    def get(self, key: str) -> str:
        """Return the last value of a parameter, or an empty text if it has none."""
        values = self.get_all(key)
        return values[-1] if values else ""

    def choice(self, key: str, options: Collection[str], default: str | None = None) -> str:
        """Return the value of a parameter if it is among `options`, or else the default or the first option.

        A value may be missing from the options because a filter has removed it.
        """
        if self.get(key) in options:
            return self.get(key)
        if default is not None:
            return default
        return next(iter(options), "")

    @property
    def filters(self) -> dict[str, list[str]]:
        """The values to keep, for each column that is filtered."""
        return {
            key.removeprefix(FILTER_PREFIX): values
            for key, values in self.query.items()
            if key.startswith(FILTER_PREFIX)
        }

    def link(self, changes: Mapping[str, str | Sequence[str]]) -> str:
        """Return the address with these parameters changed. An empty value removes its parameter."""
        changed = {**self.query, **changes}
        return "?" + urlencode({key: value for key, value in changed.items() if value}, doseq=True)

    def link_toggling(self, key: str, value: str, current: Sequence[str] | None = None) -> str:
        """Return the address with one value of a parameter added, or removed if it is there.

        `current` stands for the parameter's values where the address leaves them to a default.
        """
        values = self.get_all(key) if current is None else current
        if value in values:
            return self.link({key: [other for other in values if other != value]})
        return self.link({key: [*values, value]})


def trial_parameters(cell: Cell, trial: int | None = None, item: str | None = None) -> dict[str, str]:
    """Return the parameters that open the Trial view on one solver at one setting, and perhaps one item."""
    parameters = {
        "view": "trial",
        "solver": cell.label,
        "cell": cell.key,
        "trial": "" if trial is None else str(trial),
    }
    if item is not None:
        parameters["item"] = item
    return parameters


def trial_query(cell: Cell, trial: int | None = None, item: str | None = None) -> str:
    """Return `trial_parameters` as a query, which a click on a point merges into the address."""
    return urlencode(trial_parameters(cell, trial, item))
