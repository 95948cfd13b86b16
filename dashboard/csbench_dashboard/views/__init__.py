"""The views, in the order of their tabs. Each takes a `Page` and returns its cards."""

from collections.abc import Callable
from typing import Any

from csbench_dashboard.cards import Page
from csbench_dashboard.views import analysis, overview, trial

VIEWS: dict[str, tuple[str, Callable[[Page], list[Any]]]] = {
    "overview": ("Overview", overview.view),
    "curves": ("Curves", analysis.curves),
    "phase": ("Phase", analysis.phase),
    "tradeoff": ("Trade-off", analysis.tradeoff),
    "versus": ("Head to head", analysis.versus),
    "trial": ("Trial", trial.view),
}
