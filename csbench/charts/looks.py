"""Each solver's colour and marker: its own from study to study, unless another there has a better claim."""

import zlib
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeVar

from csbench.analysis.query import Rows
from csbench.errors import InputError
from csbench.studies.styles import checked_style

T = TypeVar("T")

INK, MUTED, ALARM = "#1b2230", "#5b6575", "#b3001b"
#: Okabe and Ito's colours without the yellow, then others that stand apart from them.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#30343c", "#999933", "#8c564b"),
    *("#8e44d0", "#882255", "#332288", "#e7298a", "#8a8f98"),
)
#: By Plotly's names. An x is left out, since it marks failures.
SYMBOLS = (
    *("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "star", "pentagon"),
    *("triangle-left", "triangle-right", "bowtie", "hourglass", "diamond-tall", "diamond-wide"),
)
#: Shapes that a white outline would cut in two.
THIN = ("bowtie", "hourglass")
DASHES = ("solid", "dash", "dot", "dashdot")
#: The baselines that most studies share have the first colours and markers. Other names choose from the rest.
_USUAL = ("bp", "omp", "fista", "sl0", "irls", "sp", "oracle", "tv", "cosamp")
_VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30")
#: From the worst to the best. It darkens all the way, so it also reads in grey.
SHADES = ("#f6f4ee", "#d5e8dc", "#9fd0cb", "#62a9c6", "#3b7cb8")


@dataclass(frozen=True)
class Look:
    colour: str
    symbol: str = "circle"
    dash: str = "solid"

    @classmethod
    def of(cls, rows: Rows, label: str) -> "Look":
        """It depends on all the labels of the study, so hiding one changes no other's look."""
        return _dealt(tuple(rows.labels), _styles(rows))[label]

    @classmethod
    def shade(cls, index: int, count: int) -> "Look":
        """For lines that are settings, not solvers: a step on the viridis scale."""
        step = round(index * (len(_VIRIDIS) - 1) / max(1, count - 1))
        lap, place = divmod(index, len(SYMBOLS))
        return cls(_VIRIDIS[step], SYMBOLS[place], DASHES[lap % len(DASHES)])


Styles = tuple[tuple[str, str | None, str | None], ...]


def _styles(rows: Rows) -> Styles:
    """The labels that their study gave a colour or a marker."""
    found: list[tuple[str, str | None, str | None]] = []
    for source in rows.sources:
        with suppress(AttributeError, TypeError, InputError):  # A manifest may have been edited.
            for label, given in (source.manifest.get("styles") or {}).items():
                style = checked_style(given)
                # Of two folders' solvers with one label, which must look unlike, only the first gets it.
                names = [label, f"{label} ({source.name})"] if label not in (f[0] for f in found) else []
                found += [(name, style.get("color"), style.get("marker")) for name in names]
    return tuple(found)


def _wish(label: str) -> tuple[tuple[int, int, str], int, int]:
    """How strong a label's claim is (least first), and the colour and the marker that it asks for.

    `fista[tuned]` asks for those of `fista`, but yields to it.
    """
    name = label.partition("[")[0].partition(" (")[0]
    if name in _USUAL:
        return (name != label, 0, label), _USUAL.index(name), _USUAL.index(name)
    colour, symbol = divmod(zlib.crc32(name.encode(errors="replace")), 1009)
    free = len(COLOURS) - len(_USUAL)
    return (name != label, 1, label), len(_USUAL) + colour % free, len(_USUAL) + symbol % free


def _rarest(choices: Sequence[T], first: int, used: Counter[T], barred: Sequence[T] = ()) -> T:
    """The least used choice; among equals, the one at `first` or else the earliest."""
    return min((choices[first], *choices), key=lambda choice: (choice in barred, used[choice]))


@lru_cache(maxsize=32)
def _dealt(labels: tuple[str, ...], styles: Styles) -> dict[str, Look]:
    """No colour or marker serves twice before all have served, and a marker's next line has another dash."""
    own = {label: (colour, marker) for label, colour, marker in styles if label in labels}
    colours = Counter(colour for colour, _ in own.values() if colour)
    symbols = Counter(symbol for _, symbol in own.values() if symbol)
    wishes = {label: _wish(label) for label in labels}
    # Those whose wish is still free go first, so that one clash does not displace a third solver.
    claims = sorted(labels, key=lambda label: wishes[label][0])
    firsts = {wishes[label][1]: label for label in reversed(claims)}.values()
    looks: dict[str, Look] = {}
    for label in sorted(claims, key=lambda label: label not in firsts):
        (colour, symbol), (_, wished_colour, wished_symbol) = own.get(label, (None, None)), wishes[label]
        if not colour:
            colour = _rarest(COLOURS, wished_colour, colours)
            colours[colour] += 1
        if not symbol:
            paired = [look.symbol for look in looks.values() if look.colour == colour]
            symbol = _rarest(SYMBOLS, wished_symbol, symbols, paired)
            symbols[symbol] += 1
        laps = sum(look.symbol == symbol for look in looks.values())
        looks[label] = Look(colour, symbol, DASHES[laps % len(DASHES)])
    return looks
