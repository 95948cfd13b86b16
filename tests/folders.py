"""Small results folders with a known truth, for the tests of statistics, reports and the dashboard."""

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
