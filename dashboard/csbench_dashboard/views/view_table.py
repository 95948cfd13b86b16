"""The table of all views: those that are written by hand, and a plain one for every other kind of chart."""

from csbench.charts import KINDS
from csbench_dashboard.views import (
    convergence,
    curves,
    gallery,
    head_to_head,
    overview,
    phase,
    signals,
    tradeoff,
    trial,
    tuning,
)
from csbench_dashboard.views.plain import plain_view
from csbench_dashboard.views.view import View

_HAND_MADE_VIEWS = (
    overview.VIEW,
    curves.VIEW,
    phase.VIEW,
    tradeoff.VIEW,
    head_to_head.VIEW,
    convergence.VIEW,
    gallery.VIEW,
    signals.VIEW,
    tuning.VIEW,
    trial.VIEW,
)


def all_views() -> dict[str, View]:
    """Return the views by name, in the order of their tabs. A page opens on the first."""
    covered_kinds = {name for view in _HAND_MADE_VIEWS for name in view.kinds}
    plain_views = [plain_view(kind) for kind in KINDS.values() if kind.name not in covered_kinds]
    return {view.name: view for view in (*_HAND_MADE_VIEWS, *plain_views)}
