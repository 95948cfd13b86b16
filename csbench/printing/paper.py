"""What every printed figure shares: Matplotlib's settings, a figure class, and the handling of text."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from csbench.charts.text import wrap
from csbench.errors import printable

#: Font sizes in points. Journals ask for at least seven.
SMALL_FONT = 7
NORMAL_FONT = 8

#: Heights in inches: of the text area of a page, and of one line in the small font.
PAGE_HEIGHT = 9
LINE_HEIGHT = 0.125

#: The settings under which figures are drawn, whatever the user's own are.
DRAWING_SETTINGS: Any = {
    "font.size": NORMAL_FONT,
    "axes.labelsize": NORMAL_FONT,
    "axes.titlesize": SMALL_FONT,
    "figure.labelsize": NORMAL_FONT,
    "legend.fontsize": SMALL_FONT,
    "xtick.labelsize": SMALL_FONT,
    "ytick.labelsize": SMALL_FONT,
    "text.usetex": False,
    "text.parse_math": True,
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.5,
    "grid.color": "0.92",
    "grid.linewidth": 0.4,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "figure.constrained_layout.h_pad": 0.025,
    "figure.constrained_layout.w_pad": 0.025,
}

#: The settings that Matplotlib reads only while it saves.
_SAVING_SETTINGS: Any = {
    # Type 42 is TrueType. The default is Type 3, which publishers refuse.
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
    # A "tight" box would change the width that was asked for.
    "savefig.bbox": "standard",
    # With a fixed salt, the same figure gives the same ids in an SVG file.
    "svg.hashsalt": "csbench",
}

_POINTS_PER_INCH = 72
#: Text is never wrapped into lines shorter than this.
_MIN_LETTERS = 4


class PaperFigure(Figure):
    """A Matplotlib figure that is saved in a form that journals accept, wherever `savefig` is called.

    Attributes
    ----------
    caption
        A text that explains the figure.
    numbers
        The plotted numbers, as a dict for each point.
    """

    caption = ""
    numbers: Sequence[dict[str, Any]] = ()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        """Save the figure at its exact size, with TrueType fonts, and by default at 300 dots per inch."""
        options.setdefault("dpi", 300)
        with mpl.rc_context(_SAVING_SETTINGS):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """Let a notebook show the figure, even if it has not loaded pyplot."""
        png = io.BytesIO()
        self.savefig(png, format="png", dpi=150)
        return png.getvalue()


def escape_math(text: str) -> str:
    """Escape the dollar signs, between which Matplotlib would read a formula."""
    return text.replace("$", r"\$")


def fit_text(text: str, max_width: float | None = None, font_size: float = SMALL_FONT) -> str:
    """Make a user's text safe to draw, and break it into lines of at most `max_width` inches."""
    text = printable(" ".join(text.split()))
    if max_width:
        letters = max(_MIN_LETTERS, len(text))
        while letters > _MIN_LETTERS and _text_width(wrap(text, letters), font_size) > max_width:
            letters = min(letters - 1, int(0.93 * letters))
        text = "\n".join(wrap(text, letters))
    return escape_math(text)


def count_lines(text: str) -> int:
    return len(text.splitlines())


def _text_width(lines: Sequence[str], font_size: float) -> float:
    """Measure the widest of these lines in inches, with 5% to spare."""
    font = FontProperties(size=font_size)
    widths = (text_to_path.get_text_width_height_descent(line, font, ismath=False)[0] for line in lines)
    return 1.05 * max(widths, default=0) / _POINTS_PER_INCH
