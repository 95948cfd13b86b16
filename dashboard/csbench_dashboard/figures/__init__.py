"""The dashboard's figures, for notebooks and scripts.

Each function takes a frame from `csbench.load`, a results folder or a list of folders, and returns a
Plotly figure. `success` judges the rows by another rule. `figure.layout.meta["notes"]` holds the caption.
"""

from collections.abc import Callable

from plotly.graph_objects import Figure

from csbench.analysis import samples, summary
from csbench.analysis.crossings import crossings
from csbench.analysis.frames import Results, analyse
from csbench.analysis.opening import Folder
from csbench.analysis.pairs import head_to_head as _comparison
from csbench.analysis.query import Rows
from csbench.analysis.settings import Record
from csbench.errors import InputError
from csbench_dashboard.figures import _curves, _phase, _tradeoff, _trial, _versus
from csbench_dashboard.figures._canvas import WIDTH
from csbench_dashboard.figures._style import Look

__all__ = ["boundaries", "curves", "head_to_head", "phase_diagram", "tradeoff", "transitions", "trial"]


def _figure(results: Results, success: str | None, draw: Callable[[Rows], Record]) -> Figure:
    def checked(rows: Rows) -> Record:
        if not rows.cells:
            raise InputError("there are no rows to draw")
        return draw(rows)

    return Figure(analyse(results, success, checked))


def _measures(*names: str) -> list[str]:
    return [name for name in names if name != "success_rate"]


def _planar(rows: Rows) -> Rows:
    if not _phase.planes(rows):
        raise InputError("a phase diagram needs a study that sweeps both m and k; try transitions")
    return rows


def curves(
    results: Results,
    y: str = "success_rate",
    x: str | None = None,
    *,
    facet: str = "setting",
    log_x: bool | None = None,
    log_y: bool | None = None,
    success: str | None = None,
) -> Figure:
    """The success rate, a metric or a cost against any column, with a panel per "setting" or per "solver"."""

    def draw(rows: Rows) -> Record:
        records = summary.summary(rows, None, _measures(y))
        return _curves.Curves(rows, records, x, facet).figure(y, WIDTH, log_x, log_y)

    return _figure(results, success, draw)


def phase_diagram(results: Results, *, level: float = 0.5, success: str | None = None) -> Figure:
    """Each solver's success over delta and rho, with its fitted boundary and the Donoho-Tanner curve."""

    def draw(rows: Rows) -> Record:
        return _phase.diagrams(
            rows, summary.summary(_planar(rows), None, []), crossings(rows, "k", [level]), WIDTH
        )

    return _figure(results, success, draw)


def boundaries(results: Results, *, level: float = 0.5, success: str | None = None) -> Figure:
    """All solvers' phase boundaries in one plane."""
    return _figure(
        results, success, lambda rows: _phase.overlay(_planar(rows), crossings(rows, "k", [level]), WIDTH)
    )


def transitions(results: Results, *, along: str | None = None, success: str | None = None) -> Figure:
    """Each solver's 50% and 90% points along "k" or "m"."""
    return _figure(results, success, lambda rows: _phase.forest(rows, crossings(rows, along), WIDTH))


def tradeoff(
    results: Results, y: str = "success_rate", cost: str = "cpu_time", *, success: str | None = None
) -> Figure:
    """Success or a metric against cost, pooled over the settings, with the Pareto front."""

    def draw(rows: Rows) -> Record:
        return _tradeoff.tradeoff(rows, summary.ranking(rows, _measures(y, cost)), y, cost, WIDTH)

    return _figure(results, success, draw)


def head_to_head(
    results: Results, a: str, b: str, x: str | None = None, *, success: str | None = None
) -> Figure:
    """Where only one of two solvers recovers, and whether that is significant."""
    return _figure(
        results, success, lambda rows: _versus.Versus(rows, _comparison(rows, a, b), x).wins(WIDTH)
    )


def trial(folder: Folder, problem_id: str, solver: str) -> Figure:
    """The true and the recovered signal or image of a solve whose signals the folder keeps."""

    def draw(rows: Rows) -> Record:
        label = rows.label(solver)
        cell, number = samples.find(rows, label, problem_id)
        sample = samples.sample(rows, cell, number)
        if sample is None:
            kept = ", ".join(map(str, samples.sampled(rows, cell))) or "none"
            raise InputError(
                f"the signals of trial {number} are not stored (stored: {kept}); use csbench replay"
            )
        psnr = samples.solves(rows, cell, [number])[number]["measures"].get("psnr_db")
        return _trial.recovery(sample, Look.of(rows, label), psnr, WIDTH)

    return _figure(folder, None, draw)
