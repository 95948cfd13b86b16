"""Rates, quartiles and means of groups of solves. A failure improves none of them."""

import math
from collections.abc import Sequence

import numpy as np

from csbench.analysis import inference
from csbench.analysis.query import Rows, unbounded
from csbench.analysis.settings import Cell, Record
from csbench.storage.schema import STATUSES

FAILURES = tuple(status for status in STATUSES if status not in ("ok", "skipped"))
QUARTILES = ("q1", "median", "q3")
#: Measures that many solvers never report.
_OPTIONAL = ("iterations", "products", "setup_time")


def aggregate(
    rows: Rows, groups: Sequence[Sequence[Cell]], figures: Sequence[str] = (), all_means: bool = True
) -> list[Record]:
    """For each group: its counts, its success rate, and the quartiles and means behind `figures`.

    Means are slow to pool, so without `all_means` there are only those that `figures` names.
    """
    measures = list(dict.fromkeys(rows.measure_of(name) for name in figures if name != "success_rate"))
    averaged = {f"{name}_mean": f"w{i}" for i, name in enumerate(measures)}
    if "rel_error" in measures:  # A failure counts as the answer zero, whose relative error is 1.
        error = f"w{measures.index('rel_error')}"
        averaged["nmse_db"] = f"CASE WHEN failed THEN 1 WHEN {error} > 1e45 THEN 1e90 ELSE {error} ^ 2 END"
    averaged = {name: value for name, value in averaged.items() if all_means or name in figures}
    columns = [f"count(*) FILTER (status = '{status}') AS failed_{status}" for status in FAILURES]
    for i in range(len(measures)):
        columns.append(f"count(v{i}) AS n{i}, quantile_cont(w{i}, [0.25, 0.5, 0.75]) AS q{i}")
    for i, x in enumerate(averaged.values()):
        columns.append(f"[count({x}), avg({x}), var_pop({x}), min({x}), max({x})] AS m{i}")
    found = rows.query(
        f"""SELECT grp, count(DISTINCT point) FILTER (hit IS NOT NULL) AS settings, count(hit) AS trials,
                count(*) FILTER (hit) AS successes, count(*) - count(hit) AS skipped, {", ".join(columns)}
            FROM solves GROUP BY grp ORDER BY grp""",
        groups,
        measures,
    )
    pooled = any(row["settings"] > 1 for row in found)
    trials = _whole_trials(rows, groups, measures, ["hit::INTEGER", *averaged.values()]) if pooled else {}
    return [
        _record(row, measures, list(averaged), trials[row["grp"]] if row["settings"] > 1 else None)
        for row in found
    ]


def _whole_trials(
    rows: Rows, groups: Sequence[Sequence[Cell]], measures: Sequence[str], values: Sequence[str]
) -> dict[int, np.ndarray]:
    """For each group, the sum and the count of each of `values` in each trial, indexed in that order.

    Settings share a trial's matrix or signal, so only whole trials are independent.
    """
    sums = (f"coalesce(sum({x}), 0)::DOUBLE AS s{i}, count({x}) AS n{i}" for i, x in enumerate(values))
    found = rows.query(
        f"""SELECT grp, {", ".join(sums)} FROM solves WHERE hit IS NOT NULL
            GROUP BY grp, seed, trial ORDER BY grp, seed, trial""",
        groups,
        measures,
        arrays=True,
    )
    numbers, starts = np.unique(found["grp"], return_index=True)
    table = np.array([[found[f"{kind}{i}"] for i in range(len(values))] for kind in "sn"])
    return dict(zip(numbers.tolist(), np.split(table, starts[1:], axis=2), strict=True))


def _record(row: Record, measures: Sequence[str], means: Sequence[str], trials: np.ndarray | None) -> Record:
    failed = {f"failed_{status}": row[f"failed_{status}"] for status in FAILURES}
    failures = sum(failed.values())
    record = _rate(row, None if trials is None else trials[:, 0])
    for index, measure in enumerate(measures):
        # Failures alone do not give a solver a measure that it never reports.
        known = row[f"n{index}"] or (0 < failures == row["trials"] and measure not in _OPTIONAL)
        values = row[f"q{index}"] if known else [None] * 3
        record |= {f"{measure}_{q}": unbounded(value) for q, value in zip(QUARTILES, values, strict=True)}
    for index, name in enumerate(means):
        mean: Sequence[float | None] = [None] * 3
        if name == "nmse_db" or not failures:
            mean = _mean(row[f"m{index}"], None if trials is None else trials[:, 1 + index])
        if name == "nmse_db":  # Double precision ends at -320 dB, which gives an exact answer a figure.
            mean = [None if power is None else 10 * math.log10(max(power, 1e-32)) for power in mean]
        record |= dict(zip((name, f"{name}_low", f"{name}_high"), mean, strict=True))
    return record | {"failures": failures, **failed, "skipped": row["skipped"]}


def _rate(row: Record, trials: np.ndarray | None) -> Record:
    rate = low = high = None
    if row["trials"]:
        rate = row["successes"] / row["trials"]
        low, high = inference.wilson(rate, row["trials"])
        if trials is not None:
            squares = float(np.sum((trials[0] - rate * trials[1]) ** 2))
            low, high = inference.clustered(rate, row["trials"], trials.shape[1], squares)
    counts = {name: row[name] for name in ("settings", "trials", "successes")}
    return counts | {"success_rate": rate, "success_low": low, "success_high": high}


def _mean(moments: Sequence[float], trials: np.ndarray | None) -> tuple[float | None, ...]:
    """A mean and its interval, from the count, mean, variance and extremes, or else from whole trials."""
    count, mean, *spread = moments
    if count and trials is not None:
        sums, counts = trials[:, trials[1] > 0]
        # Each trial's pull on the mean, which is its own mean if all trials have the same settings.
        pulls = sums / counts.mean() + mean * (1 - counts / counts.mean())
        count, spread = len(pulls), [float(pulls.var()), float(pulls.min()), float(pulls.max())]
    return (mean, *inference.mean_interval(int(count), mean, *spread)) if count > 1 else (mean, None, None)
