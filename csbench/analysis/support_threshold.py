"""Detect the solvers whose `support_f1` says more about that metric's threshold than about their answers.

The metric counts every entry above a tiny threshold as detected. A solver that leaves small values outside
the support thus scores badly, even if its largest entries are exactly the right ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from csbench.analysis.rows import Rows

F1 = "support_f1"
TOP_K = "support_top_k"

#: Two scores between 0 and 1 differ clearly from the first gap on, and noticeably from the second.
_CLEAR_GAP = 0.1
_NOTICEABLE_GAP = 0.02

#: Under this relative error, an answer has over 90% of its energy in the right places.
_SMALL_ERROR = 0.3
_POOR_F1 = 0.5


@dataclass(frozen=True)
class SupportScores:
    """How well one solver found the support.

    Attributes
    ----------
    label
        The solver.
    f1, top_k
        Its mean `support_f1`, and its mean `support_top_k` or None if the study did not compute that.
    error
        Its median relative error.
    poor_although_accurate
        The share of its solves that have a poor F1 and yet a small error.
    """

    label: str
    f1: float
    top_k: float | None
    error: float
    poor_although_accurate: float


def hurt_by_threshold(rows: Rows) -> list[SupportScores]:
    """List the solvers whose F1 would be clearly better, or rank higher, without the threshold."""
    solvers = _support_scores(rows)
    return [solver for solver in solvers if _is_hurt(solver, solvers)]


def _is_hurt(solver: SupportScores, rivals: Sequence[SupportScores]) -> bool:
    if solver.top_k is None:
        # The error has to stand in for the missing metric.
        loses_to_less_accurate = any(
            rival.f1 > solver.f1 + _CLEAR_GAP and rival.error > solver.error for rival in rivals
        )
        return solver.poor_although_accurate > 0.25 or loses_to_less_accurate
    if solver.top_k - solver.f1 > _CLEAR_GAP:
        return True
    ahead_by_f1 = [rival for rival in rivals if rival.f1 > solver.f1 + _NOTICEABLE_GAP]
    return any(
        rival.top_k is not None and rival.top_k < solver.top_k - _NOTICEABLE_GAP for rival in ahead_by_f1
    )


def _support_scores(rows: Rows) -> list[SupportScores]:
    measures = {"f1": F1, "error": "rel_error"}
    mean_top_k = "NULL"
    if TOP_K in rows.measures:
        measures["top_k"] = TOP_K
        mean_top_k = "avg(top_k_value)"
    sql = f"""
        SELECT
            group_id,
            avg(f1_value) AS f1,
            {mean_top_k} AS top_k,
            coalesce(median(error_value), 'NaN'::DOUBLE) AS error,
            count(*) FILTER (f1_value < {_POOR_F1} AND error_value < {_SMALL_ERROR}) / count(*) AS poor
        FROM solves
        WHERE f1_value IS NOT NULL
        GROUP BY group_id
        ORDER BY group_id
    """
    groups = list(rows.cells_by_solver().values())
    return [
        SupportScores(groups[row["group_id"]][0].label, row["f1"], row["top_k"], row["error"], row["poor"])
        for row in rows.query(sql, groups, measures)
    ]
