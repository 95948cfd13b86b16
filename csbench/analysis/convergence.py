"""The error of solves as they ran. A solve without a curve is its end point."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from csbench.analysis.database import among, parquet
from csbench.analysis.query import WORST, Rows, unbounded
from csbench.analysis.settings import Record, grouped
from csbench.errors import InputError, unknown
from csbench.storage.parts import curve_files

#: What a curve can be drawn against, and the column that holds its last value.
AXES = {"cpu_time": "cpu_time", "iteration": "iterations", "products": "products"}
#: A band is drawn from this many trials at most, at this many places.
BAND_TRIALS, BAND_POINTS = 200, 80
_FIRST = f"trial < {BAND_TRIALS}"


def _files(rows: Rows) -> list[Any]:
    return [path for source in rows.sources if source.folder for path in curve_files(source.folder)]


def has_curves(rows: Rows) -> bool:
    return bool(_files(rows))


def _on_runs(rows: Rows, sql: str, condition: str = "true", arrays: bool = False) -> Any:
    """Run `sql` on `runs`: each solve that was tried, with a list for each of `AXES` and for `rel_error`."""
    files, ends = _files(rows), {**AXES, "rel_error": "rel_error"}
    if not files and not any(manifest.get("convergence") for manifest in rows.manifests):
        raise InputError("these results hold no curves; run the study with convergence = true")
    # A solve that was redone leaves its old curve behind, with another wall time.
    key = "fingerprint, trial, wall_time"
    own = among("fingerprint", (cell.key for cell in rows.cells))
    stored = f"SELECT DISTINCT ON ({key}) * FROM {parquet(files)} WHERE {condition} AND {own}"
    if not files:
        stored = (
            f"SELECT {key}, {', '.join(f'[{end}] AS {x}' for x, end in ends.items())} FROM solves LIMIT 0"
        )
    lists = ", ".join(
        f"CASE WHEN c.rel_error IS NULL THEN [s.{end}] ELSE c.{x} END AS {x}" for x, end in ends.items()
    )
    return rows.query(
        f""", runs AS (
                SELECT grp, problem_id, trial, failed, c.rel_error IS NULL AS end_only, {lists}
                FROM solves AS s LEFT JOIN ({stored}) AS c USING ({key})
                WHERE hit IS NOT NULL AND {condition})
            {sql}""",
        [[cell] for cell in rows.cells],
        arrays=arrays,
    )


def points(rows: Rows) -> dict[str, Any]:
    """Every point of every curve as columns, with the number of its cell in `grp`."""
    spread = ", ".join(
        f"unnest({name}) AS {name}" for name in ("iteration", "cpu_time", "products", "rel_error")
    )
    return _on_runs(
        rows,
        f"""SELECT * EXCLUDE (place) FROM (
                SELECT grp, problem_id, trial, {spread}, generate_subscripts(rel_error, 1) AS place
                FROM runs WHERE NOT (failed AND end_only))
            ORDER BY grp, trial, place""",
        arrays=True,
    )


def _axis(x: str) -> str:
    x = "iteration" if x == "iterations" else x
    if x not in AXES:
        raise InputError(unknown("axis", x, AXES))
    return x


def bands(rows: Rows, x: str = "cpu_time") -> list[Record]:
    """For each `cell` that counted `x`: lists of `x`, and of the `median`, `q1` and `q3` of the error there.

    A solve holds the answer zero until its first point, and its last point for ever. One that failed ranks
    worst throughout. A solver without curves is `end_only`: one point, at its median `x`.
    """
    sql = f"SELECT grp, failed, end_only, {_axis(x)} AS x, rel_error FROM runs ORDER BY grp"
    records = []
    for number, runs in grouped(_on_runs(rows, sql, _FIRST), lambda r: r["grp"]).items():
        ended = [run for run in runs if not run["failed"]]
        curves = [curve for run in ended if (curve := _counted(run)).size]
        if not curves:
            continue
        # A solver may give its iterates, and yet count its products only at the end.
        blind = any(None in run["x"] for run in ended if run["x"])
        end_only, failures = blind or all(run["end_only"] for run in ended), len(runs) - len(ended)
        if end_only:
            grid, errors = np.median([c[0, -1:] for c in curves], axis=0), [c[1, -1:] for c in curves]
        else:
            grid = _grid(curves, whole=x != "cpu_time")
            errors = [np.r_[1, error][np.searchsorted(at, grid, side="right")] for at, error in curves]
        quartiles = np.quantile([*errors, *[np.full(len(grid), WORST)] * failures], [0.25, 0.5, 0.75], axis=0)
        q1, median, q3 = ([unbounded(value) for value in line] for line in quartiles.tolist())
        counts = {"trials": len(curves) + failures, "failures": failures, "end_only": end_only}
        records.append(
            {"cell": rows.cells[number], "x": grid.tolist(), "median": median, "q1": q1, "q3": q3} | counts
        )
    return records


def _counted(run: Record) -> np.ndarray:
    """A solve's places and errors as two rows, where the place is known."""
    curve = np.array([run["x"], run["rel_error"]] if run["x"] else [[], []], float)
    curve[1] = np.minimum(np.nan_to_num(curve[1], nan=WORST), WORST)
    return curve[:, np.isfinite(curve[0])]


def _grid(curves: Sequence[np.ndarray], whole: bool) -> np.ndarray:
    places = np.unique(np.concatenate([curve[0] for curve in curves]))
    if len(places) <= BAND_POINTS:
        return places
    grid = np.geomspace(places[places > 0][0], places[-1], BAND_POINTS)
    return np.unique(grid.round()) if whole else grid


def reaching(rows: Rows, error: float, brief: bool = False) -> list[Record]:
    """For each `cell`: how many `trials` `reached` the error, and the quartiles of the cost until then.

    A trial that fails or never gets there ranks worst, so the median is infinite unless most do. If
    `brief`, only the trials behind `bands` count.
    """
    if not 0 < error < math.inf:
        raise InputError(f"the error to reach is a relative error above 0, such as 1e-3; not {error}")
    costs = ", ".join(
        f"count({x}[1]) AS n_{x}, "
        f"quantile_cont(CASE WHEN first > 0 THEN {x}[first] ELSE {WORST} END, [0.25, 0.5, 0.75]) AS {x}"
        for x in AXES
    )
    found = _on_runs(
        rows,
        f"""SELECT grp, count(*) AS trials, count(*) FILTER (first > 0) AS reached,
                count(*) FILTER (failed) AS failures, bool_and(end_only) AS end_only, {costs}
            FROM (SELECT *, CASE WHEN NOT failed
                THEN list_position([e <= {float(error)!r} FOR e IN rel_error], true) END AS first FROM runs)
            GROUP BY grp ORDER BY grp""",
        _FIRST if brief else "true",
    )
    return [
        {"cell": rows.cells[row["grp"]], "share": row["reached"] / row["trials"]}
        | {name: row[name] for name in ("trials", "reached", "failures", "end_only")}
        | {
            f"{x}_{name}": unbounded(value) if row[f"n_{x}"] else None
            for x in AXES
            for name, value in zip(("q1", "median", "q3"), row[x] or [None] * 3, strict=True)
        }
        for row in found
    ]
