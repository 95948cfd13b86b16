"""Results folders of any size with a known truth, made without solving anything."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from scipy.special import expit, ndtr

from csbench.analysis.cells import PROBLEM_COLUMNS, SOLVER_COLUMNS
from csbench.problems.seeding import digest
from csbench.storage.folder import CURVES, MANIFEST, SAMPLES
from csbench.storage.schema import CURVE_SCHEMA, FORMAT_VERSION, SAMPLE_SCHEMA, SCHEMA
from csbench.storage.store import _GROUP_ROWS

CONSTANTS = {
    **{"seed": 0, "n": 200, "signal": "sparse", "measurement": "gaussian", "noise": "none"},
    **{"signal_params": '{"amplitudes":"gaussian"}', "measurement_params": "{}", "noise_params": "{}"},
    **{"solver_params": "{}", "solver_version": "1", "hints": "", "status": "ok", "host": "here"},
}


def true_rate(rho: Any, midpoint: float) -> Any:
    return expit((midpoint - rho) / 0.04)


def rows(
    midpoints: Mapping[str, float],
    sizes: Sequence[tuple[int, int]],
    trials: range,
    rng: np.random.Generator,
    **constants: Any,
) -> pa.Table:
    """Solves at each (m, k) that succeed at `true_rate`. A trial's luck is shared, as its matrix would be."""
    solver, point, trial = (a.ravel() for a in np.indices((len(midpoints), len(sizes), len(trials))))
    m, k = np.array(sizes)[point].T
    luck = (rng.standard_normal(len(trials))[trial] + rng.standard_normal(len(trial))) / np.sqrt(2)
    success = ndtr(luck) < true_rate(k / m, np.array(list(midpoints.values()))[solver])
    error = np.where(success, 1e-9, 0.3) * rng.lognormal(0, 0.5, len(trial))
    time = 1e-4 * (1 + solver) * (1 + k) * rng.lognormal(0, 0.2, len(trial))
    labels = pa.array(list(midpoints)).take(solver)
    points = pa.array([f"{hash(size) % 16**12:012x}" for size in sizes]).take(point)
    identity = digest(
        [item for item in sorted(constants.items()) if item[0] in (*PROBLEM_COLUMNS, *SOLVER_COLUMNS)]
    )
    numbers = pa.array(np.array(trials)[trial])
    columns = {
        "problem_id": pc.binary_join_element_wise(points, numbers.cast(pa.string()), "-"),
        "fingerprint": pc.binary_join_element_wise(points, labels, identity, ""),
        **{"trial": numbers, "m": m, "k": k, "solver": labels, "label": labels, "success": success},
        **{
            "rel_error": error,
            "snr_db": -20 * np.log10(error),
            "max_abs_error": error,
            "residual": error / 9,
        },
        **{"cpu_time": time, "wall_time": time, "iterations": k + 1, "products": 2 * k + solver + 1},
    }
    for field in SCHEMA:
        if field.name in constants or field.name not in columns:
            value = (CONSTANTS | constants).get(field.name)
            columns[field.name] = pa.repeat(pa.scalar(value, field.type), len(trial))
    return pa.table(columns).select(SCHEMA.names).cast(SCHEMA)


def add_part(folder: Path, table: pa.Table, **manifest: Any) -> Path:
    """Add rows to a folder, as a sweep would: the part appears whole."""
    folder.mkdir(parents=True, exist_ok=True)
    usual = {"format_version": FORMAT_VERSION, "name": folder.name, "success": "rel_error < 1e-3"}
    usual |= {"state": "finished", "hosts": {"here": {"cpu": "Synthetic CPU"}}}
    if manifest or not (folder / MANIFEST).exists():
        (folder / MANIFEST).write_text(json.dumps(usual | manifest))
    _write(folder, table)
    return folder


def _write(folder: Path, table: pa.Table, group_rows: int | None = None) -> None:
    folder.mkdir(exist_ok=True)
    pq.write_table(table, folder / "_new", group_rows, compression="zstd")
    (folder / "_new").rename(folder / f"part-{len(list(folder.glob('part-*'))):06}.parquet")


def add_curves(folder: Path, table: pa.Table, points: int = 24) -> None:
    """For each of these rows, an error that falls evenly on a logarithmic scale to the row's own."""
    share = np.arange(1, points + 1) / points
    ends = {name: table[name].to_numpy()[:, None] for name in ("cpu_time", "products", "rel_error")}
    lists = {
        "iteration": np.tile(np.arange(1, points + 1), (len(table), 1)),
        "cpu_time": ends["cpu_time"] * share,
        "products": np.ceil(ends["products"] * share),
        "rel_error": ends["rel_error"] ** share,
    }
    columns = {name: table[name] for name in CURVE_SCHEMA.names if name not in lists}
    columns |= {name: pa.FixedSizeListArray.from_arrays(each.ravel(), points) for name, each in lists.items()}
    # A sweep writes trial after trial, in small row groups, so a query of the first trials skips the rest.
    _write(folder / CURVES, pa.table(columns).cast(CURVE_SCHEMA).sort_by("trial"), _GROUP_ROWS)


def add_images(folder: Path, table: pa.Table, rng: np.random.Generator, side: int = 64) -> None:
    """For each of these rows, a picture of noise and a noisier answer."""
    truth = rng.random(side * side, np.float32)
    same = {"shape": [side, side], "peak": 1.0, "signal": truth}
    samples = [
        row | same | {"recovered": truth + rng.random(truth.shape, np.float32) / 9}
        for row in table.select(["fingerprint", "trial"]).to_pylist()
    ]
    _write(folder / SAMPLES, pa.Table.from_pylist(samples, SAMPLE_SCHEMA))


def tuning(table: pa.Table) -> dict[str, Any]:
    """The manifest's record of nine candidates, for each of these rows' solver and setting."""
    outcome = {"solves": 20, "failures": 0, "success_rate": 0.0}
    candidates = [outcome | {"options": {"lam": 2.0**-i}, "score": 1.0 + abs(i - 4)} for i in range(9)]
    contests = [
        {"label": row.pop("label"), "setting": row, "candidates": candidates, "winner": 4, "edges": []}
        for row in table.select(["label", *PROBLEM_COLUMNS]).to_pylist()
    ]
    terms = {"trials": 20, "budget": 32, "per": "setting", "metric": "rel_error", "better": "lower"}
    return terms | {"by_success": False, "contests": contests}
