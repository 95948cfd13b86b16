"""The public figures that look inside solves. They need a folder, as a frame has no signals or curves."""

from plotly.graph_objects import Figure

from csbench.analysis import CellTrials, Folder, Results, Rows, with_rows
from csbench.charts import ChartChoices, solver_styles
from csbench.errors import InputError
from csbench_dashboard.drawing.canvas import DEFAULT_WIDTH
from csbench_dashboard.drawing.signals import plot_recovery
from csbench_dashboard.drawing.style import PlotlyDict
from csbench_dashboard.figures._by_kind import figure_of_kind


def convergence(results: Results, x: str = "cpu_time", *, bands: bool | None = None) -> Figure:
    """Draw each solver's error as it works, as a median with its quartiles over the trials.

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
    return figure_of_kind("convergence", results, ChartChoices(x=x, bands=bands))


def gallery(results: Results, *, errors: bool = False, item: str | None = None) -> Figure:
    """Draw the true image and every solver's answer to one problem, with PSNR and SSIM.

    Parameters
    ----------
    results
        The folder of a study of images, or a list of them.
    errors
        Whether each answer has a map of its error beneath it.
    item
        The item of a data set to show. By default, the first.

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
    return figure_of_kind("gallery", results, ChartChoices(errors=errors), item=item)


def trial(folder: Folder, problem_id: str, solver: str) -> Figure:
    """Draw the true and the recovered signal or image of a solve whose signals the folder keeps.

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

    def draw(rows: Rows) -> PlotlyDict:
        trials, number = CellTrials.find(rows, rows.find_label(solver), problem_id)
        sample = trials.sample(number)
        if sample is None:
            stored = ", ".join(map(str, trials.stored_trials)) or "none"
            raise InputError(
                f"the signals of trial {number} are not stored (stored: {stored}); use csbench replay"
            )
        psnr_db = trials.solves(number)[number].measures.get("psnr_db")
        style = solver_styles(rows)[trials.cell.label]
        return plot_recovery(sample, style, psnr_db, DEFAULT_WIDTH)

    return Figure(with_rows(folder, None, draw))
