"""Makes results folders of any size without solving anything. Their true success rates are known.

`views.py` times the dashboard on such folders, and the tests of the analysis use them too.
"""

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

#: The columns that have the same value in every row, unless the caller of `rows` gives another.
_DEFAULT_CONSTANTS = {
    "seed": 0,
    "n": 200,
    "signal": "sparse",
    "signal_params": '{"amplitudes":"gaussian"}',
    "measurement": "gaussian",
    "measurement_params": "{}",
    "noise": "none",
    "noise_params": "{}",
    "solver_params": "{}",
    "solver_version": "1",
    "hints": "",
    "status": "ok",
    "host": "here",
}

#: The scale of the logistic success curve, in rho = k / m.
_TRANSITION_SCALE = 0.04

#: The median relative errors of a success and of a miss.
_SUCCESS_ERROR = 1e-9
_MISS_ERROR = 0.3


def true_rate(rho: Any, midpoint: Any) -> Any:
    """Return the probability of success at rho = k / m. It falls through one half at the midpoint."""
    return expit((midpoint - rho) / _TRANSITION_SCALE)


def rows(
    midpoints: Mapping[str, float],
    sizes: Sequence[tuple[int, int]],
    trials: range,
    rng: np.random.Generator,
    **constants: Any,
) -> pa.Table:
    """Make one row for each solver, size and trial. A solve succeeds with the probability `true_rate`.

    Parameters
    ----------
    midpoints
        The midpoint of each solver's success curve, by its label.
    sizes
        The pairs (m, k).
    trials
        The numbers of the trials.
    rng
        The source of the outcomes, the errors and the times.
    **constants
        Columns that are to have one value in all rows.
    """
    indices = np.indices((len(midpoints), len(sizes), len(trials)))
    solver_index, size_index, trial_index = indices.reshape(3, -1)
    row_count = len(trial_index)
    m, k = np.array(sizes)[size_index].T
    midpoint = np.array(list(midpoints.values()))[solver_index]

    # The solves of a real trial share their matrix. So here they share half the variance of their difficulty.
    trial_difficulty = rng.standard_normal(len(trials))[trial_index]
    difficulty = (trial_difficulty + rng.standard_normal(row_count)) / np.sqrt(2)
    success = ndtr(difficulty) < true_rate(k / m, midpoint)
    error = np.where(success, _SUCCESS_ERROR, _MISS_ERROR) * rng.lognormal(0, 0.5, row_count)
    seconds = 1e-4 * (1 + solver_index) * (1 + k) * rng.lognormal(0, 0.2, row_count)

    label = pa.array(list(midpoints)).take(solver_index)
    trial = pa.array(np.array(trials)[trial_index])
    setting_id = pa.array([_setting_id(size) for size in sizes]).take(size_index)
    columns = {
        "problem_id": pc.binary_join_element_wise(setting_id, trial.cast(pa.string()), "-"),
        "fingerprint": pc.binary_join_element_wise(setting_id, label, _digest_of_constants(constants), ""),
        "trial": trial,
        "m": m,
        "k": k,
        "solver": label,
        "label": label,
        "success": success,
        "rel_error": error,
        "snr_db": -20 * np.log10(error),
        "max_abs_error": error,
        "residual": error / 9,
        "cpu_time": seconds,
        "wall_time": seconds,
        "iterations": k + 1,
        "products": 2 * k + solver_index + 1,
    }
    constant_values = _DEFAULT_CONSTANTS | constants
    for field in SCHEMA:
        if field.name in constants or field.name not in columns:
            value = pa.scalar(constant_values.get(field.name), field.type)
            columns[field.name] = pa.repeat(value, row_count)
    return pa.table(columns).select(SCHEMA.names).cast(SCHEMA)


