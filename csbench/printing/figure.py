"""The public function `csbench.figure`, and the steps of it that the command `csbench figure` shares."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl

from csbench.analysis.frames import Results, with_rows
from csbench.analysis.rows import Rows
from csbench.charts.chart import Chart
from csbench.charts.kind import ChartChoices
from csbench.charts.kind_table import build_chart
from csbench.charts.pictures import Gallery
from csbench.charts.zoom import Region
from csbench.errors import InputError, notice
from csbench.printing.charts import draw_chart
from csbench.printing.galleries import draw_gallery
from csbench.printing.paper import DRAWING_SETTINGS, PAGE_HEIGHT, PaperFigure

#: Widths in inches: one column of a two-column journal, and both.
NAMED_WIDTHS = {"column": 3.5, "page": 7.16}
MIN_WIDTH = 2
MAX_WIDTH = 50

#: More panels than this cannot be read on a page, and take minutes to lay out.
MAX_PANELS = 60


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
    item: str | None = None,
    zoom: str | Sequence[int] | None = None,
) -> PaperFigure:
    """Draw a figure for a paper, as `csbench figure` does.

    Parameters
    ----------
    kind
        The kind of figure, such as "curves", "phase", "tradeoff" or "gallery". ``csbench figure --help``
        lists them all.
    results
        A results folder, a list of them, or a frame from `csbench.load`. A gallery, signals and convergence
        curves need folders.
    metric
        What curves, a phase diagram or a trade-off show: "success_rate", "nmse_db", a metric or a cost for
        its median, or a name such as "psnr_db_mean". By default, what the study is judged by.
    x
        What to draw against: any swept column or "item" for curves, "k" or "m" for transitions, a cost for
        a trade-off or convergence, and "sample" or "frequency" for signals.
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
        Whether a gallery has error maps, and signals have their errors drawn.
    item
        The one item of a data set to show, such as "Monarch". Without it, a gallery and signals show the
        first item, and other kinds the mean over all.
    zoom
        The region ``(x, y, width, height)`` that a gallery enlarges, in pixels from the top left.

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
    inches = width_in_inches(width)
    region = None if zoom is None else Region.parse(zoom)
    choices = ChartChoices(metric=metric, x=x, level=level, bands=bands, errors=errors or None)
    solver_names = [solvers] if isinstance(solvers, str) else list(solvers)
    conditions = _as_conditions(where or {})

    def build(rows: Rows) -> Chart | Gallery:
        return build_chart(kind, rows.select(solver_names, conditions), choices, item, region)

    return draw_figure(with_rows(results, success, build), inches)


def _as_conditions(where: Mapping[str, Any]) -> list[str]:
    """Write ``{"k": [5, 10]}`` as ``["k=5", "k=10"]``, the form in which the command line gives it."""
    conditions = []
    for column, wanted in where.items():
        values = wanted if isinstance(wanted, list | tuple | set | range) else [wanted]
        conditions += [f"{column}={value}" for value in values]
    return conditions


def width_in_inches(width: str | float) -> float:
    """Convert a width, given as a number or as one of `NAMED_WIDTHS`, to inches."""
    try:
        inches = NAMED_WIDTHS.get(str(width)) or float(width)
    except (TypeError, ValueError):
        inches = math.nan
    if not MIN_WIDTH <= inches <= MAX_WIDTH:
        raise InputError(
            f"the width is column, page, or from {MIN_WIDTH} to {MAX_WIDTH} inches, not {width!r}"
        )
    return inches


def draw_figure(chart: Chart | Gallery, width: float) -> PaperFigure:
    """Draw a chart or a gallery, `width` inches wide. Warn if the figure is too tall for a page."""
    if isinstance(chart, Chart) and len(chart.panels) > MAX_PANELS:
        raise InputError(
            f"this figure would have {len(chart.panels):,} panels; keep fewer with --where or --solver"
        )
    with mpl.rc_context(DRAWING_SETTINGS):
        drawn = draw_chart(chart, width) if isinstance(chart, Chart) else draw_gallery(chart, width)
    drawn.caption = caption_of(chart)
    drawn.numbers = chart.records()

    height = drawn.get_figheight()
    if height > PAGE_HEIGHT + 0.5:
        notice(
            f"the figure is {height:.0f} inches tall; make it wider, or keep less with --where or --solver"
        )
    return drawn


def caption_of(chart: Chart | Gallery) -> str:
    """Return the caption of a figure: its title, followed by its notes."""
    return " ".join([f"{chart.title}.", *chart.notes])
