"""The dashboard's figures, for notebooks and scripts.

Each function returns a Plotly figure, whose `layout.meta["notes"]` holds the sentences of its caption.
For print, `csbench.figure` draws the same with Matplotlib.
"""

from plotly.graph_objects import Figure

from csbench.analysis import Folder, Record, Rows, Trials
from csbench.analysis import head_to_head as _comparison
from csbench.charts import Chart, Choices, Look, Results, Versus, chart_of, with_rows
from csbench.errors import InputError
from csbench_dashboard.figures import _trial
from csbench_dashboard.figures._canvas import WIDTH
from csbench_dashboard.figures._charts import plotted
from csbench_dashboard.figures._pictures import pictured

__all__ = [
    "boundaries",
    "convergence",
    "curves",
    "gallery",
    "head_to_head",
    "phase_diagram",
    "tradeoff",
    "transitions",
    "trial",
]


def _figure(kind: str, results: Results, success: str | None, choices: Choices) -> Figure:
    chart = with_rows(results, success, lambda rows: chart_of(kind, rows, choices))
    return Figure(plotted(chart, WIDTH) if isinstance(chart, Chart) else pictured(chart, WIDTH))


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
    """The success rate, a metric or a cost against any column.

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
    return _figure(
        "curves", results, success, Choices(y, x, bands=bands, facet=facet, log_x=log_x, log_y=log_y)
    )


def phase_diagram(
    results: Results, *, level: float = 0.5, success: str | None = None, metric: str | None = "success_rate"
) -> Figure:
    """Each solver's success over delta and rho, with its fitted boundary and the Donoho-Tanner curve.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    level
        The success rate at which the boundary lies.
    success
        Another success rule, such as "snr_db > 20".
    metric
        What shades the diagrams, as `y` of `curves`. Only "success_rate" has boundaries.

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
    >>> [title.text for title in figures.phase_diagram(frame).layout.annotations]
    ['l2', 'oracle †']
    """
    return _figure("phase", results, success, Choices(metric, level=level))


def boundaries(results: Results, *, level: float | None = None, success: str | None = None) -> Figure:
    """All solvers' phase boundaries in one plane.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    level
        The success rate at which the boundaries lie: by default a search's own, or else 0.5.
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
    >>> figures.boundaries(frame).layout.yaxis.title.text
    'ρ = k / m'
    """
    return _figure("boundaries", results, success, Choices(level=level))


def transitions(results: Results, *, along: str | None = None, success: str | None = None) -> Figure:
    """Each solver's 50% and 90% points, or those that a search looked for.

    Parameters
    ----------
    results
        A frame from `csbench.load`, a results folder, or a list of folders.
    along
        "k", "m", "rho" or "delta". By default, whichever is swept.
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
    >>> figures.transitions(frame[frame.m == 16]).layout.yaxis.ticktext
    ('l2', 'oracle †')
    """
    return _figure("transitions", results, success, Choices(x=along))


def tradeoff(
    results: Results, y: str | None = "success_rate", cost: str = "cpu_time", *, success: str | None = None
) -> Figure:
    """Success or a metric against cost, pooled over the settings, with the Pareto front.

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
    return _figure("tradeoff", results, success, Choices(y, cost))


def head_to_head(
    results: Results,
    a: str,
    b: str,
    x: str | None = None,
    *,
    success: str | None = None,
    metric: str | None = None,
) -> Figure:
    """The problems on which one of two solvers does better, and whether that is significant.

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

    def draw(rows: Rows) -> Record:
        return plotted(Versus(rows, _comparison(rows, a, b, metric), x).wins(), WIDTH)

    return Figure(with_rows(results, success, draw))


def convergence(results: Results, x: str = "cpu_time", *, bands: bool | None = None) -> Figure:
    """Each solver's error as it works, as a median with its quartiles over the trials.

    Parameters
    ----------
    results
        The folder of a study with ``convergence = true``, or a list of them.
    x
        "cpu_time", "iteration" or "products".
    bands
        Whether lines have their quartiles. By default they do in panels of up to five.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> study = {"n": 32, "m": 16, "k": 2, "trials": 2, "solvers": ["irls"], "convergence": True}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = csbench.run(study, folder, workers=1)
    ...     figures.convergence(folder, "iteration").layout.yaxis.title.text
    'relative error'
    """
    return _figure("convergence", results, None, Choices(x=x, bands=bands))


def gallery(results: Results, *, errors: bool = False) -> Figure:
    """The true image and every solver's answer to one problem, with PSNR and SSIM.

    Parameters
    ----------
    results
        The folder of a study of images, or a list of them.
    errors
        Whether each answer has a map of its error beneath it.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> study = {"signal": {"name": "image", "size": 16}, "m": 128, "trials": 1, "solvers": ["l2"]}
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = csbench.run(study, folder, workers=1)
    ...     [title.text for title in figures.gallery(folder).layout.annotations[:2]]
    ['true', 'l2']
    """
    return _figure("gallery", results, None, Choices(errors=errors))


def trial(folder: Folder, problem_id: str, solver: str) -> Figure:
    """The true and the recovered signal or image of a solve whose signals the folder keeps.

    Parameters
    ----------
    folder
        A results folder.
    problem_id
        The problem, as in the column of that name.
    solver
        The solver, by label or by name.

    Returns
    -------
    plotly.graph_objects.Figure

    Examples
    --------
    >>> import tempfile, csbench
    >>> from csbench_dashboard import figures
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     frame = csbench.run({"n": 32, "m": 16, "k": 2, "trials": 1, "solvers": ["l2"]}, folder, workers=1)
    ...     figures.trial(folder, frame.problem_id[0], "l2").data[-1].name
    'recovered'
    """

    def draw(rows: Rows) -> Record:
        trials, number = Trials.find(rows, rows.label(solver), problem_id)
        if (sample := trials.sample(number)) is None:
            kept = ", ".join(map(str, trials.stored)) or "none"
            raise InputError(
                f"the signals of trial {number} are not stored (stored: {kept}); use csbench replay"
            )
        psnr = trials.solves(number)[number]["measures"].get("psnr_db")
        return _trial.recovery(sample, Look.of(rows, trials.cell.label), psnr, WIDTH)

    return Figure(with_rows(folder, None, draw))
