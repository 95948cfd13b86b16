"""Text on figures: what a column is called, and how a long name is broken into lines."""

import re

from csbench.analysis.cells import KINDS
from csbench.reporting.words import MEASURE_TITLES, statistic_title

#: Columns that have a fuller name on a figure than in a table.
_AXIS_TITLES = {
    "n": "signal length n",
    "m": "measurements m",
    "k": "nonzeros k",
    "delta": "δ = m / n",
    "rho": "ρ = k / m",
    "label": "solver",
    "products": "products with A",
}

# A piece ends after spaces, commas and equals signs, or before a bracket. A dagger stays with its name.
_UNBREAKABLE_PIECE = re.compile(r".+?(?:[ ,=]+(?![ †])|(?=\[)|$)")


def column_title(column: str) -> str:
    """Return the name that readers see for a column, such as "nonzeros k" for `k`."""
    component, _, option = column.partition("_")
    if component not in KINDS or not option:
        return _AXIS_TITLES.get(column) or statistic_title(column)
    if component == "solver":
        return option
    option_title = MEASURE_TITLES.get(option, option.replace("_", " "))
    return f"{component} {option_title}"


def capitalize(text: str) -> str:
    """Give a heading or a sentence its capital letter, unless it starts with a name such as `rel_error`."""
    first_word = text.partition(" ")[0]
    if "_" in first_word:
        return text
    return text[:1].upper() + text[1:]


def split_at_breaks(text: str) -> list[str]:
    """Split a text wherever a line may break: after a space, and around the options in a solver's label."""
    return _UNBREAKABLE_PIECE.findall(text)


def wrap(text: str, max_letters: int) -> list[str]:
    """Break a text into lines of at most `max_letters` letters. A longer word is cut."""
    single_spaced = " ".join(text.split())
    lines = [""]
    for piece in split_at_breaks(single_spaced):
        length = len(piece.rstrip())
        if len(lines[-1]) + length <= max_letters:
            lines[-1] += piece
        else:
            lines += [piece[start : start + max_letters] for start in range(0, length, max_letters)]
    return [line.strip() for line in lines if line.strip()]
