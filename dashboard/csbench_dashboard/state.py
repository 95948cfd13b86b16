"""Everything that the reader has chosen. It lives in the page's address, so a link shows the same view."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from urllib.parse import parse_qs, urlencode

#: Before the name of a column whose values are filtered: `only.m=100&only.m=120`.
FILTER = "only."


@dataclass(frozen=True)
class State:
    query: dict[str, list[str]] = field(default_factory=dict)

    @classmethod
    def parse(cls, search: str | None) -> "State":
        return cls(parse_qs((search or "").removeprefix("?")))

    def all(self, key: str) -> list[str]:
        return self.query.get(key, [])

    def get(self, key: str) -> str:
        return (self.all(key) or [""])[-1]

    def choice(self, key: str, choices: Collection[str], default: str | None = None) -> str:
        """The chosen value, if a filter has left it on offer; else the default or the first."""
        if self.get(key) in choices:
            return self.get(key)
        return next(iter(choices), "") if default is None else default

    @property
    def filters(self) -> dict[str, list[str]]:
        return {
            key.removeprefix(FILTER): values for key, values in self.query.items() if key.startswith(FILTER)
        }

    def href(self, changes: dict[str, str | Sequence[str]]) -> str:
        """The address with these changes. An empty value takes its key away."""
        return "?" + urlencode(
            {key: value for key, value in (self.query | changes).items() if value}, doseq=True
        )

    def toggled(self, key: str, value: str, current: Sequence[str] | None = None) -> str:
        values = self.all(key) if current is None else current
        return self.href({key: [v for v in values if v != value] if value in values else [*values, value]})
