"""Each kind of figure with its default choices, for callers that name it by a word."""

from collections.abc import Callable
from dataclasses import dataclass

from csbench.analysis.lead import lead
from csbench.analysis.query import Rows
from csbench.analysis.ranking import ranking
from csbench.charts.breakdown import Breakdown
from csbench.charts.chart import Chart
from csbench.charts.convergence import convergence_chart
from csbench.charts.curves import Curves
from csbench.charts.gallery import Gallery, gallery_of
from csbench.charts.phase import phase_chart
from csbench.charts.tradeoff import tradeoff_chart
from csbench.errors import InputError, unknown


@dataclass(frozen=True)
class Choices:
    """What a caller asked for. None leaves a choice to the results."""

    metric: str | None = None
    x: str | None = None
    level: float | None = None
    bands: bool | None = None
    errors: bool | None = None
    facet: str | None = None
    log_x: bool | None = None
    log_y: bool | None = None


def _led(rows: Rows, chosen: str | None, pooled: bool = False) -> tuple[str, list[str]]:
    """The figure to draw, and the reason for it if that is neither success nor the caller's choice."""
    if chosen:
        return {"success": "success_rate"}.get(chosen, chosen), []
    if not (found := lead(rows)).by_metric:
        return "success_rate", []
    return found.pooled if pooled else found.figure, [found.reason]


def _curves(rows: Rows, choices: Choices) -> Chart:
    y, reason = _led(rows, choices.metric)
    chart = Curves.of(rows, y, choices.x, choices.facet or "setting").chart(
        y, choices.log_x, choices.log_y, choices.bands
    )
    chart.notes[:0] = reason
    return chart


def _phase(rows: Rows, choices: Choices) -> Chart:
    figure, reason = _led(rows, choices.metric)
    breakdown = Breakdown(rows)
    chart = phase_chart(breakdown, figure, breakdown.in_plane(choices.level))
    chart.notes[:0] = reason
    return chart


def _boundaries(rows: Rows, choices: Choices) -> Chart:
    breakdown = Breakdown(rows)
    return breakdown.boundaries(breakdown.in_plane(choices.level))


def _transitions(rows: Rows, choices: Choices) -> Chart:
    breakdown = Breakdown(rows)
    return breakdown.transitions(breakdown.along(choices.x, choices.level))


def _tradeoff(rows: Rows, choices: Choices) -> Chart:
    (y, reason), cost = _led(rows, choices.metric, pooled=True), choices.x or "cpu_time"
    chart = tradeoff_chart(rows, ranking(rows, [y, cost]), y, cost)
    chart.notes[:0] = reason
    return chart


#: Each kind, and the choices that it takes.
_KINDS: dict[str, tuple[Callable[[Rows, Choices], Chart | Gallery], tuple[str, ...]]] = {
    "curves": (_curves, ("metric", "x", "bands", "facet", "log_x", "log_y")),
    "phase": (_phase, ("metric", "level")),
    "boundaries": (_boundaries, ("level",)),
    "transitions": (_transitions, ("x", "level")),
    "tradeoff": (_tradeoff, ("metric", "x")),
    "convergence": (
        lambda rows, choices: convergence_chart(rows, choices.x or "cpu_time", choices.bands),
        ("x", "bands"),
    ),
    "gallery": (lambda rows, choices: gallery_of(rows, errors=bool(choices.errors)), ("errors",)),
}
#: A metric that a kind shows anyway may be named.
_SHOWN = {
    "boundaries": ("success", "success_rate"),
    "transitions": ("success", "success_rate"),
    "convergence": ("rel_error",),
    "gallery": ("psnr_db", "ssim"),
}


def chart_of(kind: str, rows: Rows, choices: Choices) -> Chart | Gallery:
    if kind not in _KINDS:
        raise InputError(unknown("kind of figure", kind, _KINDS))
    draw, taken = _KINDS[kind]
    for name, value in vars(choices).items():
        if value is not None and name not in taken and not (name == "metric" and value in _SHOWN[kind]):
            takers = ", ".join(other for other, (_, names) in _KINDS.items() if name in names)
            raise InputError(f"a {kind} figure takes no {name}; that is for {takers}")
    if not rows.cells:
        raise InputError("there are no rows to draw")
    return draw(rows, choices)


# TRANSITIONAL: the new names, ahead of the rewrite of this package.
@dataclass(frozen=True)
class ChartKind:
    name: str
    description: str
    choices: tuple[str, ...]


KINDS = {name: ChartKind(name, f"The {name} figure.", taken) for name, (_, taken) in _KINDS.items()}
ChartChoices = Choices
build_chart = chart_of
