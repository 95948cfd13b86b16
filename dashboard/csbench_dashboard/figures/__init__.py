"""The dashboard's figures, for notebooks and scripts.

Each function returns a Plotly figure, whose `layout.meta["notes"]` holds the sentences of its caption.
For print, `csbench.figure` draws the same with Matplotlib.
"""

from csbench_dashboard.figures._comparisons import curves, head_to_head, tradeoff
from csbench_dashboard.figures._phase_transitions import boundaries, phase_diagram, transitions
from csbench_dashboard.figures._solves import convergence, gallery, trial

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
