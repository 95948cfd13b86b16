"""Remarks on single solvers, which a reader needs in order to judge their place in a comparison.

A solver may look bad because it was stopped early, or because a metric's threshold does not suit it.
`notes.caveats` puts these remarks under every table and chart.
"""

from collections.abc import Sequence

from csbench.analysis.averages import SUCCESS_RATE
from csbench.analysis.diagnostics import UnconvergedSolver, unconverged_solvers
from csbench.analysis.rows import Rows
from csbench.analysis.support_threshold import F1, TOP_K, SupportScores, hurt_by_threshold
from csbench.reporting.words import counted, listed


def solver_remarks(rows: Rows, statistics: Sequence[str]) -> list[str]:
    """Return the remarks for a table or a chart that shows these statistics, or that judges by them."""
    remarks = [convergence_remark(rows)]
    if _depends_on_support_f1(rows, statistics):
        remarks.append(_threshold_remark(rows))
    return [remark for remark in remarks if remark]


def convergence_remark(rows: Rows) -> str:
    """Name the solvers that stopped without converging in most of their solves, if there are any."""
    solvers = unconverged_solvers(rows)
    if not solvers:
        return ""
    if len(solvers) == 1:
        name = rows.display_name(solvers[0].label)
        return (
            f"{name} did not converge in {_how_often(solvers[0])}, so more iterations may change its result."
        )
    names = [f"{rows.display_name(solver.label)} ({_how_often(solver)})" for solver in solvers]
    return f"These solvers did not converge, so more iterations may change their results: {listed(names)}."


def _how_often(solver: UnconvergedSolver) -> str:
    if solver.unconverged < solver.solves:
        return f"{solver.unconverged:,} of {solver.solves:,} solves"
    solves = counted(solver.solves, "solve")
    return solves if solver.solves == 1 else f"all {solves}"


def _depends_on_support_f1(rows: Rows, statistics: Sequence[str]) -> bool:
    measures = {rows.measure_of(name) for name in statistics if name}
    if SUCCESS_RATE.name in statistics:
        measures |= {rule.metric for rule in rows.rules}
    return F1 in measures and F1 in rows.measures


def _threshold_remark(rows: Rows) -> str:
    solvers = hurt_by_threshold(rows)
    if not solvers:
        return ""
    names = listed(f"{rows.display_name(solver.label)} ({_describe_scores(solver)})" for solver in solvers)
    return (
        f"The support F1 is decided by its threshold for {names}: every entry above 1e-4 of the largest "
        f"counts as detected, however small. The metric {TOP_K} judges the k largest entries instead."
    )


def _describe_scores(solver: SupportScores) -> str:
    if solver.top_k is not None:
        return f"{solver.f1:.2f}, but {solver.top_k:.2f} by its k largest entries"
    return f"{solver.f1:.2f}, at a relative error of {solver.error:.2g}"
