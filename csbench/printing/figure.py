"""`csbench.figure`"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl

from csbench.analysis.frames import Results, analyse
from csbench.analysis.query import Rows
from csbench.charts.chart import Chart
from csbench.charts.gallery import Gallery
from csbench.charts.kinds import Choices, chart_of
from csbench.errors import InputError, notice
from csbench.printing import pictures, plots
from csbench.printing.sheet import PAGE_HEIGHT, STYLE, Sheet

#: In inches: one column of a two-column journal, and both.
WIDTHS = {"column": 3.5, "page": 7.16}
#: More panels than this cannot be read on a page, and take minutes to lay out.
MOST_PANELS = 60


def figure(
    kind: str,
    results: Results,
    *,
    metric: str | None = None,
    x: str | None = None,
    solvers: str | Sequence[str] = (),
    where: Mapping[str, Any] | None = None,
    width: str | float = "column",
    success: str | None = None,
    level: float | None = None,
    bands: bool | None = None,
    errors: bool = False,
) -> Sheet:
    """Draw a figure for a paper, as `csbench figure` does.

    Parameters
    ----------
    kind
        "curves", "phase", "boundaries", "transitions", "tradeoff", "convergence" or "gallery".
    results
        A results folder, a list of them, or a frame from `csbench.load`. A gallery and convergence curves
        need folders.
    metric
        What curves, a phase diagram or a trade-off show: "success_rate", "nmse_db", a metric or a cost for
        its median, or a name such as "psnr_db_mean". By default, what the study is judged by.
    x
        What to draw against: any swept column for curves, "k" or "m" for transitions, and a cost for a
        trade-off or convergence.
    solvers
        The labels or names of the solvers to show. By default, all.
    where
        The settings to keep, as in ``{"m": 64, "k": [5, 10]}``.
    width
        "column" (3.5 inches), "page" (7.16), or a number of inches.
    success
        Another success rule, such as "snr_db > 20".
    level
        The success rate at which boundaries and transitions lie.
    bands
        Whether lines have their intervals. By default they do in panels of up to five.
    errors
        Whether a gallery has error maps.

    Returns
    -------
    matplotlib.figure.Figure
        Restyle it as you like, and save it with its `savefig`. Its `caption` is a text that explains it, and
        `numbers` has a dict for each plotted point.

    Examples
    --------
    >>> import csbench
    >>> study = {"n": 32, "m": 16, "k": [2, 6], "trials": 3, "solvers": ["l2", "oracle"]}
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, folder, workers=1)
    >>> drawn = csbench.figure("curves", frame, metric="rel_error")
    >>> float(drawn.get_figwidth()), drawn.axes[0].get_xlabel()
    (3.5, 'nonzeros k')
    """
    size, choices = inches(width), Choices(metric, x, level, bands, errors or None)
    names = [solvers] if isinstance(solvers, str) else list(solvers)
    filters = [
        f"{key}={value}"
        for key, values in (where or {}).items()
        for value in (values if isinstance(values, list | tuple | set | range) else [values])
    ]

    def work(rows: Rows) -> Chart | Gallery:
        return chart_of(kind, rows.chosen(names, filters), choices)

    return printed(analyse(results, success, work), size)


def inches(width: str | float) -> float:
    try:
        size = WIDTHS.get(str(width)) or float(width)
    except (TypeError, ValueError):
        size = math.nan
    if not 2 <= size <= 50:
        raise InputError(f"the width is column, page, or from 2 to 50 inches, not {width!r}")
    return size


def printed(chart: Chart | Gallery, width: float) -> Sheet:
    if isinstance(chart, Chart) and len(chart.plots) > MOST_PANELS:
        raise InputError(
            f"this figure would have {len(chart.plots):,} panels; keep fewer with --where or --solver"
        )
    with mpl.rc_context(STYLE):
        sheet = plots.draw(chart, width) if isinstance(chart, Chart) else pictures.draw(chart, width)
    sheet.caption, sheet.numbers = caption(chart), chart.records()
    if (height := sheet.get_figheight()) > PAGE_HEIGHT + 0.5:
        notice(
            f"the figure is {height:.0f} inches tall; make it wider, or keep less with --where or --solver"
        )
    return sheet


def caption(chart: Chart | Gallery) -> str:
    return " ".join([f"{chart.title}.", *chart.notes])


# TRANSITIONAL: the new names, ahead of the rewrite of this package.
caption_of = caption
draw_figure = printed
width_in_inches = inches
