"""Small results folders with a known truth, for the tests of statistics, reports and the dashboard."""

import zlib

import numpy as np
import pyarrow as pa

from benchmarks._synthetic import add_part, rows

LINE = [(100, k) for k in range(5, 56, 10)]
PLANE = [(m, m * tenths // 10) for m in (40, 80, 120) for tenths in range(1, 7)]
#: A name that would do harm wherever it did not stay text.
HOSTILE = "=1+1 </script><img src=x onerror=alert(1)> '); -- [red] $x$ \\input{y} | 5%_&"


def make(folder, midpoints=None, sizes=LINE, trials=range(20), manifest=None, **constants):
    """Adds rows to `folder`. A solver succeeds half the time where k / m is its midpoint."""
    table = rows(
        midpoints or {"weak": 0.2, "strong": 0.4},
        sizes,
        trials,
        np.random.default_rng(trials[0]),
        **constants,
    )
    return add_part(folder, table, **(manifest or {}))


def scored(folder, errors, manifest=None, **constants):
    """Adds solvers whose relative errors are given, as a row of trials for each of k = 5, 10, ...

    NaN is a failure and a negative number a skip. With `psnr_db=True` the signal is an image. Each solver
    takes longer than the one before it.
    """
    image = constants.pop("psnr_db", False)
    for place, (label, values) in enumerate(errors.items(), 1):
        values = np.atleast_2d(np.array(values, float))
        sizes = [(100, 5 + 5 * row) for row in range(len(values))]
        table = rows({label: 0}, sizes, range(values.shape[1]), np.random.default_rng(0), **constants)
        error = values.ravel()
        failed, skipped = np.isnan(error), error < 0
        decibels = -20 * np.log10(np.maximum(abs(error), 1e-16))
        measures = {"rel_error": error, "snr_db": decibels, "cpu_time": np.full(len(error), 1e-3 * place)}
        measures |= {"psnr_db": decibels + 5} if image else {}
        columns = {name: pa.array(column, mask=failed | skipped) for name, column in measures.items()}
        columns["status"] = pa.array(np.select([failed, skipped], ["error", "skipped"], "ok"))
        columns["success"] = pa.array(error < 1e-3, mask=skipped)
        for name, column in columns.items():
            table = table.set_column(table.column_names.index(name), name, column)
        add_part(folder, table, **(manifest or {}))
    return folder


def around(*levels, trials=20, seed=0):
    """A row of errors near each level, for `scored`."""
    return np.array(levels)[:, None] * np.random.default_rng(seed).lognormal(0, 0.1, (len(levels), trials))


NOISY = {"noise": "gaussian", "noise_params": '{"snr_db":20}'}


def scattered(folder):
    """Eight settings that share no axis, as a suite of named problems has. Only `late` meets the last."""
    for number in range(8):
        named = {f"{kind}_params": f'{{"problem": {number**3}}}' for kind in ("signal", "measurement")}
        solvers = {"late": 9} if number == 7 else {"weak": -9, "strong": 9}
        make(folder, solvers, [(90 - number, 3 + number)], n=100 + number * 37 % 11, **named)
    return folder


def data_set(folder, psnr, deltas=(0.25,), names=None, windows=False, manifest=None, **constants):
    """Adds a data set. `psnr` has for each solver an array with the axes (delta, item, trial).

    One axis is the items alone, and two are items and trials; those values then serve for every delta. NaN is
    a failure. Items are called "item00", ... unless `names` are given. They are images that differ in size,
    or with `windows`, recordings whose trials are windows of 256 samples.
    """
    for place, (label, given) in enumerate(psnr.items(), 1):
        values = np.array(given, float)
        values = values[:, None] if values.ndim == 1 else values
        values = np.broadcast_to(values, (len(deltas), *values.shape[-2:]))
        setting, item, trial = np.indices(values.shape).reshape(3, -1)
        decibels = values.ravel()
        failed = np.isnan(decibels)
        item_names = np.array(names or [f"item{number:02}" for number in range(values.shape[1])])[item]
        delta = np.array(deltas)[setting]
        n = np.full(len(item), 256) if windows else (33 + item % 50) ** 2
        ids = [
            f"{zlib.crc32(f'{name} {ratio}'.encode()):012x}"
            for name, ratio in zip(item_names, delta, strict=True)
        ]
        signal = np.array([zlib.crc32(name.encode()) for name in item_names]) * 1000 + trial * windows
        kinds = {"signal": "recordings" if windows else "images", "signal_params": '{"test": "set"}'}
        table = rows({label: 0}, [(1, 1)], range(len(item)), np.random.default_rng(0), **kinds | constants)
        error = 10 ** ((5 - decibels) / 20)
        columns = {
            "problem_id": [f"{id_}-{number}" for id_, number in zip(ids, trial, strict=True)],
            "fingerprint": [f"{id_}{label}" for id_ in ids],
            "trial": trial,
            "n": n,
            "m": np.round(delta * n).astype(int),
            "k": [None] * len(item),
            "item": item_names,
            "nominal_delta": delta,
            "signal_hash": signal,
            "problem_hash": (signal * 1000 + trial) * 100 + setting,
            "window_start": trial * 256 if windows else [None] * len(item),
            "status": np.where(failed, "error", "ok"),
            "success": error < 1e-3,
        }
        measures = {"psnr_db": decibels, "snr_db": decibels - 5, "rel_error": error, "ssim": 1 - error / 2}
        measures["cpu_time"] = 1e-6 * place * n
        columns |= {name: pa.array(column, mask=failed) for name, column in measures.items()}
        add_part(folder, with_columns(table, **columns), **(manifest or {}))
    return folder


def with_columns(table, **columns):
    """The same rows with other values in some columns."""
    for name, column in columns.items():
        index = table.column_names.index(name)
        table = table.set_column(index, name, pa.array(column).cast(table.schema.field(name).type))
    return table
