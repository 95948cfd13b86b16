"""The views, in the order of their tabs."""

from collections.abc import Callable
from typing import Any, NamedTuple

from csbench.analysis import Rows
from csbench_dashboard.cards import Page
from csbench_dashboard.views import (
    convergence,
    curves,
    gallery,
    overview,
    phase,
    tradeoff,
    trial,
    tuning,
    versus,
)


class View(NamedTuple):
    title: str
    cards: Callable[[Page], list[Any]]
    #: Whether results have a use for its tab.
    suits: Callable[[Rows], object] = lambda rows: True


VIEWS = {
    "overview": View("Overview", overview.view),
    "curves": View("Curves", curves.view),
    "phase": View("Phase", phase.view),
    "tradeoff": View("Trade-off", tradeoff.view, lambda rows: not rows.searched),
    "versus": View("Head to head", versus.view),
    "convergence": View("Convergence", convergence.view, convergence.suits),
    "gallery": View("Gallery", gallery.view, gallery.suits),
    "tuning": View("Tuning", tuning.view, tuning.suits),
    "trial": View("Trial", trial.view),
}
