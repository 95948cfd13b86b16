"""The colours, markers and dash patterns of all figures.

`style_assignment.py` decides which of them each solver gets.
"""

from dataclasses import dataclass

TEXT_COLOUR = "#1b2230"
MUTED_COLOUR = "#5b6575"
FAILURE_COLOUR = "#b3001b"
TRUTH_COLOUR = "#9aa3b2"
ZOOM_COLOUR = "#e8112d"

#: Okabe and Ito's colours for colour-blind readers, without the yellow, then others that differ from them.
COLOURS = (
    *("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#30343c"),
    *("#999933", "#8c564b", "#8e44d0", "#882255", "#332288", "#e7298a", "#8a8f98"),
)
#: The markers, by Plotly's names. The x is left out, because it marks failures.
MARKERS = (
    *("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "star", "pentagon"),
    *("triangle-left", "triangle-right", "bowtie", "hourglass", "diamond-tall", "diamond-wide"),
)
#: Markers that are so narrow in the middle that a white outline would cut them in two.
THIN_MARKERS = ("bowtie", "hourglass")
DASHES = ("solid", "dash", "dot", "dashdot")

#: The shades of a phase diagram, from the worst value to the best. They get steadily darker, so that the
#: diagram can also be read in grey.
TILE_SHADES = ("#f6f4ee", "#d5e8dc", "#9fd0cb", "#62a9c6", "#3b7cb8")

_VIRIDIS = ("#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30")


@dataclass(frozen=True)
class SeriesStyle:
    """How a series looks.

    Attributes
    ----------
    colour
        Its colour, as "#rrggbb".
    marker
        The shape of its markers, by Plotly's name.
    dash
        The pattern of its line, one of `DASHES`.
    highlight
        Whether it is drawn on top of the other series, with a thicker line.
    """

    colour: str
    marker: str = "circle"
    dash: str = "solid"
    highlight: bool = False


def sequential_style(index: int, count: int) -> SeriesStyle:
    """Return the style for one of `count` lines that stand for ordered settings, and not for solvers.

    The colours run along the viridis scale. Once all markers are used, the dash pattern changes.
    """
    step = round(index * (len(_VIRIDIS) - 1) / max(1, count - 1))
    repeats, marker_index = divmod(index, len(MARKERS))
    return SeriesStyle(_VIRIDIS[step], MARKERS[marker_index], DASHES[repeats % len(DASHES)])
