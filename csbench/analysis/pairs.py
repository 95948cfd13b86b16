"""Two solvers on the problems that both met."""

import math
from dataclasses import dataclass

from csbench.analysis import inference
from csbench.analysis.query import Rows
from csbench.analysis.settings import Cell, Record
from csbench.analysis.summary import identifying
from csbench.errors import InputError

# Grouping pairs the solves up. A join would be planned blind here, and can take a hundred times as long.
_PAIRS = """
    , pairs AS (
        SELECT point, trial, any_value(seed) AS seed,
            bool_or(hit AND grp = 0) AS a, bool_or(hit AND grp = 1) AS b,
            CASE WHEN count(*) FILTER (v0 > 0) = 2
                THEN sum(CASE WHEN v0 > 0 THEN ln(v0) * (1 - 2 * grp) END) END AS slower
        FROM solves WHERE hit IS NOT NULL GROUP BY point, trial HAVING count(*) = 2)
"""
_TIMES = "count(slower) AS timed, avg(slower) AS mean, stddev_samp(slower) AS deviation"


@dataclass(frozen=True)
class Comparison:
    """`settings` has one record for each of `cells`, which are those of `a`."""

    a: str
    b: str
    cells: list[Cell]
    settings: list[Record]
    overall: Record


def head_to_head(rows: Rows, a: str, b: str) -> Comparison:
    a, b = rows.label(a), rows.label(b)
    if a == b:
        raise InputError(f"{a!r} is named twice; choose two different solvers")
    groups = [[cell for cell in rows.cells if cell.label == label] for label in (a, b)]
    found = rows.query(
        f"""{_PAIRS} SELECT point, count(*) AS problems, count(*) FILTER (a AND b) AS both,
                count(*) FILTER (a AND NOT b) AS only_a, count(*) FILTER (b AND NOT a) AS only_b, {_TIMES}
            FROM pairs GROUP BY point ORDER BY point""",
        groups,
        ["cpu_time"],
    )
    if not found:
        raise InputError(f"{a!r} and {b!r} share no problem; run both in one study, or with the same seed")
    by_point = {cell.point: cell for cell in groups[0]}
    cells = [by_point[row["point"]] for row in found]
    columns = identifying(cells)
    p_values = [inference.mcnemar(row["only_a"], row["only_b"]) for row in found]
    settings = [
        cell.record(columns)
        | {"a": a, "b": b}
        | _outcomes(row)
        | {"p_value": p, "p_holm": adjusted}
        | _verdict(a if row["only_a"] > row["only_b"] else b, adjusted)
        | _time_ratio(row)
        for cell, row, p, adjusted in zip(cells, found, p_values, inference.holm(p_values), strict=True)
    ]
    totals = {name: sum(row[name] for row in found) for name in ("problems", "both", "only_a", "only_b")}
    return Comparison(a, b, cells, settings, _outcomes(totals) | _overall(rows, groups, a, b))


def _overall(rows: Rows, groups: list[list[Cell]], a: str, b: str) -> Record:
    """A sign test on whole trials: a trial goes to the solver that recovered more of its problems."""
    (row,) = rows.query(
        f"""{_PAIRS} SELECT count(*) FILTER (net > 0) AS trials_a,
                count(*) FILTER (net < 0) AS trials_b, {_TIMES}
            FROM (SELECT sum(a::INTEGER - b::INTEGER) AS net, avg(slower) AS slower
                  FROM pairs GROUP BY seed, trial)""",
        groups,
        ["cpu_time"],
    )
    wins, losses = row["trials_a"], row["trials_b"]
    p = inference.mcnemar(wins, losses)
    test = {"trials_a": wins, "trials_b": losses, "p_value": p}
    return test | _verdict(a if wins > losses else b, p) | _time_ratio(row)


def _outcomes(row: Record) -> Record:
    counts = {name: row[name] for name in ("problems", "both", "only_a", "only_b")}
    return counts | {f"success_{s}": (row["both"] + row[f"only_{s}"]) / row["problems"] for s in "ab"}


def _verdict(leader: str, p: float) -> Record:
    return {"significant": p < inference.ALPHA, "better": leader if p < inference.ALPHA else None}


def _time_ratio(row: Record) -> Record:
    """The geometric mean of a's time over b's, with Student's interval on the logarithms."""
    ratio = low = high = None
    if row["timed"]:
        ratio = math.exp(row["mean"])
    if ratio and row["timed"] > 1:
        half = inference.student(row["timed"]) * row["deviation"] / math.sqrt(row["timed"])
        low, high = ratio * math.exp(-half), ratio * math.exp(half)
    return {"time_ratio": ratio, "time_ratio_low": low, "time_ratio_high": high}
