"""Convergence: the error of solves while they ran, in a study with `convergence = true`.

A solver that takes a callback leaves a curve of its error against iterations, CPU time and matrix-vector
products. For any other solver only the end point is known, which is treated as a curve with one point.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from csbench.analysis.cells import Cell
from csbench.analysis.database import parquet_table, sql_is_among
from csbench.analysis.inference import StatisticValue
from csbench.analysis.measures import WORST, worst_as_infinity
from csbench.analysis.rows import Rows
from csbench.analysis.values import Record, group_by
from csbench.errors import InputError, unknown
from csbench.storage.parts import curve_files

#: What a curve can be drawn against, each with the column of the results that holds its last value.
AXES = {"cpu_time": "cpu_time", "iteration": "iterations", "products": "products"}

#: A band is drawn from at most this many trials and items, at no more than this many places.
BAND_TRIALS = 200
BAND_POINTS = 80

_CURVE_COLUMNS = {**AXES, "rel_error": "rel_error"}


@dataclass(frozen=True)
class ErrorBand:
    """The typical error of one solver at one setting while it ran.

    Attributes
    ----------
    cell
        The solver and the setting.
    x
        Places on the axis.
    median, q1, q3
        The median and the quartiles of the relative error at each place. Failures can make them infinite.
    trials, failures
        The number of distinct problems or items behind it, and the number of their solves that failed.
    end_only
        Whether only the final answers are known. There is then one place, which is their median cost.
    """

    cell: Cell
    x: list[float]
    median: list[float]
    q1: list[float]
    q3: list[float]
    trials: int
    failures: int
    end_only: bool


@dataclass(frozen=True)
class ReachCost:
    """How often one solver at one setting reaches a given error, and at what cost.

    Attributes
    ----------
    cell
        The solver and the setting.
    trials, reached, failures
        The number of distinct problems or items, the number of those at which the median solve reached the
        error, and the number of solves that failed.
    end_only
        Whether only the final answers are known.
    costs
        For each of `AXES`, the median cost until the error is reached, with its quartiles.
    """

    cell: Cell
    trials: int
    reached: int
    failures: int
    end_only: bool
    costs: Mapping[str, StatisticValue]


class _ErrorCurve(NamedTuple):
    """The relative errors of one solve, and the places on the axis at which it had them."""

    places: np.ndarray
    errors: np.ndarray


def has_curves(rows: Rows) -> bool:
    return bool(_curve_files(rows))


def curve_points(rows: Rows) -> dict[str, np.ndarray]:
    """Return every point of every curve as columns. `group_id` is the index of its cell in `rows.cells`."""
    sql = """
        SELECT * EXCLUDE (position, item)
        FROM (
            SELECT
                group_id,
                problem_id,
                item,
                trial,
                unnest(iteration) AS iteration,
                unnest(cpu_time) AS cpu_time,
                unnest(products) AS products,
                unnest(rel_error) AS rel_error,
                generate_subscripts(rel_error, 1) AS position
            FROM runs
            WHERE NOT (failed AND end_only)
        )
        ORDER BY group_id, item, trial, position
    """
    views = {"runs": _runs_sql(rows, first_trials_only=False)}
    return rows.query_arrays(sql, [[cell] for cell in rows.cells], views=views)


def error_bands(rows: Rows, x: str = "cpu_time") -> list[ErrorBand]:
    """Compute the band of each cell whose solver counts the axis `x`, from its first trials."""
    axis = "iteration" if x == "iterations" else x
    if axis not in AXES:
        raise InputError(unknown("axis", axis, AXES))
    sql = f"""
        SELECT group_id, observation, failed, end_only, {axis} AS places, rel_error AS errors
        FROM runs
        WHERE weight > 0
        ORDER BY group_id
    """
    views = {"runs": _runs_sql(rows, first_trials_only=True)}
    answer = rows.query(sql, [[cell] for cell in rows.cells], views=views)
    bands = []
    for group_id, runs in group_by(answer, lambda run: run["group_id"]).items():
        band = _error_band(rows.cells[group_id], runs, is_count=axis != "cpu_time")
        if band is not None:
            bands.append(band)
    return bands


def _error_band(cell: Cell, runs: Sequence[Record], is_count: bool) -> ErrorBand | None:
    """Take the quartiles of one cell's curves. A failed solve ranks worst at every place.

    The solves of one observation, such as the repeats of a problem, enter as their median curve.
    """
    finished = [run for run in runs if not run["failed"]]
    all_curves = [(run["observation"], _error_curve(run)) for run in finished]
    observations = [observation for observation, curve in all_curves if curve.places.size]
    curves = [curve for _, curve in all_curves if curve.places.size]
    if not curves:
        return None

    # A solver may report its iterates, and yet count its products only at the end.
    lacks_places = any(None in run["places"] for run in finished if run["places"])
    end_only = lacks_places or all(run["end_only"] for run in finished)
    if end_only:
        grid = np.median([curve.places[-1:] for curve in curves], axis=0)
        errors = [curve.errors[-1:] for curve in curves]
    else:
        grid = _common_grid(curves, is_count)
        errors = [_errors_at(curve, grid) for curve in curves]

    failures = len(runs) - len(finished)
    errors += [np.full(len(grid), WORST) for _ in range(failures)]
    observations += [run["observation"] for run in runs if run["failed"]]
    errors = _median_curves(errors, observations)
    quartiles = np.quantile(errors, [0.25, 0.5, 0.75], axis=0)
    q1, median, q3 = (_with_infinities(quartile) for quartile in quartiles)
    return ErrorBand(cell, grid.tolist(), median, q1, q3, len(errors), failures, end_only)


def _median_curves(errors: Sequence[np.ndarray], observations: Sequence[int]) -> list[np.ndarray]:
    """Replace the curves of each observation by their median."""
    medians = []
    for indices in group_by(range(len(errors)), lambda index: observations[index]).values():
        own = [errors[index] for index in indices]
        medians.append(own[0] if len(own) == 1 else np.median(own, axis=0))
    return medians


def _with_infinities(errors: np.ndarray) -> list[float]:
    return [worst_as_infinity(error) for error in errors.tolist()]


def _error_curve(run: Record) -> _ErrorCurve:
    """Return those points of a solve whose place is known. An error that is not a number ranks worst."""
    if not run["places"]:
        return _ErrorCurve(np.empty(0), np.empty(0))
    places = np.array(run["places"], float)
    errors = np.minimum(np.nan_to_num(np.array(run["errors"], float), nan=WORST), WORST)
    is_known = np.isfinite(places)
    return _ErrorCurve(places[is_known], errors[is_known])


def _errors_at(curve: _ErrorCurve, grid: np.ndarray) -> np.ndarray:
    """Read a curve as a step function. Before its first point the answer is zero, whose error is 1."""
    points_passed = np.searchsorted(curve.places, grid, side="right")
    return np.r_[1, curve.errors][points_passed]


def _common_grid(curves: Sequence[_ErrorCurve], is_count: bool) -> np.ndarray:
    """Return all places of the curves if they are few, and otherwise a logarithmic grid over their range."""
    places = np.unique(np.concatenate([curve.places for curve in curves]))
    if len(places) <= BAND_POINTS:
        return places
    grid = np.geomspace(places[places > 0][0], places[-1], BAND_POINTS)
    return np.unique(grid.round()) if is_count else grid


def reach_costs(rows: Rows, error: float, first_trials_only: bool = False) -> list[ReachCost]:
    """Find for each cell the cost up to the first stored iterate whose relative error is at most `error`.

    A solve that fails or never gets there ranks worst, so the median is infinite unless most solves do.
    """
    if not 0 < error < math.inf:
        raise InputError(f"the error to reach is a relative error above 0, such as 1e-3; not {error}")
    is_close = f"[value <= {float(error)!r} FOR value IN rel_error]"
    of_solve = ["group_id", "observation", "failed::INTEGER AS failures", "end_only"]
    of_solve.append("coalesce(first_close > 0, false) AS reached")
    of_observation = ["group_id", "sum(failures) AS failures", "bool_and(end_only) AS end_only"]
    of_observation.append("avg(reached::INTEGER) > 0.5 AS reached")
    cost_columns = []
    for axis in AXES:
        of_solve.append(f"{axis}[1] IS NOT NULL AS {axis}_known")
        of_solve.append(f"CASE WHEN first_close > 0 THEN {axis}[first_close] ELSE {WORST} END AS {axis}_cost")
        of_observation += [f"bool_or({axis}_known) AS {axis}_known", f"median({axis}_cost) AS {axis}_cost"]
        cost_columns.append(f"count(*) FILTER ({axis}_known) AS {axis}_count")
        cost_columns.append(f"quantile_cont({axis}_cost, [0.25, 0.5, 0.75]) AS {axis}_quartiles")
    observations = f"""
        SELECT {", ".join(of_solve)}
        FROM (
            SELECT *, CASE WHEN NOT failed THEN list_position({is_close}, true) END AS first_close
            FROM runs
            WHERE weight > 0
        )
    """
    if rows.is_dependent([rows.cells]):
        observations = (
            f"SELECT {', '.join(of_observation)} FROM ({observations}) GROUP BY group_id, observation"
        )
    sql = f"""
        SELECT
            group_id,
            count(*) AS trials,
            count(*) FILTER (reached) AS reached,
            sum(failures) AS failures,
            bool_and(end_only) AS end_only,
            {", ".join(cost_columns)}
        FROM ({observations})
        GROUP BY group_id
        ORDER BY group_id
    """
    views = {"runs": _runs_sql(rows, first_trials_only)}
    return [
        ReachCost(
            cell=rows.cells[row["group_id"]],
            trials=row["trials"],
            reached=row["reached"],
            failures=row["failures"],
            end_only=row["end_only"],
            costs={axis: _median_cost(row, axis) for axis in AXES},
        )
        for row in rows.query(sql, [[cell] for cell in rows.cells], views=views)
    ]


def _median_cost(row: Record, axis: str) -> StatisticValue:
    quartiles = row[f"{axis}_quartiles"]
    if not row[f"{axis}_count"] or not quartiles:  # The solver does not count this cost.
        return StatisticValue()
    q1, median, q3 = (worst_as_infinity(value) for value in quartiles)
    return StatisticValue(median, q1, q3)


def _curve_files(rows: Rows) -> list[Path]:
    return [path for source in rows.sources if source.folder for path in curve_files(source.folder)]


def _runs_sql(rows: Rows, first_trials_only: bool) -> str:
    """Return the SQL of the table `runs`, which has one row for each solve that was not skipped.

    Its columns `rel_error`, and those named in `AXES`, are lists with one entry per point of the curve.
    """
    files = _curve_files(rows)
    if not files and not any(manifest.convergence for manifest in rows.manifests):
        raise InputError("these results hold no curves; run the study with convergence = true")
    trials = f"trial < {BAND_TRIALS}" if first_trials_only else "true"
    if first_trials_only and len(rows.items) > BAND_TRIALS:
        rows = rows.with_items(rows.items[:BAND_TRIALS])
    fingerprints = sql_is_among("fingerprint", rows.fingerprints(rows.cells))
    wanted = f"{trials} AND {fingerprints}" if rows.items else trials

    # A solve that was redone leaves its old curve behind, which has another wall time.
    key = "fingerprint, trial, wall_time"
    if files:
        stored_curves = f"""
            SELECT DISTINCT ON ({key}) *
            FROM {parquet_table(files)}
            WHERE {trials} AND {fingerprints}
        """
    else:  # No solver took a callback, so an empty table with the same columns stands in.
        lists = ", ".join(f"[{end}] AS {column}" for column, end in _CURVE_COLUMNS.items())
        stored_curves = f"SELECT {key}, {lists} FROM solves LIMIT 0"

    curves_or_end_points = ", ".join(
        f"CASE WHEN curve.rel_error IS NULL THEN [solve.{end}] ELSE curve.{column} END AS {column}"
        for column, end in _CURVE_COLUMNS.items()
    )
    return f"""
        SELECT
            group_id,
            problem_id,
            item,
            trial,
            observation,
            weight,
            failed,
            curve.rel_error IS NULL AS end_only,
            {curves_or_end_points}
        FROM weighted AS solve
        LEFT JOIN ({stored_curves}) AS curve USING ({key})
        WHERE succeeded IS NOT NULL AND {wanted}
    """