def add_part(folder: Path, table: pa.Table, **manifest: Any) -> Path:
    """Add rows to a results folder, which is created if necessary, and return the folder.

    The keywords are entries of the manifest. If there are none, an existing manifest is kept.
    """
    folder.mkdir(parents=True, exist_ok=True)
    if manifest or not (folder / MANIFEST).exists():
        defaults = {
            "format_version": FORMAT_VERSION,
            "name": folder.name,
            "success": "rel_error < 1e-3",
            "state": "finished",
            "hosts": {"here": {"cpu": "Synthetic CPU"}},
        }
        (folder / MANIFEST).write_text(json.dumps(defaults | manifest))
    _write_part(folder, table)
    return folder


def add_curves(folder: Path, table: pa.Table, points: int = 24) -> None:
    """Add a convergence curve for each row. Its error falls geometrically from 1 to the row's error."""
    iterations = np.arange(1, points + 1)
    progress = iterations / points
    final = {name: table[name].to_numpy()[:, None] for name in ("cpu_time", "products", "rel_error")}
    curves = {
        "iteration": np.tile(iterations, (len(table), 1)),
        "cpu_time": final["cpu_time"] * progress,
        "products": np.ceil(final["products"] * progress),
        "rel_error": final["rel_error"] ** progress,
    }
    columns = {name: table[name] for name in CURVE_SCHEMA.names if name not in curves}
    for name, values in curves.items():
        columns[name] = pa.FixedSizeListArray.from_arrays(values.ravel(), points)
    # A real run writes trial after trial, in small row groups, so a query of the first trials skips the rest.
    curve_table = pa.table(columns).cast(CURVE_SCHEMA).sort_by("trial")
    _write_part(folder / CURVES, curve_table, rows_per_group=_GROUP_ROWS)


def add_images(folder: Path, table: pa.Table, rng: np.random.Generator, side: int = 64) -> None:
    """Add a sample for each row: one image of random pixels, and a noisy copy of it as the answer."""
    truth = rng.random(side * side, np.float32)
    samples = []
    for row in table.select(["fingerprint", "trial"]).to_pylist():
        answer = truth + rng.random(truth.shape, np.float32) / 9
        samples.append(row | {"shape": [side, side], "peak": 1.0, "signal": truth, "recovered": answer})
    _write_part(folder / SAMPLES, pa.Table.from_pylist(samples, SAMPLE_SCHEMA))


def tuning_record(table: pa.Table) -> dict[str, Any]:
    """Make the manifest's entry "tuning", as JSON, with nine candidates for each row's solver and setting."""
    winner = 4
    candidates = [
        {
            "options": {"lam": 2.0**-index},
            "score": 1.0 + abs(index - winner),
            "solves": 20,
            "failures": 0,
            "success_rate": 0.0,
        }
        for index in range(9)
    ]
    labels = table["label"].to_pylist()
    settings = table.select(list(PROBLEM_COLUMNS)).to_pylist()
    tasks = [
        {"label": label, "setting": setting, "candidates": candidates, "winner": winner, "edges": []}
        for label, setting in zip(labels, settings, strict=True)
    ]
    return {
        "trials": 20,
        "budget": 32,
        "per": "setting",
        "metric": "rel_error",
        "better": "lower",
        "by_success": False,
        "contests": tasks,  # This is the key under which the manifest stores its tuning tasks.
    }


def _setting_id(size: tuple[int, int]) -> str:
    """Return twelve hexadecimal digits, like the first part of a real `problem_id`."""
    return f"{hash(size) % 16**12:012x}"


def _digest_of_constants(constants: Mapping[str, Any]) -> str:
    """Hash the constants that describe the problem or the solver, as a real fingerprint depends on them."""
    identifying_columns = (*PROBLEM_COLUMNS, *SOLVER_COLUMNS)
    return digest([(name, constants[name]) for name in sorted(constants) if name in identifying_columns])


def _write_part(folder: Path, table: pa.Table, rows_per_group: int | None = None) -> None:
    """Write a Parquet file under a temporary name and then rename it, so that no reader sees half of it."""
    folder.mkdir(exist_ok=True)
    draft = folder / "_new"
    pq.write_table(table, draft, rows_per_group, compression="zstd")
    part_number = len(list(folder.glob("part-*")))
    draft.rename(folder / f"part-{part_number:06}.parquet")
