"""A Matplotlib figure that is fit for a paper however it is saved, and text that stays text on it."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from csbench.analysis.settings import Record
from csbench.charts.axes import wrapped
from csbench.errors import printable

#: In points. Journals ask for seven at the least.
SMALL, NORMAL = 7, 8
#: In inches.
PAGE_HEIGHT = 9

STYLE: Any = {
    "font.size": NORMAL,
    "axes.labelsize": NORMAL,
    "axes.titlesize": SMALL,
    "figure.labelsize": NORMAL,
    "legend.fontsize": SMALL,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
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
#: Matplotlib reads these only as it saves. Its default fonts are Type 3, which publishers refuse.
_SAVING: Any = {"pdf.fonttype": 42, "ps.fonttype": 42, "savefig.bbox": "standard", "svg.hashsalt": "csbench"}


class Sheet(Figure):
    """`caption` says what the figure shows, and `numbers` holds a record for each thing plotted."""

    caption = ""
    numbers: Sequence[Record] = ()

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with mpl.rc_context(_SAVING):
            options.setdefault("dpi", 300)
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """A notebook shows the figure even if it has not loaded pyplot."""
        self.savefig(picture := io.BytesIO(), format="png", dpi=150)
        return picture.getvalue()


def plain(text: str, inches: float | None = None, size: float = SMALL) -> str:
    """Users' text, safe from mathtext, and broken into lines that fit in `inches`."""
    text = printable(" ".join(text.split()))
    if inches:
        letters = max(4, len(text))
        while letters > 4 and _widest(wrapped(text, letters), size) > inches:
            letters = min(letters - 1, int(0.93 * letters))
        text = "\n".join(wrapped(text, letters))
    return text.replace("$", r"\$")


def _widest(lines: Sequence[str], size: float) -> float:
    font = FontProperties(size=size)
    widths = (text_to_path.get_text_width_height_descent(line, font, False)[0] for line in lines)
    return 1.05 * max(widths, default=0) / 72
