"""The public figures that show where recovery breaks down."""

from plotly.graph_objects import Figure

from csbench.analysis import Results
from csbench.charts import ChartChoices
from csbench_dashboard.figures._by_kind import figure_of_kind


def phase_diagram(
    results: Results, *, level: float = 0.5, success: str | None = None, metric: str | None = "success_rate"
) -> Figure:
    """Draw each solver's success over delta and rho, with its fitted boundary and the Donoho-Tanner curve.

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
    return figure_of_kind("phase", results, ChartChoices(metric=metric, level=level), success)


def boundaries(results: Results, *, level: float | None = None, success: str | None = None) -> Figure:
    """Draw all solvers' phase boundaries in one plane.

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
    return figure_of_kind("boundaries", results, ChartChoices(level=level), success)


def transitions(results: Results, *, along: str | None = None, success: str | None = None) -> Figure:
    """Draw each solver's 50% and 90% points, or those that a search looked for.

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
    return figure_of_kind("transitions", results, ChartChoices(x=along), success)
