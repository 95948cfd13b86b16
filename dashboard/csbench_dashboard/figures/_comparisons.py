"""The public figures that compare solvers by their success, a metric or a cost."""

from plotly.graph_objects import Figure

from csbench.analysis import Results, Rows, compare_solvers, with_rows
from csbench.charts import Chart, ChartChoices, HeadToHeadCharts
from csbench_dashboard.drawing.canvas import DEFAULT_WIDTH
from csbench_dashboard.drawing.charts import plot_chart
from csbench_dashboard.figures._by_kind import figure_of_kind


def curves(
    results: Results,
    y: str | None = "success_rate",
    x: str | None = None,
    *,
    facet: str = "setting",
    log_x: bool | None = None,
    log_y: bool | None = None,
    success: str | None = None,
    bands: bool | None = None,
) -> Figure:
    """Draw the success rate, a metric or a cost against any column.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    y
        "success_rate", "nmse_db", a metric or a cost for its median, or a name such as "psnr_db_mean".
        None takes what the study is judged by.
    x
        A swept column, such as "k", "delta" or "solver_lam". By default, the one with the longest lines.
    facet
        A panel per "setting", or per "solver".
    log_x, log_y
        Whether an axis is logarithmic. By default that follows from its values.
    success
        Another success rule, such as "snr_db > 20".
    bands
        Whether lines have their intervals. By default they do in panels of up to five.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> study = {"n": 32, "m": [8, 16], "k": [2, 4], "trials": 2, "solvers": ["l2", "oracle"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, folder, workers=1)
    >>> figures.curves(frame, "rel_error", "k").layout.xaxis.title.text
    'nonzeros k'
    """
    choices = ChartChoices(metric=y, x=x, bands=bands, facet=facet, log_x=log_x, log_y=log_y)
    return figure_of_kind("curves", results, choices, success)


def tradeoff(
    results: Results, y: str | None = "success_rate", cost: str = "cpu_time", *, success: str | None = None
) -> Figure:
    """Draw success or a metric against cost, pooled over the settings, with the Pareto front.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    y
        The merit, as in `curves`.
    cost
        "cpu_time", "wall_time", "iterations" or "products".
    success
        Another success rule, such as "snr_db > 20".

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> study = {"n": 32, "m": [8, 16], "k": [2, 4], "trials": 2, "solvers": ["l2", "oracle"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, folder, workers=1)
    >>> figures.tradeoff(frame, "nmse_db").data[0].name
    'Pareto front'
    """
    return figure_of_kind("tradeoff", results, ChartChoices(metric=y, x=cost), success)


def head_to_head(
    results: Results,
    a: str,
    b: str,
    x: str | None = None,
    *,
    success: str | None = None,
    metric: str | None = None,
) -> Figure:
    """Draw how often each of two solvers does better than the other, and whether that is significant.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    a, b
        The two solvers, by label or by name.
    x
        The swept column along which the settings stand.
    success
        Another success rule, such as "snr_db > 20".
    metric
        The metric that decides each problem. Without one, success does.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> study = {"n": 32, "m": [8, 16], "k": [2, 4], "trials": 2, "solvers": ["l2", "oracle"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run(study, folder, workers=1)
    >>> figures.head_to_head(frame[frame.m == 16], "oracle", "l2", metric="rel_error").data[0].y
    (1.0, 1.0)
    """

    def build(rows: Rows) -> Chart:
        comparison = compare_solvers(rows, a, b, metric)
        return HeadToHeadCharts(rows, comparison, x).wins()

    return Figure(plot_chart(with_rows(results, success, build), DEFAULT_WIDTH))
