"""Two solvers on the problems that both met: exact sign tests, on success or on any measure."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from csbench.analysis import inference
from csbench.analysis.lead import Lead, lead, rule_in_words
from csbench.analysis.query import COSTS, EXACT, WORST, Rows, unbounded
from csbench.analysis.settings import Cell, Record
from csbench.analysis.summary import identifying
from csbench.errors import InputError

Sides = Sequence[Sequence[Cell]]

_COUNTS = ("problems", "both", "only_a", "only_b")
_WINS = "count(*) FILTER (gain > 0) AS wins_a, count(*) FILTER (gain < 0) AS wins_b"
_TIMES = "count(slower) AS timed, avg(slower) AS mean, stddev_samp(slower) AS deviation"
_GAPS = "list_sort(list(gap)) AS gaps"


@dataclass(frozen=True)
class Comparison:
    """`settings` has one record for each of `cells`, which are those of `a`. Without `metric`, on success."""

    a: str
    b: str
    cells: list[Cell]
    settings: list[Record]
    overall: Record
    metric: str | None = None


def deciding_metric(rows: Rows, a: str, b: str) -> tuple[str | None, str]:
    """The metric that two solvers are compared on unless a user chooses, and why. None stands for success."""
    sides = _sides(rows, a, b)
    pair = replace(rows, cells=[*sides[0], *sides[1]])
    leading = lead(pair)
    if not leading.by_metric and leading.metric:
        found = wins(pair, sides, None)
        if found and not any(row["wins_a"] or row["wins_b"] for row in found):
            leading = Lead(leading.metric, f"both meet {rule_in_words(pair)} on the same problems")
    return leading.metric if leading.by_metric else None, leading.reason


def _sides(rows: Rows, a: str, b: str) -> Sides:
    labels = rows.label(a), rows.label(b)
    if labels[0] == labels[1]:
        raise InputError(f"{rows.shown(labels[0])!r} is named twice; choose two different solvers")
    return [[cell for cell in rows.cells if cell.label == label] for label in labels]


def _on_pairs(rows: Rows, sides: Sides, metric: str | None, sql: str) -> list[Record]:
    """Run `sql` on `pairs`, where `gap` is a's value less b's, and `gain` is 1 if a wins and -1 if b does.

    A failure loses to any answer. Values that differ only by rounding tie, and so do two exact answers.
    """
    gap, values, sign = "a::INTEGER - b::INTEGER", "", 1 if metric is None or rows.higher(metric) else -1
    if metric:
        value = f"any_value(CASE WHEN failed THEN {-sign * WORST} ELSE w1 END)"
        values = f""", {value} FILTER (grp = 0) AS x, {value} FILTER (grp = 1) AS y,
            count(*) FILTER (v2 < {EXACT}) = 2 AS exact"""
        floor = EXACT if metric in ("rel_error", "residual") else 0
        tie = f"abs(x - y) <= {floor} + 1e-9 * abs(x + y)" + " OR exact" * (metric not in COSTS)
        gap = f"(x - y) * (NOT ({tie}))::INTEGER + 0"
    # Grouping pairs the solves up. A join would be planned blind here, and can take a hundred times as long.
    return rows.query(
        f""", pairs AS (SELECT *, {gap} AS gap, {sign} * sign(gap)::INTEGER AS gain FROM (
                SELECT point, trial, any_value(seed) AS seed,
                    bool_or(hit AND grp = 0) AS a, bool_or(hit AND grp = 1) AS b,
                    CASE WHEN count(*) FILTER (v0 > 0) = 2
                        THEN sum(CASE WHEN v0 > 0 THEN ln(v0) * (1 - 2 * grp) END) END AS slower {values}
                FROM solves WHERE hit IS NOT NULL GROUP BY point, trial HAVING count(*) = 2)
            WHERE gap IS NOT NULL) {sql}""",
        sides,
        ["cpu_time", metric, "rel_error"] if metric else ["cpu_time"],
    )


def wins(rows: Rows, sides: Sides, metric: str | None) -> list[Record]:
    """For each `point` at which both sides have a cell: `problems`, `wins_a` and `wins_b`."""
    sql = f"SELECT point, count(*) AS problems, {_WINS} FROM pairs GROUP BY point"
    return _on_pairs(rows, sides, metric, sql)


def head_to_head(rows: Rows, a: str, b: str, metric: str | None = None) -> Comparison:
    sides = _sides(rows, a, b)
    a, b = (side[0].label for side in sides)
    metric = None if metric in (None, "success", "success_rate") else rows.measure_of(str(metric))
    if metric:
        rows.require(metric)
    sizes = f", {_GAPS}, median(x) AS median_a, median(y) AS median_b" if metric else ""
    found = _on_pairs(
        rows,
        sides,
        metric,
        f"""SELECT point, count(*) AS problems, count(*) FILTER (a AND b) AS both, {_WINS}, {_TIMES},
                count(*) FILTER (a AND NOT b) AS only_a, count(*) FILTER (b AND NOT a) AS only_b {sizes}
            FROM pairs GROUP BY point ORDER BY point""",
    )
    if not found:
        why = "; run both in one study, or with the same seed"
        if metric and wins(rows, sides, None):
            why = f" on which both have {metric}"
        raise InputError(f"{rows.shown(a)!r} and {rows.shown(b)!r} share no problem{why}")
    by_point = {cell.point: cell for cell in sides[0]}
    cells = [by_point[row["point"]] for row in found]
    columns = identifying(cells)
    p_values = [inference.mcnemar(row["wins_a"], row["wins_b"]) for row in found]
    settings = [
        cell.record(columns)
        | {"a": a, "b": b}
        | _outcomes(row)
        | {"p_value": p, "p_holm": adjusted}
        | _verdict(a if row["wins_a"] > row["wins_b"] else b, adjusted)
        | _time_ratio(row)
        | {name: unbounded(row[name]) for name in ("wins_a", "wins_b", "median_a", "median_b") if name in row}
        | _difference(row)
        | {"too_few": adjusted >= inference.ALPHA and row["problems"] < inference.trials_needed(len(found))}
        for cell, row, p, adjusted in zip(cells, found, p_values, inference.holm(p_values), strict=True)
    ]
    totals = {name: sum(row[name] for row in found) for name in (*_COUNTS, "wins_a", "wins_b")}
    overall = totals | _outcomes(totals) | _overall(rows, sides, metric)
    return Comparison(a, b, cells, settings, overall, metric)


def _overall(rows: Rows, sides: Sides, metric: str | None) -> Record:
    """A sign test on whole trials, which are independent: each goes to who won more of its problems."""
    (row,) = _on_pairs(
        rows,
        sides,
        metric,
        f"""SELECT count(*) AS trials, {_WINS}, {_TIMES} {f", {_GAPS}" if metric else ""}
            FROM (SELECT sum(gain) AS gain, median(gap) AS gap, avg(slower) AS slower
                  FROM pairs GROUP BY seed, trial)""",
    )
    won, lost = row["wins_a"], row["wins_b"]
    p = inference.mcnemar(won, lost)
    test = {"trials": row["trials"], "trials_a": won, "trials_b": lost, "p_value": p}
    test |= _verdict(sides[0 if won > lost else 1][0].label, p)
    return test | _time_ratio(row) | _difference(row) | {"too_few": row["trials"] < inference.trials_needed()}


def _outcomes(row: Record) -> Record:
    counts = {name: row[name] for name in _COUNTS}
    return counts | {f"success_{s}": (row["both"] + row[f"only_{s}"]) / row["problems"] for s in "ab"}


def _verdict(leader: str, p: float) -> Record:
    return {"significant": p < inference.ALPHA, "better": leader if p < inference.ALPHA else None}


def _difference(row: Record) -> Record:
    """The median of a's value less b's, and the two differences between which it lies."""
    if not (gaps := row.get("gaps")):
        return {}
    rank, middle = inference.median_rank(len(gaps)), len(gaps) // 2
    values = (gaps[middle] + gaps[~middle]) / 2, *((gaps[rank - 1], gaps[-rank]) if rank else (None, None))
    return dict(zip(("difference", "difference_low", "difference_high"), map(unbounded, values), strict=True))


def _time_ratio(row: Record) -> Record:
    """The geometric mean of a's time over b's, with Student's interval on the logarithms."""
    ratio = low = high = None
    if row["timed"]:
        ratio = math.exp(row["mean"])
    if ratio and row["timed"] > 1:
        half = inference.student(row["timed"]) * row["deviation"] / math.sqrt(row["timed"])
        low, high = ratio * math.exp(-half), ratio * math.exp(half)
    return {"time_ratio": ratio, "time_ratio_low": low, "time_ratio_high": high}
